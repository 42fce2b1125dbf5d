"""Recognise a file's format from its bytes, and hand it to that format's reader."""

import re
from contextlib import ExitStack
from dataclasses import replace
from typing import IO, Any

from app.ingest import unpack
from app.ingest.errors import IngestError
from app.ingest.formats import arrays, columnar, delimited, json_text, market, parts, unsupported, workbooks
from app.ingest.guess import encoding
from app.ingest.model import ReadLimits, ReadOptions
from app.ingest.source import Source

_MAX_WRAPPERS = 2


def open_table(
    file: IO[bytes], options: ReadOptions, limits: ReadLimits, stack: ExitStack, wrappers: int = 0
) -> Source:
    """The table in a file, which can be read for as long as `stack` lasts."""
    start = unpack.peek(file, 4096)
    if wrappers > _MAX_WRAPPERS:
        raise IngestError("unsupported_format", "The file is compressed more than twice over. Unpack it.")
    if compression := unpack.compression_of(start):
        inner = unpack.spool(unpack.decompress(file, compression, limits), stack)
        return _reporting(open_table(inner, options, limits, stack, wrappers + 1), compression=compression)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_zip(file, options, limits, stack, wrappers)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return workbooks.open_table(file, None, "xls", options, limits, stack)
    if re.match(rb"PAR1[\x00-\x1f]", start):
        return columnar.open_parquet(file, limits, stack)
    if re.match(rb"ARROW1\x00\x00|\xff{4}(?s:...)\x00", start):
        return columnar.open_feather(file, limits, stack)
    if start.startswith(b"\x93NUMPY"):
        return arrays.open_npy(file, options, limits, stack)
    unsupported.check_file(start)
    return _open_text(file, options, limits, stack)


def _open_zip(
    file: IO[bytes], options: ReadOptions, limits: ReadLimits, stack: ExitStack, wrappers: int
) -> Source:
    archive = stack.enter_context(unpack.open_zip(file, limits))
    names = archive.namelist()
    if form := workbooks.format_of(names):
        return workbooks.open_table(file, archive, form, options, limits, stack)
    if names and all(name.endswith(".npy") for name in names):
        return arrays.open_npz(archive, options, limits, stack)
    unsupported.check_archive(names)

    def open_member(member: IO[bytes], limits: ReadLimits, stack: ExitStack) -> Source:
        return open_table(member, options, limits, stack, wrappers + 1)

    return _reporting(parts.open_table(archive, open_member, limits, stack), compression="zip")


def _open_text(file: IO[bytes], options: ReadOptions, limits: ReadLimits, stack: ExitStack) -> Source:
    file, name = encoding.to_utf8(file, options.encoding, stack)
    start = unpack.peek(file, 4096)
    if re.match(rb"(?i)\s*%%?MatrixMarket", start):
        source = market.open_table(file, options, limits)
    elif json_text.START.match(start) and options.delimiter is None:
        source = json_text.open_table(file, options, limits, stack)
    else:
        source = delimited.open_table(file, options, limits, stack)
    if name == encoding.FALLBACK:
        note = "The text is not UTF-8, so it was read as Windows-1252. If ids look wrong, set encoding."
        source = source.warning(note)
    return _reporting(source, encoding=name)


def _reporting(source: Source, **facts: Any) -> Source:
    return replace(source, report=replace(source.report, **facts))
