"""One version of a matrix, decoded."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from app.service.snapshots.column_info import NO_INFO, ColumnInfo
from app.service.snapshots.fit import Fit
from app.service.snapshots.ids import UNKNOWN, Axis, Indices
from app.service.snapshots.periods import Periods, periods_of
from app.store.manifest import Counts
from snn_core import Feed, FeedRequest, GlobalModel, Matrix, Options, PickModel, feed_many, looks_like_panel

Change = tuple[str, str, float | None] | tuple[str, str, float, Literal[True]]
"""A row, a column, and the value to write there; None deletes. A fourth element marks the cell as treated."""

Entries = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]
"""Rows, columns and values."""
Flags = NDArray[np.bool_]

_BLOCK_ENTRIES = 250_000


@dataclass(eq=False)
class Snapshot:
    """An id whose entries have all been deleted keeps its index, but counts as unknown unless described."""

    rows: Axis
    columns: Axis
    matrix: Matrix
    """What the estimators see: all but the treated cells."""
    mask_digest: int = 0
    """Of the cells that have been filled or emptied since the upload."""
    info: ColumnInfo = NO_INFO
    fit: Fit | None = None
    """It may not have seen the latest writes."""
    treated: Matrix | None = None
    """The treated cells, if there are any."""

    @classmethod
    def of(cls, rows: Axis, columns: Axis, entries: Entries, is_treated: Flags | None) -> Self:
        """From entries that are sorted by row, then column."""
        shape = rows.length, columns.length
        if is_treated is None or not is_treated.any():
            return cls(rows, columns, Matrix.from_entries(*entries, shape))
        i, j, values = entries
        matrix, treated = (
            Matrix.from_entries(i[own], j[own], values[own], shape) for own in (~is_treated, is_treated)
        )
        return cls(rows, columns, matrix, treated=treated)

    def model(self) -> GlobalModel | None:
        """The global model with every write folded in. Writes that nobody reads are spared the work."""
        if self.fit is None:
            return None
        self.fit = fit = self.fit.folded(self.matrix, self.info.labels)
        return fit.model

    def feeds(self, requests: Sequence[FeedRequest], options: Options) -> list[Feed]:
        known: dict[str, Any] = {"hidden": self.unlisted, "column_labels": self.column_labels}
        return feed_many(self.matrix, requests, options, picks=self.picks, model=self.model(), **known)

    @property
    def picks(self) -> PickModel:
        return self.fit.picks if self.fit else PickModel.unfitted()

    @property
    def nbytes(self) -> int:
        return sum(
            part.nbytes
            for part in (self.matrix, self.rows, self.columns, self.info, self.fit, self.treated)
            if part
        )

    @cached_property
    def row_sizes(self) -> Indices:
        """With the treated cells."""
        return self.matrix.row_sizes + self.treated.row_sizes if self.treated else self.matrix.row_sizes

    @cached_property
    def column_sizes(self) -> Indices:
        sizes = self.matrix.column_sizes
        return sizes + self.treated.column_sizes if self.treated else sizes

    @cached_property
    def periods(self) -> Periods:
        return periods_of(self.columns, self.column_sizes)

    @cached_property
    def is_panel(self) -> bool:
        """Whether `panel` is the method that suits it."""
        is_dense = may_be_panel(
            np.count_nonzero(self.row_sizes), np.count_nonzero(self.column_sizes), self.matrix.count
        )
        return bool(self.treated) or (is_dense and looks_like_panel(self.matrix, self.periods))

    @cached_property
    def is_known(self) -> NDArray[np.bool_]:
        """For each column, whether it has an entry or has been described."""
        known = self.column_sizes > 0
        known[self.info.described] = True
        return known

    @cached_property
    def unlisted(self) -> Indices:
        """The columns that appear in no list: the hidden and the unknown."""
        return np.concatenate([self.info.hidden, np.flatnonzero(~self.is_known)])

    @cached_property
    def column_labels(self) -> Any:
        """As the core takes them."""
        return self.info.labels.table(self.columns.length) if self.info.labels.names.length else None

    def counts(self) -> Counts:
        rows, columns = (int(np.count_nonzero(sizes)) for sizes in (self.row_sizes, self.column_sizes))
        treated = self.treated.count if self.treated else 0
        return Counts(rows, columns, self.matrix.count + treated, treated, int(self.is_panel))

    def find_rows(self, ids: Sequence[str]) -> Indices:
        """The index of each id, or UNKNOWN."""
        return self.rows.find(ids, self.row_sizes)

    def find_columns(self, ids: Sequence[str]) -> Indices:
        return self.columns.find(ids, self.is_known)

    def line(self, side: Literal["row", "column"], index: int) -> Entries:
        """The entries of one row, or of one column."""

        def read(matrix: Matrix) -> Entries:
            others, values = (matrix.row if side == "row" else matrix.column)(index)
            own = np.full(len(others), index, np.int32)
            return (own, others, values) if side == "row" else (others, own, values)

        return self._with_treated(read)

    def entries(self, rows: slice = slice(None)) -> Entries:
        """By row, then column. Here, as in `line` and `blocks`, the treated cells are included."""
        return self._with_treated(lambda matrix: matrix.entries(rows))

    def is_treated(self, rows: NDArray[np.integer], columns: NDArray[np.integer]) -> Flags:
        return ~np.isnan(self.treated.values_at(rows, columns)) if self.treated else np.zeros(len(rows), bool)

    def _with_treated(self, read: Callable[[Matrix], Entries]) -> Entries:
        if self.treated is None:
            return read(self.matrix)
        (i, j, x), (k, m, y) = read(self.matrix), read(self.treated)
        rows, columns, values = np.concatenate([i, k]), np.concatenate([j, m]), np.concatenate([x, y])
        order = np.lexsort((columns, rows))
        return rows[order], columns[order], values[order]

    def blocks(self) -> Iterator[Entries]:
        """The rows, columns and values of all entries, in order and a few whole rows at a time."""
        firsts = np.arange(0, self.row_sizes.sum(), _BLOCK_ENTRIES)
        edges = np.unique(np.searchsorted(np.cumsum(self.row_sizes), firsts, side="right"))
        for start, stop in pairwise([*edges.tolist(), None]):
            yield self.entries(slice(start, stop))

    def after(self, changes: Sequence[Change], salt: str, named: Sequence[str] = ()) -> "Snapshot":
        """The next version. `named` has the columns that are written to or described, in the log's order."""
        rows = self.rows.extended(change[0] for change in changes if change[2] is not None)
        columns = self.columns.extended(named)
        latest = {change[:2]: change for change in changes}
        i, j = rows.find([row for row, _ in latest]), columns.find([column for _, column in latest])
        known = (i != UNKNOWN) & (j != UNKNOWN)
        i, j, values = i[known], j[known], np.array([each[2] for each in latest.values()], np.float64)[known]
        shape, treated = (rows.length, columns.length), self.treated
        is_treated = np.array([len(each) > 3 for each in latest.values()], bool)[known]
        if (
            treated or is_treated.any()
        ):  # a write puts a cell in one of the two, and takes it out of the other
            treated = (treated or Matrix.from_entries([], [], [], shape)).updated(
                i, j, np.where(is_treated, values, np.nan), shape
            )
            treated, values = treated if treated.count else None, np.where(is_treated, np.nan, values)

        was_missing = np.ones(len(i), bool)
        old = (i < self.rows.length) & (j < self.columns.length)
        was_missing[old] = np.isnan(self.matrix.values_at(i[old], j[old]))
        toggled = np.column_stack([i, j])[was_missing != np.isnan(values)]
        matrix = self.matrix.updated(i, j, values, shape)
        digest = self.mask_digest ^ _digest(toggled, salt)
        return replace(self, rows=rows, columns=columns, matrix=matrix, mask_digest=digest, treated=treated)


def may_be_panel(rows: int | np.integer, columns: int | np.integer, entries: int) -> bool:
    """A cheap test that spares a sparse matrix the reading of its ids as times."""
    return bool(2 * entries >= rows * columns > 0)


def _digest(cells: NDArray[Any], salt: str) -> int:
    """The exclusive or of the cells' hashes. The salt keeps a writer from making two masks collide."""
    digest = 0
    for row, column in cells.tolist():
        digest ^= int.from_bytes(hashlib.blake2b(f"{salt}:{row}:{column}".encode(), digest_size=16).digest())
    return digest
