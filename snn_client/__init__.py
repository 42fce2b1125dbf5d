"""The service's Python client. docs/client.md is its manual."""

from importlib import import_module
from typing import TYPE_CHECKING

from snn_client import types

if TYPE_CHECKING:
    from snn_client.asynchronous import AsyncClient
    from snn_client.blocking import Client
    from snn_client.errors import (
        AccessError,
        ConflictError,
        InvalidRequestError,
        JobError,
        NotFoundError,
        ServiceError,
        UnavailableError,
    )
else:

    def __getattr__(name: str) -> object:
        """The classes load on first use, so that `snn --help` can read `types` without importing httpx."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = {"AsyncClient": "asynchronous", "Client": "blocking"}.get(name, "errors")
        return getattr(import_module(f"{__name__}.{module}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "AccessError",
    "AsyncClient",
    "Client",
    "ConflictError",
    "InvalidRequestError",
    "JobError",
    "NotFoundError",
    "ServiceError",
    "UnavailableError",
    "types",
]
