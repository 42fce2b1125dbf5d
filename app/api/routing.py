"""What all routes share: strict parsing on the way in, and no validation on the way out."""

import asyncio
import threading
from collections.abc import Callable, Coroutine, Iterable, Iterator, Mapping
from typing import Any, TypeVar, cast, get_origin

import orjson
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from app.api.bodies import read_json
from app.api.problems import RefusalError
from app.errors import quoted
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
    """Refuses query parameters that would be ignored, and reads JSON within the limits."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, repeatable = super().get_route_handler(), self._query_parameters()

        async def handle_strictly(request: Request) -> Response:
            _check_query(request, repeatable)
            if self.body_field:
                request = _ReadRequest(request, *await read_json(request, service_of(request).settings))
            return await handle(request)

        return handle_strictly

    def _query_parameters(self) -> dict[str, bool]:
        """Each name, and whether it may be repeated."""
        kinds: dict[str, Any] = {}
        for parameter in self.dependant.query_params:
            kind = parameter.field_info.annotation
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                kinds |= {name: field.annotation for name, field in kind.model_fields.items()}
            else:
                kinds[parameter.alias] = kind
        return {name: get_origin(kind) is list for name, kind in kinds.items()}


class _ReadRequest(Request):
    """A request whose body has been read and parsed already."""

    def __init__(self, request: Request, body: bytes, content: Any) -> None:
        super().__init__(request.scope, request.receive)
        self._read, self._parsed = body, content

    async def body(self) -> bytes:
        return self._read

    async def json(self) -> Any:
        return self._parsed


def _check_query(request: Request, repeatable: dict[str, bool]) -> None:
    seen = set()
    for name, _ in request.query_params.multi_items():
        if name not in repeatable:
            known = f"This route takes {', '.join(repeatable) or 'none'}."
            raise RefusalError(
                422, "invalid_request", f"The query parameter {quoted(name)} is unknown. {known}"
            )
        if name in seen and not repeatable[name]:
            raise RefusalError(
                422, "invalid_request", f"The query parameter {name!r} is repeated. Give it once."
            )
        seen.add(name)
