"""Take off compression and zip, within the size limit."""

import bz2
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import IO, Any

import pyarrow as pa

from app.ingest.errors import IngestError, parsing
from app.ingest.model import ReadLimits

# Each compression's first bytes, and how to open it as a stream.
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "zstd": (
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
        lambda file: pa.CompressedInputStream(file, "zstd"),
    ),
    "lz4": (rb"\x04\x22\x4d\x18", lambda file: pa.CompressedInputStream(file, "lz4")),
}


def peek(file: IO[bytes], size: int) -> bytes:
    """The next bytes, which stay unread."""
    start = file.read(size)
    file.seek(-len(start), 1)
    return start


def chunks(file: IO[bytes]) -> Iterator[bytes]:
    """The rest of a file, a piece at a time."""
    while chunk := file.read(2**20):
        yield chunk


def spool(pieces: Iterable[bytes], stack: ExitStack) -> IO[bytes]:
    """A temporary file of the pieces, which lasts as long as `stack`."""
    file = stack.enter_context(TemporaryFile())  # noqa: SIM115
    file.writelines(pieces)
    file.seek(0)
    return file


def compression_of(start: bytes) -> str | None:
    return next((name for name, (signature, _) in _COMPRESSIONS.items() if re.match(signature, start)), None)


def decompress(file: IO[bytes], compression: str, limits: ReadLimits) -> Iterator[bytes]:
    size = 0
    with parsing(compression), _COMPRESSIONS[compression][1](file) as stream:
        for chunk in chunks(stream):
            size += len(chunk)
            limits.check_size(size)
            yield chunk


def open_zip(file: IO[bytes], limits: ReadLimits) -> zipfile.ZipFile:
    """An archive whose members are safe to read: zipfile stops each at its declared size."""
    with parsing("zip"):
        archive = zipfile.ZipFile(file)
    members = archive.infolist()
    limits.check_size(sum(member.file_size for member in members))
    # The other methods are inflated without a bound before that size is looked at.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise IngestError("unsupported_format", "The zip file is not compressed by deflate. Unpack it first.")
    if any(member.flag_bits & 1 for member in members):
        raise IngestError("unsupported_format", "The zip file is protected by a password. Unpack it first.")
    return archive


def unzip(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with parsing("zip"), archive.open(name) as member:
        yield from chunks(member)
