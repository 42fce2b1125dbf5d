"""Serving the API on a socket, until the process is told to stop."""

from types import FrameType

import uvicorn

from app.api.application import create_app
from app.api.protocol import BoundedProtocol
from app.service import Service


class Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        config = uvicorn.Config(
            create_app(service),
            http=BoundedProtocol,
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            root_path=service.settings.root_path,
            ws="none",
            timeout_keep_alive=75,  # longer than a load balancer's, which should be the one to hang up
            timeout_graceful_shutdown=service.settings.shutdown_seconds,
        )
        config.load()
        super().__init__(config)
        self._stopping = service.stopping

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._stopping.set()
        super().handle_exit(sig, frame)
