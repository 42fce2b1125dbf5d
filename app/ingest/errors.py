"""Why a file was refused."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

Code = Literal[
    "empty_file",
    "unsupported_format",
    "corrupt_file",
    "ambiguous_file",
    "unknown_field",
    "invalid_option",
    "bad_line",
    "duplicate_entry",
    "too_large",
]


class IngestError(Exception):
    """A file cannot be read. The message names the cause and the fix; `code` is stable."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


class TooLargeError(IngestError):
    """A file is past one of the limits."""

    def __init__(self, message: str) -> None:
        super().__init__("too_large", message)


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Blame the file for a library's failure: on damaged input they raise nearly any exception."""
    try:
        yield
    except (IngestError, MemoryError):
        raise
    except Exception as error:
        reason = shown(str(error) or type(error).__name__)
        raise IngestError("corrupt_file", f"The {kind} file is damaged or cut short: {reason}.") from error


def shown(text: str) -> str:
    """A piece of the user's file, short and printable, for a message."""
    return repr(text if len(text) <= 60 else text[:60] + "…")


def listed(texts: Sequence[str]) -> str:
    """The first few of many pieces, for a message."""
    return ", ".join(map(shown, texts[:10])) + (", …" if len(texts) > 10 else "")
