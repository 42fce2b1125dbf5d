"""A route's arguments, read from a request: strictly, and at a fraction of the cost of FastAPI's own way."""

from asyncio import to_thread
from typing import Any, get_origin
from urllib.parse import parse_qsl

from fastapi import Request
from fastapi.dependencies.models import Dependant
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel

from app.api.bodies import json_body, parsed
from app.api.problems import RefusalError
from app.errors import quoted

_LARGE_BYTES = 2**14  # a larger body would hold up the event loop


class Arguments:
    """It knows the request, its path, query and headers, and one JSON body. It knows no `Depends`."""

    def __init__(self, declared: Dependant) -> None:
        self._declared, self._query_model = declared, None
        kinds = {field.alias: field.field_info.annotation for field in declared.query_params}
        for name, kind in kinds.items():
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                kinds = {member: field.annotation for member, field in kind.model_fields.items()}
                self._query_model = name
        self._is_repeatable = {name: get_origin(kind) is list for name, kind in kinds.items()}

    async def of(self, request: Request) -> dict[str, Any]:
        query, body = self._query(request), b""
        if self._declared.body_params:
            body = await json_body(request, request.app.state.service.settings)
        if len(body) > _LARGE_BYTES:
            return await to_thread(self._checked, request, query, body)
        return self._checked(request, query, body)

    def _checked(self, request: Request, query: dict[str, Any], body: bytes) -> dict[str, Any]:
        declared = self._declared
        sources: list[tuple[str, Any, Any]] = [
            ("path", declared.path_params, request.path_params),
            ("query", declared.query_params, {self._query_model: query} if self._query_model else query),
        ]
        if declared.header_params:
            sources.append(("header", declared.header_params, request.headers))
        if declared.body_params:
            sources.append(("body", declared.body_params, {declared.body_params[0].alias: parsed(body)}))

        arguments, faults = {"request": request}, []
        for source, fields, given in sources:
            for field in fields:
                is_whole = source == "body" or field.alias == self._query_model
                value = given.get(field.alias, field.default)
                place = (source,) if is_whole else (source, field.alias)
                arguments[field.name], own = field.validate(value, loc=place)
                faults += own
        if faults:
            raise RequestValidationError(faults)
        return arguments

    def _query(self, request: Request) -> dict[str, Any]:
        """Refuses the parameters that would be ignored."""
        query: dict[str, Any] = {}
        for name, value in parse_qsl(request.scope["query_string"].decode("latin-1"), keep_blank_values=True):
            if name not in self._is_repeatable:
                known = f"This route takes {', '.join(self._is_repeatable) or 'none'}."
                raise _invalid(f"The query parameter {quoted(name)} is unknown. {known}")
            if self._is_repeatable[name]:
                query.setdefault(name, []).append(value)
            elif name in query:
                raise _invalid(f"The query parameter {name!r} is repeated. Give it once.")
            else:
                query[name] = value
        return query


def _invalid(detail: str) -> RefusalError:
    return RefusalError(422, "invalid_request", detail)
