"""What the schema says beyond the routes' own declarations: keys, and the errors that all of them share."""

from typing import Any

from fastapi import FastAPI

from app.api import generators
from app.api.gate import is_guarded, only_reads
from app.api.problems import MEDIA_TYPE
from app.api.schemas.common import Problem

INTRODUCTION = """\
Predicts a missing matrix entry, and says how sure that is, by Synthetic Nearest Neighbors.

The examples work as they stand on a service started with `snn serve --demo`.
If the service has a key, enter it under **Authorize**.
"""
TAGS = [
    {"name": "matrices", "description": "Upload, change, export and delete observed entries."},
    {"name": "lists", "description": "Feeds, similar columns, and the titles and labels in them."},
    {"name": "predictions", "description": "Estimates, with their intervals and anchors."},
    {"name": "jobs", "description": "Long work, done by the workers."},
    {"name": "operations", "description": "Probes and metrics."},
]

_KEYS = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "SNN_API_KEY or SNN_READ_API_KEY."},
    "header": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "The same key."},
}
_ERRORS = {
    400: "The Host header is not expected, or the body is not JSON.",
    401: "The key is missing or wrong.",
    403: "The key only reads.",
    404: "There is no such matrix, job, row or column.",
    408: "The body stalled.",
    409: "The stored state does not allow the request.",
    412: "The matrix exists, and If-None-Match forbids replacing it.",
    413: "The body is too large, or nested too deeply.",
    415: "The body has the wrong type.",
    422: "The request is invalid, or past a limit.",
    429: "Too much work is under way. See Retry-After.",
    503: "Redis cannot be used, or the server is stopping. See Retry-After.",
    507: "There is no room to store it.",
}


def install(app: FastAPI) -> None:
    generate = app.openapi

    def schema() -> dict[str, Any]:
        return app.openapi_schema or _completed(generate())  # FastAPI keeps what it has generated

    app.openapi = schema  # type: ignore[method-assign]


def _completed(schema: dict[str, Any]) -> dict[str, Any]:
    components = schema["components"]
    components["securitySchemes"] = _KEYS
    del components["schemas"]["HTTPValidationError"], components["schemas"]["ValidationError"]
    components["schemas"]["Problem"] = Problem.model_json_schema()
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    components["responses"] = {
        f"Problem{n}": {"description": text, "content": content} for n, text in _ERRORS.items()
    }
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            if is_guarded(path):
                operation["security"] = [{name: []} for name in _KEYS]
            statuses = _statuses(method.upper(), path, "requestBody" in operation)
            if any(each["name"] == "If-None-Match" for each in operation.get("parameters", ())):
                statuses.add(412)
            for status in sorted(statuses):
                operation["responses"][str(status)] = {"$ref": f"#/components/responses/Problem{status}"}
    generators.adapt(schema)
    return schema


def _statuses(method: str, path: str, has_body: bool) -> set[int]:
    statuses = {400, 503} | ({401} if is_guarded(path) else set())
    if path.startswith("/v1/"):
        statuses |= {422, 429} | ({404, 409} if "{" in path else set())
    if has_body:
        statuses |= {408, 413, 415}
    return statuses if only_reads(method, path) else statuses | {403, 507}
