"""The service's Python client. docs/client.md is its manual."""

from snn_client import types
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
