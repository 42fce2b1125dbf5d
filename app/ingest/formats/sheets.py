"""A workbook's sheet, as each reader of workbooks gives it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from app.ingest.errors import TooLargeError, shown
from app.ingest.model import ReadLimits

MAX_ROWS = 2**20
_BYTES_PER_CELL = 16

Merge = tuple[int, int, int]
"""Cells of one column that are merged: the column from 0, and the first and the last row from 1."""


@dataclass(frozen=True)
class Marks:
    """What a sheet says beside its cells' values."""

    merges: Sequence[Merge] = ()
    losses: tuple[str, ...] = ()
    blanks: frozenset[tuple[int, int]] = frozenset()
    """The row and the column of each cell whose value is only a placeholder."""


@dataclass(frozen=True)
class Sheet:
    visible: bool
    rows: Callable[[], Iterator[list[str]]]
    """Every row from the first, as text."""
    marks: Callable[[], Marks]


def check_span(height: int, width: int, limits: ReadLimits) -> None:
    if height > MAX_ROWS or height * width > limits.max_bytes // _BYTES_PER_CELL:
        raise TooLargeError(
            "The sheet spans too many cells. Clear those outside the table, or save it as CSV."
        )


def uncalculated(count: int, first: str | None = None) -> tuple[str, ...]:
    note = (
        f"The workbook has {count:,} formula{'s' * (count > 1)} with no saved result"
        f"{f', starting at {shown(first)}' if first else ''}. Such a cell was read as empty. "
        "To calculate it, open the workbook in a spreadsheet program and save it."
    )
    return (note,) * bool(count)
