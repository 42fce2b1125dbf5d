"""What can go wrong, in the service's own terms. Each message names the cause and the fix."""


class ServiceError(Exception):
    """`code` is stable; `facts` are further members of the answer, for programs to read."""

    def __init__(self, code: str, message: str, **facts: object) -> None:
        super().__init__(message)
        self.code = code
        self.facts = facts


class NotFoundError(ServiceError):
    """There is no such matrix, job, row or column."""


class InvalidRequestError(ServiceError):
    """The request cannot be met as it stands."""


class ConflictError(ServiceError):
    """The stored state does not allow the request."""


class ExistsError(ServiceError):
    """The caller asked that nothing be replaced, and the name is taken."""


class BusyError(ServiceError):
    """Too much work is under way; the same request will pass later."""


class UnavailableError(ServiceError):
    """The store cannot be used at present."""


class StorageFullError(ServiceError):
    """The store has no room."""


class StartupError(Exception):
    """A command cannot start."""


class InterruptedWorkError(Exception):
    """Background work is no longer wanted, or its process is to end."""


def quoted(text: str) -> str:
    """A user's text, short and printable, for a message."""
    return repr(text if len(text) <= 60 else text[:60] + "…")
