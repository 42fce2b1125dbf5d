"""A table in any format, as the guessing and the reading see it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from app.ingest.errors import TooLargeError
from app.ingest.model import MAX_FIELDS, Duplicates, ImportReport

HEAD_ROWS = 1000

Row = tuple[int, list[str] | str]
"""A line's number with its cells, or with the reason why it has none."""
Fault = tuple[int, str]
"""A line's number, and what is wrong with it."""


@dataclass(frozen=True)
class Plan:
    """Where a table's entries are. Each role has the positions of its fields."""

    names: tuple[str, ...]
    """One for each position: its name in the header, or else its number."""
    shortest: int
    """The fewest cells a row may have."""
    start: int = 0
    """The index in the head of the first row of data."""
    layout: Literal["long", "wide", "text"] = "long"
    """`text` is no matrix: its `values` are wanted as they are written."""
    header: bool = False
    rows: tuple[int, ...] = ()
    """Joined into the row's id. A grid without any numbers its rows."""
    columns: tuple[int, ...] = ()
    values: tuple[int, ...] = ()
    """A grid's columns, or a long table's one value. A table of clicks has none."""
    times: tuple[int, ...] = ()
    treatments: tuple[int, ...] = ()
    ignored: tuple[int, ...] = ()
    counts: bool = False
    """Whether the values of a repeated cell may be meant to add up, even if they are equal."""
    warnings: tuple[str, ...] = ()

    @property
    def fields(self) -> tuple[int, ...]:
        """All that must be read."""
        return (*self.rows, *self.columns, *self.values, *self.times, *self.treatments)

    def name(self, fields: tuple[int, ...]) -> str | None:
        return " + ".join(self.names[at] for at in fields) if fields else None


TRIPLES = Plan(("row", "column", "value"), 3, rows=(0,), columns=(1,), values=(2,))


@dataclass(frozen=True)
class Block:
    """Some rows: an array for each of the plan's fields, and the rows that could not be split."""

    columns: list[pa.Array]
    lines: NDArray[np.int64]
    faults: Sequence[Fault] = ()
    part: str = ""
    """The file that they are from, in an archive of several."""


@dataclass(frozen=True)
class Source:
    """The first rows as text, to guess from, and a way to read them all, once."""

    head: list[list[str]]
    read: Callable[[Plan], Iterator[Block]]
    report: ImportReport
    """What the format knows of how it is read."""
    unit: str = "line"
    named: bool = False
    """Whether the format itself makes the first row a header."""
    plan: Plan | None = None
    """For a format that leaves nothing to guess."""
    duplicates: Duplicates = "last"
    """What a repeated cell means in this format."""
    escaped: bool = False
    """Whether the ids are escaped, as in an export."""
    losses: tuple[str, ...] = ()
    """What the file should have and lacks. It is told in the answer, or with a refusal."""
    lost_numbers: tuple[str, ...] = ()
    """Why the rows' positions are not the numbers they once had. It is told if the positions become ids."""

    def warning(self, *notes: str) -> "Source":
        return replace(self, report=replace(self.report, warnings=self.report.warnings + notes))


def check_width(width: int) -> None:
    if width > MAX_FIELDS:
        raise TooLargeError(
            f"The table has over {MAX_FIELDS:,} fields a line. Upload one entry a line, "
            "and not with `curl -d`, which strips line ends."
        )


def head_height(width: int) -> int:
    """How many rows of this width to guess from."""
    return min(HEAD_ROWS, max(12, 50_000 // max(width, 1)))


def take_head(rows: Iterator[Row]) -> list[Row]:
    head: list[Row] = []
    width = 0
    for row in rows:
        head.append(row)
        width = max(width, len(cells_of(row)))
        if len(head) >= head_height(width):
            break
    return head


def cells_of(row: Row) -> list[str]:
    return [] if isinstance(row[1], str) else row[1]


def from_rows(rows: Iterator[Row], report: ImportReport, unit: str, *, ragged: bool = False) -> Source:
    """A source of rows made in Python. In a `ragged` one, rows leave out their last empty cells."""
    head = take_head(rows)
    width = max((len(cells_of(row)) for row in head), default=0)
    check_width(width)

    def read(plan: Plan) -> Iterator[Block]:
        before = [row for row in head[: plan.start] if isinstance(row[1], str)]
        return to_blocks(chain(before, head[plan.start :], rows), plan, ragged=ragged)

    return Source([cells_of(row) + [""] * (width - len(row[1])) * ragged for row in head], read, report, unit)


def to_blocks(rows: Iterable[Row], plan: Plan, *, ragged: bool = False) -> Iterator[Block]:
    rows, width, fields = iter(rows), len(plan.names), plan.fields
    while batch := list(islice(rows, max(20, 100_000 // width))):
        kept, lines, faults = [], [], []
        for line, cells in batch:
            if isinstance(cells, str):
                faults.append((line, cells))
            elif len(cells) == width or (not any(cells[width:]) and (ragged or len(cells) >= plan.shortest)):
                kept.append(cells if len(cells) >= width else cells + [""] * (width - len(cells)))
                lines.append(line)
            elif any(cells):
                faults.append((line, f"the number of fields is {len(cells)}, not {width}"))
        columns = [pa.array([cells[field] for cells in kept], pa.string()) for field in fields]
        yield Block(columns, np.array(lines, np.int64), faults)
