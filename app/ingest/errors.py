"""Why a file was refused."""

import errno
import re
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
# How Arrow, Thrift, zlib, expat and the loader say it, in exceptions of other types.
_NO_MEMORY = re.compile(
    r"(?i)out of memory|bad_alloc|[mre]+alloc of size|(cannot|can't|unable to) allocate|not enough memory"
    r"|allocation (failed|error)|failed to map segment|error -4 while"
)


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
        if _NO_MEMORY.search(str(error)):
            raise MemoryError from error
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EMFILE):
            raise
        reason = shown(str(error) or type(error).__name__)
        raise IngestError("corrupt_file", f"The {kind} file is damaged or cut short: {reason}.") from error


def shown(text: str) -> str:
    """A piece of the user's file, short and printable, for a message."""
    return repr(text if len(text) <= 60 else text[:60] + "…")


def listed(texts: Sequence[str]) -> str:
    """The first few of many pieces, for a message."""
    return ", ".join(map(shown, texts[:10])) + (", …" if len(texts) > 10 else "")
