"""Each request gets an id, a line in the log and a place in the metrics."""

import asyncio
import logging
import random
import re
import time

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.gate import header
from app.api.problems import problem
from app.logs import request_id
from app.metrics import LATENCY, REQUESTS, labelled

logger = logging.getLogger(__name__)

_PLAIN_ID = re.compile(r"[A-Za-z0-9_.:-]{1,64}")
_CLIENT_GONE = 499  # as nginx counts it


class Observer:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = header(scope, b"x-request-id")
        ours = given if _PLAIN_ID.fullmatch(given) else f"{random.getrandbits(64):016x}"
        token, start, status = request_id.set(ours), time.perf_counter(), 0

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = (b"x-request-id", ours.encode()), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message.get("headers", ()), *marks]
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        except ClientDisconnect:
            status = _CLIENT_GONE
        except asyncio.CancelledError:  # by the server, whose time for stopping is up
            if status:
                raise
            detail = "The server stopped before the request was done. Send it again."
            await problem(503, "shutting_down", detail)(scope, receive, send_marked)
        except Exception:
            if status:  # the server cuts the connection, so that half a file cannot pass for a whole one
                raise
            logger.exception("request failed")
            detail = f"The service failed. Its log has the cause, under the request id {ours}."
            await problem(500, "internal_error", detail)(scope, receive, send_marked)
        finally:
            _record(scope, status or _CLIENT_GONE, time.perf_counter() - start)
            request_id.reset(token)
        return None


def _record(scope: Scope, status: int, seconds: float) -> None:
    method, route = scope["method"], getattr(scope.get("route"), "path", "other")
    labelled(REQUESTS, method, route, status).inc()
    labelled(LATENCY, method, route).observe(seconds)
    is_routine = status < 400 and route.startswith(("/health/", "/metrics"))
    fields = {"method": method, "path": scope["path"], "status": status, "ms": round(1000 * seconds, 2)}
    logger.log(logging.DEBUG if is_routine else logging.INFO, "request", extra=fields)
