"""The explorer page. It holds no data, and asks the API for everything that it shows."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse
from starlette.datastructures import MutableHeaders
from starlette.staticfiles import StaticFiles
from starlette.types import Message, Receive, Scope, Send

_WEB = Path(__file__).parents[2] / "web"
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",  # with the next, no string can ever be parsed as markup
    "trusted-types 'none'",
)
# A browser asks each time whether its copy is current, so that it never mixes two releases' modules.
_HEADERS = {"Content-Security-Policy": "; ".join(_POLICY), "Cache-Control": "no-cache"}


def install(app: FastAPI) -> None:
    app.add_route("/", _show_page, include_in_schema=False)
    app.mount("/assets", _Assets(directory=_WEB / "assets"))


async def _show_page(request: Request) -> Response:
    return FileResponse(_WEB / "index.html", headers=_HEADERS)


class _Assets(StaticFiles):
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await super().__call__(scope, receive, send_with_headers)
