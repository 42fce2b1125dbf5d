"""The service's problems, as exceptions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import httpx


class ServiceError(Exception):
    """A call has failed. The message names the cause and the fix, and `code` is stable.

    `status` and `request_id` are None unless they come from an answer. `facts` holds a problem's
    further members, such as `limit` or `terms`.
    """

    def __init__(
        self,
        message: str,
        code: str = "unexpected_answer",
        status: int | None = None,
        facts: Mapping[str, Any] | None = None,
        request_id: str | None = None,
    ) -> None:
        super().__init__(message)
        self.code, self.status, self.facts, self.request_id = code, status, dict(facts or {}), request_id


class InvalidRequestError(ServiceError):
    """The request or the file cannot be used as it stands."""


class AccessError(ServiceError):
    """The key is missing or wrong, or only reads."""


class NotFoundError(ServiceError):
    """There is no such matrix, row, column or job."""


class ConflictError(ServiceError):
    """The stored state does not allow the call."""


class UnavailableError(ServiceError):
    """The service cannot be reached, or is busy or full. The same call may pass later."""


class JobError(ServiceError):
    """A job has failed, or was cancelled."""


_USUAL_MEMBERS = ("type", "title", "status", "code", "detail")
_KINDS: dict[int, type[ServiceError]] = {
    **dict.fromkeys((400, 413, 415, 422), InvalidRequestError),
    **dict.fromkeys((401, 403), AccessError),
    404: NotFoundError,
    **dict.fromkeys((409, 412), ConflictError),
    **dict.fromkeys((408, 429, 502, 503, 504, 507), UnavailableError),
}


def from_answer(response: httpx.Response) -> ServiceError:
    try:
        problem = response.json()
    except ValueError:
        problem = None
    match problem:
        case {"code": str(code), "detail": str(detail)}:
            facts = {name: value for name, value in problem.items() if name not in _USUAL_MEMBERS}
            kind = _KINDS.get(response.status_code, ServiceError)
            return kind(detail, code, response.status_code, facts, response.headers.get("x-request-id"))
    return foreign(response)


def foreign(response: httpx.Response) -> ServiceError:
    """A proxy or another server has answered. Its 404 must not pass for a matrix that is gone."""
    status = response.status_code
    message = (
        f"{_origin(response.request)} answered {status} {response.reason_phrase}, but not as the service "
        "does. Check the URL, and any proxy on the way."
    )
    return (ServiceError if status == 404 else _KINDS.get(status, ServiceError))(message, status=status)


def from_failure(failure: httpx.RequestError, request: httpx.Request) -> UnavailableError:
    origin, cause = _origin(request), str(failure).rstrip(".") or type(failure).__name__
    match failure:
        case httpx.ConnectError() | httpx.ConnectTimeout() | httpx.ProxyError():
            message = f"Cannot reach {origin}: {cause}. Check the URL, and that `snn serve` is running."
            return UnavailableError(message, "unreachable")
        case httpx.TimeoutException():
            return UnavailableError(f"{origin} did not answer in time. Allow a longer timeout.", "timeout")
    return UnavailableError(f"The connection to {origin} broke: {cause}.", "connection_lost")


@contextmanager
def naming_job(job_id: str) -> Iterator[None]:
    """A job outlasts an outage, so a caller who has never seen its id needs it now."""
    try:
        yield
    except UnavailableError as error:
        error.facts["job_id"] = job_id
        error.args = (f"{error} The job {job_id} is kept.",)
        raise


def _origin(request: httpx.Request) -> str:
    """Without any password that the URL holds."""
    return f"{request.url.scheme}://{request.url.netloc.decode()}"
