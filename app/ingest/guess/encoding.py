"""Which encoding a text has, and the same text in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

from app.ingest.errors import IngestError, shown
from app.ingest.formulas import EXPORT_HEADER
from app.ingest.unpack import chunks, peek, spool

FALLBACK = "windows-1252"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Python's codecs that are no character sets, some of which need unbounded time or memory.
_NOT_CHARSETS = ("idna", "punycode", "undefined", "unicode-escape", "raw-unicode-escape", "utf-7")


def to_utf8(file: IO[bytes], stated: str | None, stack: ExitStack) -> tuple[IO[bytes], str]:
    """Valid UTF-8, positioned after any byte-order mark, and the encoding it came from."""
    encoding = _checked(stated) if stated else _marked(peek(file, 4096))
    if encoding in (None, "utf-8"):
        invalid = _first_invalid(file)
        if invalid is not None:
            file.seek(max(0, invalid - 2**16))
            encoding = encoding or _legacy(file.read(2**20))
        file.seek(0)
    if encoding and (encoding != "utf-8" or invalid is not None):
        file = spool(_transcoded(file, encoding), stack)
    while peek(file, 3) == codecs.BOM_UTF8 and file.tell() < 6:
        file.read(3)
    return file, encoding or "utf-8"


def _checked(name: str) -> str:
    try:
        encoding = codecs.lookup(name).name
        if encoding not in _NOT_CHARSETS and "a".encode(encoding):
            return encoding
    except (LookupError, ValueError):
        pass
    raise IngestError("invalid_option", f"encoding={shown(name)} is unknown. Use a name such as cp1251.")


def _marked(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 5, 10 * min(even, odd)) and not _is_export(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > max(2, len(start) / 20) and not _is_export(start):
        raise IngestError(
            "unsupported_format",
            "The file is in no known format. Save it as CSV, JSON, Parquet or .xlsx.",
        )
    return None


def _is_export(start: bytes) -> bool:
    """Exported ids may hold any character, also those that would otherwise give a binary file away."""
    return EXPORT_HEADER.match(start) is not None


def _first_invalid(file: IO[bytes]) -> int | None:
    """About where the file stops being UTF-8."""
    decoder, offset = codecs.getincrementaldecoder("utf-8")(), 0
    try:
        for chunk in chunks(file):
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
            offset += len(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return offset + error.start
    return None


def _legacy(sample: bytes) -> str:
    """The encoding of a text that is not valid UTF-8."""
    high = sum(map(len, re.findall(rb"[\x80-\xff]+", sample)))
    stray = len(sample) - len(sample.decode(errors="ignore").encode())
    if high - stray >= 2 * stray:
        return "utf-8"  # but damaged: decoding will name the line
    # Western words have an accent here and there. Other scripts fill whole words with high bytes.
    if sum(map(len, re.findall(rb"(?:[\x80-\xff]{2}[@-~]?){2,}", sample))) > high / 2:
        raise IngestError(
            "ambiguous_file",
            "The text is neither UTF-8 nor Western European. Save it as UTF-8, or name its code page, "
            "as in encoding=cp1251 or encoding=gbk.",
        )
    return FALLBACK


def _transcoded(file: IO[bytes], encoding: str) -> Iterator[bytes]:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in chunks(file):
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, "ignore").count("\n")
        raise IngestError(
            "corrupt_file",
            f"Line {line} is not valid {encoding}. Save the file as UTF-8, or set encoding.",
        ) from error
