"""Cells that come more than once: which value each keeps, and what the user is told."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from app.ingest.errors import IngestError, shown
from app.ingest.model import Duplicates, Table
from app.ingest.source import Plan
from app.ingest.times import ranks


class Repeats:
    """The entries that share their cell with another, as one run for each cell, in the file's order.

    `table` is sorted by cell and still has them all. `is_last` marks each cell's last entry in it.
    `times` has the time field's cells in the file's order, if they were kept, and `order` sorts them.
    """

    def __init__(
        self,
        table: Table,
        is_last: NDArray[np.bool_],
        plan: Plan,
        times: pa.ChunkedArray | None,
        order: NDArray[np.int64],
    ) -> None:
        self._table, self._plan, self._times, self._order = table, plan, times, order
        self._places = np.flatnonzero(~(is_last & np.roll(is_last, 1)))
        self._ends = np.flatnonzero(is_last[self._places])
        self._starts = np.append(0, self._ends[:-1] + 1)
        self._values = table.values[self._places]
        self._treated = None if table.treated is None else table.treated[self._places]
        self.kept = self._places[self._ends]
        """The entries of `table` that stand for the repeated cells."""

    def cell(self, run: int) -> str:
        table, at = self._table, self.kept[run]
        return f"{shown(table.row_ids[table.rows[at]])}, column {shown(table.column_ids[table.columns[at]])}"

    def merged(self, how: Duplicates) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None]:
        """Each repeated cell's value, and whether it is treated: as its chosen line is, or as any is."""
        values, treated, starts = self._values, self._treated, self._starts
        if how in ("last", "latest"):
            chosen = self._ends if how == "last" else self._latest
            return values[chosen], None if treated is None else treated[chosen]
        merged = (np.maximum if how == "max" else np.add).reduceat(values, starts)
        if how == "mean":  # Rounding could leave the values' range, and so cross a bound.
            merged = (merged / (self._ends + 1 - starts)).clip(values.min(), values.max())
        return merged, None if treated is None else np.logical_or.reduceat(treated, starts)

    def warnings(self, how: Duplicates, *, stated: bool) -> Iterator[str]:
        """Nothing is said of a way of merging that the user chose and that looks at every line."""
        cells = _cells(len(self.kept))
        if how == "sum" and not stated:
            yield f"The values of {cells} were added up, as SciPy does. To keep one, set duplicates=last."
        if how != "last":
            return
        lowest, highest = (end.reduceat(self._values, self._starts) for end in (np.minimum, np.maximum))
        differ = lowest < highest
        if self._treated is not None:
            differ |= np.logical_or.reduceat(self._treated, self._starts) & ~self._treated[self._ends]
        if self._plan.layout == "wide":
            yield (
                f"The grid repeats a label, so it has {cells}, and the last value of each was kept. "
                "Rename a label if they differ, or set duplicates to mean, sum or max."
            )
        elif differ.any():
            yield (
                f"The lines of {_cells(int(differ.sum()))} disagree, "
                f"as at row {self.cell(int(differ.argmax()))}, and the last line was kept. "
                f"{self._against_time()}To use all the lines, set duplicates to mean, sum or max."
            )
        elif self._plan.counts and not stated:
            yield f"The lines of {cells} count only once. To add them up, set duplicates=sum."
        dropped = len(self._places) - len(self.kept)
        if self._plan.values and dropped > max(10, len(self._table.values) / 5):
            yield (
                f"{dropped:,} entries repeat a cell and were merged. "
                "Check that row_field and column_field are the fields you meant."
            )

    def _against_time(self) -> str:
        if (field := self._plan.name(self._plan.times)) is None:
            return ""
        if self._times is None:
            return f"If the file is not in the order of {shown(field)}, set duplicates=latest. "
        with suppress(IngestError):
            if stale := np.count_nonzero(self._values[self._latest] != self._values[self._ends]):
                return f"By {shown(field)} it is not the newest in {stale:,} of them: set duplicates=latest. "
            return ""
        return f"The times in {shown(field)} could not be put in order, to check that it is the newest. "

    @cached_property
    def _latest(self) -> NDArray[np.int64]:
        """Each run's newest entry. Of two as new, the later line."""
        assert self._times is not None
        try:
            places = ranks(self._times.take(self._order[self._places]).combine_chunks())
        except (ValueError, pa.ArrowNotImplementedError) as error:
            raise IngestError(
                "ambiguous_file",
                f"The lines cannot be ordered by {shown(self._plan.name(self._plan.times) or '')}: {error}. "
                "Write the times as in 2024-01-31T12:00:00, or set duplicates=last.",
            ) from error
        runs = np.arange(len(self._ends)).repeat(self._ends + 1 - self._starts)
        return np.asarray(np.lexsort((places, runs))[self._ends])


def _cells(count: int) -> str:
    return f"{count:,} repeated cell{'s' * (count > 1)}"
