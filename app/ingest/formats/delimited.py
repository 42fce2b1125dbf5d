"""Delimited text, a block at a time. pyarrow parses each block in which a line is a row."""

import codecs
import re
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from app.ingest import formulas
from app.ingest.errors import IngestError, TooLargeError, shown
from app.ingest.formats import grouped
from app.ingest.guess.delimiter import find_delimiter
from app.ingest.model import MAX_LINE_BYTES, ImportReport, ReadLimits, ReadOptions
from app.ingest.notation import is_number
from app.ingest.source import Block, Plan, Source, cells_of, check_width, take_head, to_blocks
from app.ingest.splitting import Splitter
from app.ingest.unpack import peek, spool

BLOCK_BYTES = 8 * 2**20
_HEAD_BYTES = 4 * 2**20
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")


def open_table(file: IO[bytes], options: ReadOptions, limits: ReadLimits, stack: ExitStack) -> Source:
    is_export = formulas.EXPORT_HEADER.match(peek(file, 64)) is not None
    text = _start(file)
    delimiter = "," if is_export else find_delimiter(text, options.delimiter)
    notes: tuple[str, ...] = ()
    if label := grouped.first_label(text, delimiter):
        pieces = iter(lambda: next_lines(file, _HEAD_BYTES)[0], b"")
        flat = spool(grouped.flattened(pieces, delimiter, limits), stack)
        file, text, notes = flat, _start(flat), (grouped.note(label),)
    origin = file.tell()
    head = [cells_of(row) for row in take_head(iter(Splitter(text, delimiter)))]
    check_width(max(map(len, head), default=0))
    if options.layout == "auto" and head and len(head[0]) > 6 and not re.search(r"[\r\n]", text):
        raise IngestError(
            "ambiguous_file",
            "The text has no line ends. `curl -d` strips them, so send the file with `curl -T`. "
            "Set layout=wide if it is a grid of one row.",
        )

    def blocks(plan: Plan) -> Iterator[Block]:
        above = Splitter(text, delimiter)
        faults = [(line, cells) for line, cells in islice(above, plan.start) if isinstance(cells, str)]
        yield from to_blocks(faults, plan)
        file.seek(origin + len(text[: above.position].encode()))
        yield from read_blocks(file, delimiter, above.line, plan)

    if delimiter == ";" and options.decimal is None:
        notes += _grouping_note(head)
    report = ImportReport("delimited", delimiter=delimiter, warnings=notes)
    return Source(head, blocks, report, named=is_export, escaped=is_export)


def _start(file: IO[bytes]) -> str:
    """The first lines, which stay unread."""
    data = next_lines(file, _HEAD_BYTES)[0]
    file.seek(-len(data), 1)
    return data.decode()


def _grouping_note(head: list[list[str]]) -> tuple[str, ...]:
    """Where semicolons separate the fields, a point often marks thousands."""
    pointed = [cell for row in head for cell in row if "." in cell and is_number(cell)]
    has_commas = any("," in cell and is_number(cell) for row in head for cell in row)
    if has_commas or not (pointed and all(map(_GROUPED.fullmatch, pointed))):
        return ()
    return (f"If the point in {shown(pointed[0])} marks thousands and not decimals, set decimal=comma.",)


def next_lines(file: IO[bytes], size: int) -> tuple[bytes, bool]:
    """About `size` bytes of whole lines, and whether the file ends with them."""
    data = file.read(size)
    if len(data) < size:
        return data, True
    end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
    file.seek(end - size, 1)
    if end:
        return data[:end], False
    if size >= MAX_LINE_BYTES:
        raise TooLargeError(f"A line is longer than the limit of {MAX_LINE_BYTES:,} bytes.")
    return next_lines(file, 2 * size)


def read_blocks(file: IO[bytes], delimiter: str, line: int, plan: Plan) -> Iterator[Block]:
    """The rest of the file, which starts at line number `line`."""
    size = BLOCK_BYTES
    while True:
        data, final = next_lines(file, size)
        if not data:
            return
        if parsed := _parse(data, delimiter, line, plan):
            yield parsed[0]
            line, size = parsed[1], BLOCK_BYTES
            continue
        text = data.decode()
        rows = Splitter(text, delimiter, line, final=final or size >= MAX_LINE_BYTES)
        yield from to_blocks(rows, plan)
        file.seek(-len(text[rows.position :].encode()), 1)
        line, size = rows.line, BLOCK_BYTES if rows.position else 2 * size


def _parse(data: bytes, delimiter: str, line: int, plan: Plan) -> tuple[Block, int] | None:
    """The block and the next line's number, if pyarrow is sure to agree with `Splitter`."""
    plain, separator = _single_separator(data, delimiter)
    if b'"' in data and (plain != data or not _simply_quoted(data, separator)):
        return None
    if data.startswith(codecs.BOM_UTF8):  # which pyarrow would drop
        return None
    names = [str(position) for position in range(len(plan.names))]
    wanted = [names[field] for field in plan.fields]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(plain),
            pyarrow.csv.ReadOptions(column_names=names, block_size=max(2**20, 4096 * len(names))),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if delimiter != " " and b" " in data:
        columns = [pc.ascii_trim(column, " ") for column in columns]
    count = _line_count(plain)
    if count == len(table):
        lines = np.arange(line, line + count)
    else:
        lines = line + np.flatnonzero(np.fromiter(map(len, plain.splitlines()), np.int64))
    return (Block(columns, lines), line + count) if len(lines) == len(table) else None


def _single_separator(data: bytes, delimiter: str) -> tuple[bytes, str]:
    """The same lines with one character between fields, which is all that pyarrow takes."""
    if delimiter == "::":
        return data.replace(b"::", b"\x1f") if b"\x1f" not in data else b"", "\x1f"
    if delimiter == " ":
        data = data.replace(b"\t", b" ")
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        for end in (b"\n", b"\r"):
            data = data.replace(b" " + end, end).replace(end + b" ", end)
        data = data.strip(b" ")
    return data, delimiter


def _simply_quoted(data: bytes, separator: str) -> bool:
    """Whether all quotes wrap whole fields, with no line end inside and no space at an edge."""
    gap = f"\\x{ord(separator):02x}\\r\\n"
    edge, inner = r'(?:[^"\r\n ]|"")', r'(?:[^"\r\n]|"")'
    field = f'(?:"(?:{edge}(?:{inner}*{edge})?)?"|[^"{gap}]*)'
    pattern = f"^{field}(?:[{gap}]{field})*$"
    return bool(pc.match_substring_regex(pa.scalar(data, pa.binary()), pattern).as_py())


def _line_count(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    ends = codes == ord("\n")
    if b"\r" in data:
        ends[:-1] |= (codes[:-1] == ord("\r")) & ~ends[1:]
    return int(np.count_nonzero(ends[:-1])) + 1
