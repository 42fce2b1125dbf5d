"""Starting the service's processes in order, and stopping them in reverse."""

import logging
import os
import tempfile
from contextlib import ExitStack

from app.cli.listener import bind
from app.processes import SNN, Child
from app.settings import Settings, read_settings
from app.store.embedded import embedded_server
from app.store.folder import temporary_folder

logger = logging.getLogger(__name__)

_WORKER_PATIENCE = 10


def launch(settings: Settings) -> None:
    with ExitStack() as stack:
        listener, worker = stack.enter_context(bind(settings)), None
        logger.info("starting; the first start compiles the kernels, which takes about a minute")
        if settings.redis_url is None:
            os.environ["SNN_REDIS_URL"] = stack.enter_context(embedded_server(settings.data_dir))
            os.environ["SNN_REDIS_CLUSTER"] = "false"
            tempfile.tempdir = os.environ["TMPDIR"] = str(temporary_folder(settings.data_dir))
            settings = read_settings()
            command = [*SNN, "worker", "--nice=5"]  # requests come before jobs
            worker = stack.enter_context(Child("worker", lambda: command, patience=_WORKER_PATIENCE))
        from app.cli.running import serve  # slow to import, and the worker imports it meanwhile

        serve(settings, listener, worker)
