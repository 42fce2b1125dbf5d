"""The Redis client, its scripts, and what its failures mean."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any, cast

import redis
from redis.backoff import NoBackoff
from redis.exceptions import OutOfMemoryError, ReadOnlyError, RedisClusterException, RedisError, ResponseError
from redis.retry import Retry
from redis.sentinel import (
    Sentinel,
    SentinelConnectionPool,
    SentinelManagedConnection,
    SentinelManagedSSLConnection,
)

from app.errors import ServiceError, StartupError, StorageFullError, UnavailableError
from app.settings import Settings
from app.store.disk import DiskFullError
from app.store.urls import embedded_folder, primary_name, read_url

STORE_FAILURES = (RedisError, RedisClusterException)
STORE_FULL = OutOfMemoryError


def connect(settings: Settings) -> redis.Redis:
    if settings.redis_url is None:
        raise StartupError("No Redis is named. Pass --redis-url, or set SNN_REDIS_URL.")
    url, seconds = settings.redis_url.get_secret_value(), settings.redis_timeout_seconds
    timeouts: dict[str, Any] = {"socket_timeout": seconds, "socket_connect_timeout": seconds}
    shared: dict[str, Any] = timeouts | {"max_connections": settings.max_requests + settings.threads + 32}
    options = shared | read_url(url)
    if settings.redis_cluster:
        if settings.redis_sentinels or "path" in options:
            raise StartupError("SNN_REDIS_CLUSTER goes with neither SNN_REDIS_SENTINELS nor a unix:// URL.")
        # A cluster client finds a slot's new owner by retrying, and every write bears being repeated.
        cluster = redis.RedisCluster.from_url(url, retry=Retry(NoBackoff(), 2), **shared)
        return cast(redis.Redis, cluster)  # it has the same commands
    # After a failover the old primary refuses writes, and the URL leads to the new one.
    options["retry"] = Retry(NoBackoff(), 1, (ReadOnlyError,))
    if settings.redis_sentinels:
        pool = _sentinel_pool(url, options, settings.redis_sentinels.get_secret_value(), timeouts)
    else:
        pool = redis.ConnectionPool(**options)
    _read_refusals(pool, is_embedded=embedded_folder(settings) is not None)
    return redis.Redis.from_pool(pool)


def _sentinel_pool(
    url: str, options: dict[str, Any], urls: str, timeouts: dict[str, Any]
) -> redis.ConnectionPool:
    if "host" not in options:
        raise StartupError("With SNN_REDIS_SENTINELS, the Redis URL must look like redis://PRIMARY-NAME.")
    sentinels = Sentinel([])
    for each in urls.split(","):  # each has a URL, and so a password and TLS, of its own
        given: dict[str, Any] = {"port": 26379} | read_url(each.strip(), "Each URL in SNN_REDIS_SENTINELS")
        if "path" in given:
            del given["port"]
        sentinels.sentinels.append(redis.Redis.from_pool(redis.ConnectionPool(**timeouts | given)))
    kind = SentinelManagedSSLConnection if "connection_class" in options else SentinelManagedConnection
    return SentinelConnectionPool(primary_name(url), sentinels, **options | {"connection_class": kind})  # type: ignore[no-untyped-call]


def _read_refusals(pool: redis.ConnectionPool, is_embedded: bool) -> None:
    """Make the pool's connections act on the two refusals of a write that the library does not."""
    signs = ("MISCONF", "NOREPLICAS") if is_embedded else ("MISCONF",)  # see `DiskGuard` for the second

    class Connection(pool.connection_class):  # type: ignore[name-defined, misc]
        def read_response(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().read_response(*arguments, **options)
            except ReadOnlyError:
                pool.disconnect(inuse_connections=False)  # else they would go on reading from a replica
                raise
            except ResponseError as refusal:
                if any(sign in str(refusal) for sign in signs):
                    raise DiskFullError("the disk is full" if is_embedded else str(refusal)) from None
                raise

    pool.connection_class = Connection


def script(client: redis.Redis, name: str) -> Callable[..., Any]:
    """The script lua/`name`.lua, to be called with `keys` and `args`."""
    folder = files("app.store") / "lua"
    return client.register_script(
        (folder / "prelude.lua").read_bytes() + (folder / f"{name}.lua").read_bytes()
    )


def text_fields(reply: dict[Any, Any]) -> dict[str, str]:
    return {name.decode(): value.decode() for name, value in reply.items()}


def explain(failure: Exception) -> ServiceError:
    """One of `STORE_FAILURES`, as told to a user: without addresses."""
    if isinstance(failure, DiskFullError):
        return StorageFullError(
            "storage_full", "The disk that holds the data has no room. Free some space on it, and try again."
        )
    if isinstance(failure, OutOfMemoryError):
        return StorageFullError(
            "storage_full", "Redis is out of memory. Delete a matrix, or raise its maxmemory, and try again."
        )
    return UnavailableError(
        "store_unavailable", "Redis cannot be used at present. Try again; the service's log has the cause."
    )
