"""Matrix Market. Nothing is allocated from the declared shape."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from app.ingest.errors import IngestError, shown
from app.ingest.formats.delimited import next_lines, read_blocks
from app.ingest.model import MAX_MAGNITUDE, ImportReport, ReadLimits, ReadOptions
from app.ingest.source import TRIPLES, Block, Plan, Source
from app.ingest.values import Values

Indices = NDArray[np.int64]
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


@dataclass(frozen=True)
class _Header:
    dense: bool
    pattern: bool
    """Whether it lists positions with no values."""
    mirror: int
    """The factor from an entry to the one across the diagonal, or 0."""
    height: int
    width: int
    count: int
    lines: int


def open_table(file: IO[bytes], options: ReadOptions, limits: ReadLimits) -> Source:
    header = _read_header(file)
    limits.check_entries(header.count)
    report = ImportReport("matrix_market", layout="wide" if header.dense else "long")
    plan = replace(TRIPLES, values=()) if header.pattern else replace(TRIPLES, counts=True)
    return Source([], lambda _: _blocks(file, header, Values(options)), report, plan=plan)


def _blocks(file: IO[bytes], header: _Header, values: Values) -> Iterator[Block]:
    width, seen = 1 if header.dense else 3 - header.pattern, 0
    plan = Plan(("",) * width, width, values=tuple(range(width)))
    for block in read_blocks(file, " ", header.lines + 1, plan):
        cells, lines, faults = block.columns[-1], block.lines, list(block.faults)
        places = seen + np.arange(len(lines)) + np.searchsorted([line for line, _ in faults], lines)
        seen += len(lines) + len(faults)
        if seen > header.count:
            break
        if header.dense:
            rows, columns = _positions(places, header)
        else:
            rows, columns = _indices(block.columns[0]), _indices(block.columns[1])
            inside = (rows >= 1) & (rows <= header.height) & (columns >= 1) & (columns <= header.width)
            reason = f"the position is not within the declared {header.height} × {header.width}"
            faults += [(int(line), reason) for line in lines[~inside]]
            rows, columns, cells, lines = rows[inside], columns[inside], cells.filter(inside), lines[inside]
        if header.mirror:
            # Each entry is followed by its image, so that the last one given wins on both sides.
            copies = 1 + ((rows != columns) & (np.abs(values.read(cells)) <= MAX_MAGNITUDE))
            of = np.arange(len(rows)).repeat(copies)
            image = np.diff(of, prepend=-1) == 0
            rows, columns = np.where(image, columns[of], rows[of]), np.where(image, rows[of], columns[of])
            cells, lines = cells.take(of), lines[of]
            cells = pc.if_else(image, _negated(cells), cells) if header.mirror < 0 else cells
        yield Block([pa.array(rows), pa.array(columns), cells][: 3 - header.pattern], lines, faults)
    if seen != header.count:
        found = "more" if seen > header.count else f"only {seen:,}"
        message = f"The Matrix Market header declares {header.count:,} entries, but the file has {found}."
        raise IngestError("corrupt_file", message)
    if header.dense and header.mirror < 0:  # The diagonal is left out because it is known to be zero.
        diagonal, zeros = pa.array(np.arange(header.height) + 1), pa.array(np.zeros(header.height))
        yield Block([diagonal, diagonal, zeros], np.ones(header.height, np.int64))


def _negated(cells: pa.Array) -> pa.Array:
    digits = pc.utf8_ltrim(cells, "+-")
    return pc.if_else(pc.starts_with(cells, "-"), digits, pc.binary_join_element_wise("-", digits, ""))


def _read_header(file: IO[bytes]) -> _Header:
    origin = file.tell()
    lines = next_lines(file, 2**20)[0].splitlines(keepends=True)
    texts = [(number, line.decode().strip()) for number, line in enumerate(lines, 1) if line.strip()]
    banner = texts[0][1] if texts else ""
    _, kind, storage, field, symmetry = [*banner.lower().split(), "", "", "", "", ""][:5]
    if field == "complex":
        message = "The Matrix Market file's values are complex, and only real numbers can be predicted."
        raise IngestError("unsupported_format", message)
    pattern = (storage, field) == ("coordinate", "pattern")
    known = kind == "matrix" and storage in ("coordinate", "array") and symmetry in _MIRRORS
    if not (known and (pattern or field in ("real", "double", "integer", "unsigned-integer"))):
        raise IngestError(
            "unsupported_format", f"The Matrix Market header {shown(banner)} is not of a known kind."
        )
    dense, mirror = storage == "array", _MIRRORS[symmetry]
    number, text = next(((n, text) for n, text in texts if not text.startswith("%")), (len(lines) + 1, ""))
    sizes = [int(word) if word.isdecimal() and len(word) < 19 else -1 for word in text.split()]
    if len(sizes) != 3 - dense or min(sizes) < 0 or (mirror and sizes[0] != sizes[1]):
        raise IngestError(
            "corrupt_file", f"In line {number}: {shown(text)} is not a valid Matrix Market size."
        )
    height, width = sizes[:2]
    count = sizes[2] if not dense else height * (height + mirror) // 2 if mirror else height * width
    file.seek(origin + sum(map(len, lines[:number])))
    return _Header(dense, pattern, mirror, height, width, count, number)


def _indices(cells: pa.Array) -> Indices:
    """0 where a cell is no index."""
    valid = pc.and_(pc.ascii_is_decimal(cells), pc.less(pc.binary_length(cells), 19))
    return np.asarray(pc.if_else(valid, cells, "0").cast(pa.int64()).to_numpy())


def _positions(places: Indices, header: _Header) -> tuple[Indices, Indices]:
    """An array lists its values column by column. A mirrored one lists only the lower triangle."""
    if not header.mirror:
        return places % max(header.height, 1) + 1, places // max(header.height, 1) + 1
    below = header.mirror < 0
    lengths = np.arange(header.height - below, 0, -1)
    starts = np.cumsum(lengths) - lengths
    columns = np.searchsorted(starts, places, side="right") - 1
    return places - starts[columns] + columns + below + 1, columns + 1
