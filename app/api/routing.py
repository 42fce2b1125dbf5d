"""What all routes share: strict parsing on the way in, and no validation on the way out."""

import asyncio
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar, cast

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from app.api.arguments import Arguments
from app.api.batcher import Batcher
from app.service import Service

Result = TypeVar("Result")
Part = TypeVar("Part")

MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "parquet": "application/vnd.apache.parquet"}
BINARY = {"schema": {"type": "string", "format": "binary"}}
FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {MEDIA_TYPES["csv"]: {"schema": {"type": "string"}}, MEDIA_TYPES["parquet"]: BINARY}}
}


def service_of(request: Request) -> Service:
    return cast(Service, request.app.state.service)


def batcher_of(request: Request) -> Batcher:
    return cast(Batcher, request.app.state.batcher)


def reply(content: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """A route's `response_model` only describes what is sent here. NaN is sent as null."""
    return Response(orjson.dumps(content, option=orjson.OPT_UTC_Z), status, headers, MEDIA_TYPES["json"])


def location(request: Request, path: str) -> dict[str, str]:
    """The header that points to one of the service's paths, as callers beyond a proxy know it."""
    return {"Location": service_of(request).settings.root_path + path}


class Caller:
    """Lets work on another thread end early once nobody waits for its answer."""

    def __init__(self, request: Request) -> None:
        self._request, self._has_left = request, threading.Event()

    async def waits_for(self, work: Callable[[], Result]) -> Result:
        """The request's body must have been read, so that all that can still come is its end."""
        watch = asyncio.create_task(self._watch())
        try:
            return await asyncio.to_thread(work)
        finally:
            watch.cancel()

    def while_present(self, parts: Iterable[Part]) -> Iterator[Part]:
        for part in parts:
            if self._has_left.is_set():
                raise ClientDisconnect
            yield part

    async def _watch(self) -> None:
        while (await self._request.receive())["type"] != "http.disconnect":
            pass
        self._has_left.set()


def download(pieces: Iterator[bytes], name: str, form: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.{form}"'}
    return StreamingResponse(pieces, headers=headers, media_type=MEDIA_TYPES[form])


class StrictRoute(APIRoute):
    """For an endpoint that is a coroutine, takes the `request` and returns a `Response`."""

    def __init__(self, *positional: Any, **named: Any) -> None:
        super().__init__(*positional, **named)
        self._arguments = Arguments(self.dependant)
        self.app = self._serve

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        response = await self.endpoint(**await self._arguments.of(Request(scope, receive, send)))
        await response(scope, receive, send)


def new_router(prefix: str, tag: str, route_class: type[APIRoute] = StrictRoute) -> APIRouter:
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=route_class,
        generate_unique_id_function=lambda route: route.name,
    )
