"""Who may ask what, and how many at once. It decides before any of a request's body is read."""

import hashlib
import hmac
import ipaddress
from functools import lru_cache

from fastapi import Response
from pydantic import SecretStr
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.problems import problem
from app.settings import Settings

_QUESTIONS = ("/predictions", "/functionals", "/recommendations", "/feed", "/effects")


def route_path(scope: Scope) -> str:
    """The path that the routes are matched with: without SNN_ROOT_PATH, which Uvicorn puts before it."""
    return str(scope["path"].removeprefix(scope["root_path"]))


def header(scope: Scope, name: bytes) -> str:
    """The first of that name, which is in lower case, or an empty text."""
    for key, value in scope["headers"]:
        if key == name:
            return str(value.decode("latin-1"))
    return ""


def is_guarded(path: str) -> bool:
    """The probes and the pages hold no data, and a browser must be able to open the pages."""
    return path.startswith(("/v1/", "/metrics"))


def only_reads(method: str, path: str) -> bool:
    return method in ("GET", "HEAD") or (method == "POST" and path.endswith(_QUESTIONS))


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._write_key, self._read_key = _digest_of(settings.api_key), _digest_of(settings.read_api_key)
        self._hosts = frozenset(host.lower() for host in settings.allowed_hosts)
        self._checks_host = "*" not in self._hosts and (bool(self._hosts) or not settings.has_keys)
        self._in_flight = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        path = route_path(scope)
        weight = path.startswith("/v1/")  # an overloaded service still answers its probes and its metrics
        if refusal := self._refusal(scope, path, weight):
            return await refusal(scope, receive, send)
        self._in_flight += weight
        try:
            return await self._app(scope, receive, send)
        finally:
            self._in_flight -= weight

    def _refusal(self, scope: Scope, path: str, is_counted: bool) -> Response | None:
        if self._checks_host and not _is_expected(header(scope, b"host") or "localhost", self._hosts):
            return problem(
                400, "unknown_host", "The Host header is not expected. Add it to SNN_ALLOWED_HOSTS."
            )
        if (self._write_key or self._read_key) and is_guarded(path):
            offered = _offered_digests(scope)
            if not _holds(offered, self._write_key):
                if not _holds(offered, self._read_key):
                    detail = "A valid key is needed. Send it as `Authorization: Bearer …` or `X-API-Key`."
                    return problem(401, "unauthorized", detail)
                if not only_reads(scope["method"], path):
                    return problem(403, "forbidden", "This key only reads. Use the one in SNN_API_KEY.")
        if is_counted and self._in_flight >= self._settings.max_requests:
            return problem(429, "too_many_requests", "Too many requests are under way. Try again shortly.")
        return None


@lru_cache(64)
def _is_expected(given: str, allowed: frozenset[str]) -> bool:
    """A web page can reach a private service by pointing its own name at it, but never by an address."""
    host = given[1:].partition("]")[0] if given.startswith("[") else given.partition(":")[0].lower()
    if host in allowed or given.lower() in allowed or host == "localhost":
        return True
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _digest_of(key: SecretStr | None) -> bytes | None:
    """Digests are all of one length, so comparing them does not even give away the key's."""
    return hashlib.sha256(key.get_secret_value().encode()).digest() if key else None


def _offered_digests(scope: Scope) -> list[bytes]:
    scheme, _, token = header(scope, b"authorization").partition(" ")
    keys = [token.strip() if scheme.lower() == "bearer" else "", header(scope, b"x-api-key")]
    return [hashlib.sha256(key.encode("latin-1")).digest() for key in keys if key]


def _holds(offered: list[bytes], key: bytes | None) -> bool:
    return key is not None and any(hmac.compare_digest(digest, key) for digest in offered)
