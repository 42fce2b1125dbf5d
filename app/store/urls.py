"""Reading a Redis URL. No message quotes one, as it may hold a password."""

from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

import redis
from redis.connection import parse_url

from app.errors import StartupError, quoted
from app.settings import Settings

_OPTIONS = {
    *("db", "username", "password", "client_name", "protocol", "max_connections", "health_check_interval"),
    *("socket_timeout", "socket_connect_timeout", "socket_keepalive", "socket_read_size"),
    *("retry_on_timeout", "retry_on_error", "lib_name", "lib_version", "host", "port", "path"),
}
_ADVICE = {
    "ssl": "For TLS, start the URL with rediss:// instead.",
    "decode_responses": "The service stores bytes, so leave it out.",
}


def read_url(url: str, subject: str = "The Redis URL") -> dict[str, Any]:
    """The arguments of a connection pool. The library would find a wrong one only at its first command."""
    try:
        options, parts = parse_url(url), urlsplit(url)  # type: ignore[no-untyped-call]
    except ValueError:
        raise StartupError(f"{subject} must look like redis://host:6379, rediss://… or unix://…") from None
    for name, _ in parse_qsl(parts.query):
        if name not in _OPTIONS and not (name.startswith("ssl_") and parts.scheme == "rediss"):
            # An unescaped `?` in a password makes the rest of it look like an option.
            option = "an option" if "@" in parts.query else f"the option {quoted(name)}"
            advice = _ADVICE.get(name, "It needs rediss://." if name.startswith("ssl_") else "Leave it out.")
            raise StartupError(f"{subject} has {option}, which cannot be used. {advice}")
    try:
        redis.ConnectionPool(**options).make_connection()  # which does not connect yet
    except (TypeError, ValueError, redis.RedisError):
        raise StartupError(
            f"{subject} has an option after its `?` that is misspelt or has a wrong value."
        ) from None
    return dict(options)


def primary_name(url: str) -> str:
    """The URL's host with its capitals, which matter in the name that Sentinels know a primary by."""
    return unquote(urlsplit(url).netloc.rpartition("@")[2].partition(":")[0])


def embedded_folder(settings: Settings) -> Path | None:
    """The data folder, if the URL is that of an embedded server."""
    parts = urlsplit(settings.redis_url.get_secret_value() if settings.redis_url else "")
    return Path(unquote(parts.fragment)) if parts.scheme == "unix" and parts.fragment else None
