"""Reading request bodies, within limits of size and time."""

import asyncio
import errno
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryFile, gettempdir
from typing import IO, Any

from fastapi import Request
from pydantic_core import from_json

from app.api.problems import RefusalError
from app.errors import StorageFullError
from app.settings import MIB, Settings

logger = logging.getLogger(__name__)

_MOST_MEMBERS = 100
_OPEN_FILES = Path("/proc/self/fd")


async def json_body(request: Request, settings: Settings) -> bytes:
    # A web page may post plain text to any site unasked, so the type keeps it from starting jobs.
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if not (kind.startswith("application/") and kind.endswith(("/json", "+json"))):
        raise RefusalError(415, "unsupported_media_type", "Send the header `Content-Type: application/json`.")
    if request.headers.get("content-encoding", "identity") != "identity":
        raise RefusalError(
            415, "unsupported_media_type", "Send JSON uncompressed. Only uploads may be gzipped."
        )
    return b"".join([chunk async for chunk in _chunks(request, "max_body_bytes", settings)])


def parsed(body: bytes) -> Any:
    try:
        # This parser bounds nesting, keeps long integers exact, and refuses broken Unicode. NaN is
        # let through, so that validation can name its field.
        content = from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        if str(error).startswith("recursion limit"):
            raise RefusalError(413, "too_large", "The JSON is nested more than 200 levels deep.") from None
        raise RefusalError(400, "invalid_json", f"The body is not valid JSON: {error}.") from None
    if any(len(each) > _MOST_MEMBERS for each in _objects(content)):  # validation would fault every member
        detail = f"An object has more than {_MOST_MEMBERS} members. /docs shows the body's shape."
        raise RefusalError(422, "invalid_request", detail)
    return content


def _objects(content: object) -> Iterator[dict[str, Any]]:
    """Those that validation looks into: the body itself, and the items of its lists."""
    if isinstance(content, dict):
        yield content
        for member in content.values():
            if isinstance(member, list):
                yield from (item for item in member if isinstance(item, dict))


@asynccontextmanager
async def spooled(request: Request, settings: Settings) -> AsyncIterator[Path]:
    """The body as a file on disk, for the length of the block."""
    with _minding_the_disk(), _temporary_file() as (file, path):
        waiting, is_first = bytearray(), True
        async for chunk in _chunks(request, "max_upload_bytes", settings):
            if is_first:
                _refuse_form(request, chunk)
            waiting += chunk
            is_first = False
            if len(waiting) >= MIB:
                await asyncio.to_thread(_drain, waiting, file)
        await asyncio.to_thread(_drain, waiting, file)
        yield path


@contextmanager
def _temporary_file() -> Iterator[tuple[IO[bytes], Path]]:
    """On Linux it has no name in any folder, so that not even `kill -9` leaves it behind."""
    if _OPEN_FILES.is_dir():
        with TemporaryFile(buffering=0) as nameless:
            yield nameless, _OPEN_FILES / str(nameless.fileno())
    else:
        with NamedTemporaryFile(prefix="snn-upload-", buffering=0) as named:
            yield named, Path(named.name)


async def _chunks(request: Request, setting: str, settings: Settings) -> AsyncIterator[bytes]:
    size, stream = int(request.headers.get("content-length", 0)), request.stream()
    received, limit = 0, getattr(settings, setting)
    while max(size, received) <= limit:
        try:
            async with asyncio.timeout(settings.body_timeout_seconds):
                chunk = await anext(stream, None)
        except TimeoutError:
            detail = f"The body stalled for {settings.body_timeout_seconds:g} seconds. Send it again."
            raise RefusalError(408, "body_timeout", detail) from None
        if chunk is None:
            return
        received += len(chunk)
        yield chunk
    detail = f"The body is larger than the limit of {limit} bytes. Send less, or raise SNN_{setting.upper()}."
    raise RefusalError(413, "too_large", detail)


def _refuse_form(request: Request, start: bytes) -> None:
    if start.startswith(b"--") and request.headers.get("content-type", "").startswith("multipart/"):
        detail = "The body is a form. Send the file itself: `curl -T FILE`, not `curl -F`."
        raise RefusalError(415, "unsupported_media_type", detail)


def _drain(waiting: bytearray, file: IO[bytes]) -> None:
    while waiting:
        del waiting[: file.write(waiting)]


@contextmanager
def _minding_the_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        logger.warning(
            "the disk has no room for an upload", extra={"folder": gettempdir(), "cause": str(error)}
        )
        raise StorageFullError(
            "storage_full", "The service's disk has no room for the file. Free some."
        ) from None
