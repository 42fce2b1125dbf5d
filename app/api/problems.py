"""The one place where errors become HTTP: `application/problem+json`, after RFC 9457."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

import snn_core
from app import errors, ingest
from app.store.connection import STORE_FAILURES, explain

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

_STATUSES: dict[type[Exception], int] = {
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.ExistsError: 412,
    errors.InvalidRequestError: 422,
    errors.BusyError: 429,
    errors.UnavailableError: 503,
    errors.StorageFullError: 507,
    ingest.TooLargeError: 413,
    ingest.IngestError: 422,
}
_LISTED_FAULTS = 10
_NO_OBJECT = "Should be a JSON object; /docs shows its fields"
_NO_KIND = "`kind` should be 'complete', 'evaluate' or 'feed'"
# In place of pydantic's own, which speak of Python and regular expressions.
_PLAIN_WORDS = {
    "extra_forbidden": "Unknown field; check its spelling in /docs",
    "string_pattern_mismatch": "Use up to 128 letters, digits, `_`, `.` or `-`, and start with no mark",
    "dict_type": _NO_OBJECT,
    "model_attributes_type": _NO_OBJECT,
    "union_tag_invalid": _NO_KIND,
    "union_tag_not_found": _NO_KIND,
}


class RefusalError(Exception):
    """A request is wrong as HTTP, before the service has seen it."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status, self.code = status, code


def problem(status: int, code: str, detail: str, facts: Mapping[str, object] | None = None) -> Response:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    response = Response(
        orjson.dumps(body | {"code": code, "detail": detail, **(facts or {})}), status, media_type=MEDIA_TYPE
    )
    if status in (429, 503):
        response.headers["Retry-After"] = "1"
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def install(app: FastAPI) -> None:
    kinds = (
        *_STATUSES,
        *STORE_FAILURES,
        snn_core.SnnError,
        RefusalError,
        RequestValidationError,
        HTTPException,
    )
    for kind in kinds:
        app.add_exception_handler(kind, _translate)


async def _translate(request: Request, error: Exception) -> Response:
    if isinstance(error, STORE_FAILURES):
        logger.warning("Redis failed", extra={"cause": f"{type(error).__name__}: {error}"})
        error = explain(error)
    match error:
        case errors.ServiceError() | ingest.IngestError():
            status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
            return problem(status, error.code, str(error), getattr(error, "facts", None))
        case snn_core.SnnError():
            code = "work_limit" if isinstance(error, snn_core.WorkLimitError) else "invalid_option"
            return problem(422, code, f"{error}.")
        case RefusalError():
            return problem(error.status, error.code, str(error))
        case RequestValidationError():
            return _invalid(error.errors())
        case HTTPException():
            return _unrouted(request, error)
    raise error


def _unrouted(request: Request, error: HTTPException) -> Response:
    headers, cause = dict(error.headers or {}), f"{error.detail}."
    methods = request.app.openapi()["paths"].get(getattr(request.scope.get("route"), "path", None))
    if error.status_code == 405 and methods:  # Starlette names only those of the path's first route
        headers["Allow"] = ", ".join(methods).upper()
        cause = f"This path takes {headers['Allow']}, not {request.method}."
    elif error.status_code == 404:
        path = request.scope["path"]
        cause = f"There is no route {errors.quoted(path)}." + " Drop the last slash." * path.endswith("/")
    code = HTTPStatus(error.status_code).name.lower()
    response = problem(error.status_code, code, f"{cause} /docs lists the routes.")
    response.headers.update(headers)
    return response


def _invalid(faults: Sequence[Any]) -> Response:
    """The input is left out of the answer: it may be huge, or NaN, which JSON cannot hold."""
    listed = [
        {"field": _field(fault["loc"]), "message": _message(fault)} for fault in faults[:_LISTED_FAULTS]
    ]
    detail = " ".join(f"{fault['field']}: {fault['message']}." for fault in listed)
    return problem(422, "invalid_request", detail, {"errors": listed})


def _field(location: Sequence[str | int]) -> str:
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in location[1:])
    return path.removeprefix(".") or str(location[0])


def _message(fault: Mapping[str, Any]) -> str:
    if plain := _PLAIN_WORDS.get(fault["type"]):
        return plain
    return str(fault["msg"])[:200].removeprefix("Value error, ")
