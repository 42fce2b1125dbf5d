"""One version of a matrix, decoded."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from app.service.snapshots.column_info import NO_INFO, ColumnInfo
from app.service.snapshots.fit import Fit
from app.service.snapshots.ids import UNKNOWN, Axis, Indices
from app.store.manifest import Counts
from snn_core import GlobalModel, Matrix

Change = tuple[str, str, float | None]
"""A row, a column, and the value to write there; None deletes."""

Entries = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]
"""Rows, columns and values."""

_BLOCK_ENTRIES = 250_000


@dataclass(eq=False)
class Snapshot:
    """An id whose entries have all been deleted keeps its index, but counts as unknown unless described."""

    rows: Axis
    columns: Axis
    matrix: Matrix
    mask_digest: int = 0
    """Of the cells that have been filled or emptied since the upload."""
    info: ColumnInfo = NO_INFO
    fit: Fit | None = None
    """It may not have seen the latest writes."""

    def model(self) -> GlobalModel | None:
        """The global model with every write folded in. Writes that nobody reads are spared the work."""
        if self.fit is None:
            return None
        self.fit = fit = self.fit.folded(self.matrix, self.info.labels)
        return fit.model

    @property
    def nbytes(self) -> int:
        return sum(
            part.nbytes for part in (self.matrix, self.rows, self.columns, self.info, self.fit) if part
        )

    @cached_property
    def is_known(self) -> NDArray[np.bool_]:
        """For each column, whether it has an entry or has been described."""
        known = self.matrix.column_sizes > 0
        known[self.info.described] = True
        return known

    @cached_property
    def unlisted(self) -> Indices:
        """The columns that stand in no list: the hidden and the unknown."""
        return np.concatenate([self.info.hidden, np.flatnonzero(~self.is_known)])

    @cached_property
    def column_labels(self) -> Any:
        """As the core takes them."""
        return self.info.labels.table(self.columns.length) if self.info.labels.names.length else None

    def counts(self) -> Counts:
        rows, columns = self.matrix.row_sizes, self.matrix.column_sizes
        return Counts(int(np.count_nonzero(rows)), int(np.count_nonzero(columns)), self.matrix.count)

    def find_rows(self, ids: Sequence[str]) -> Indices:
        """The index of each id, or UNKNOWN."""
        return _in_use(self.rows.find(ids), self.matrix.row_sizes)

    def find_columns(self, ids: Sequence[str]) -> Indices:
        return _in_use(self.columns.find(ids), self.is_known)

    def line(self, side: Literal["row", "column"], index: int) -> Entries:
        """The entries of one row, or of one column."""
        others, values = (self.matrix.row if side == "row" else self.matrix.column)(index)
        own = np.full(len(others), index, np.int32)
        return (own, others, values) if side == "row" else (others, own, values)

    def blocks(self) -> Iterator[Entries]:
        """The rows, columns and values of all entries, in order and a few whole rows at a time."""
        firsts = np.arange(0, self.matrix.count, _BLOCK_ENTRIES)
        edges = np.unique(np.searchsorted(np.cumsum(self.matrix.row_sizes), firsts, side="right"))
        for start, stop in pairwise([*edges.tolist(), None]):
            yield self.matrix.entries(slice(start, stop))

    def after(self, changes: Sequence[Change], salt: str, named: Sequence[str] = ()) -> "Snapshot":
        """The next version. `named` has the columns that are written to or described, in the log's order."""
        rows = self.rows.extended(row for row, _, value in changes if value is not None)
        columns = self.columns.extended(named)
        latest = {(row, column): value for row, column, value in changes}
        i, j = rows.find([row for row, _ in latest]), columns.find([column for _, column in latest])
        known = (i != UNKNOWN) & (j != UNKNOWN)
        i, j, values = i[known], j[known], np.array(list(latest.values()), np.float64)[known]

        was_missing = np.ones(len(i), bool)
        old = (i < self.rows.length) & (j < self.columns.length)
        was_missing[old] = np.isnan(self.matrix.values_at(i[old], j[old]))
        toggled = np.column_stack([i, j])[was_missing != np.isnan(values)]
        matrix = self.matrix.updated(i, j, values, (rows.length, columns.length))
        digest = self.mask_digest ^ _digest(toggled, salt)
        return replace(self, rows=rows, columns=columns, matrix=matrix, mask_digest=digest)


def _in_use(indices: Indices, sizes: NDArray[Any]) -> Indices:
    return np.where(sizes[indices], indices, UNKNOWN) if len(sizes) else indices


def _digest(cells: NDArray[Any], salt: str) -> int:
    """The exclusive or of the cells' hashes. The salt keeps a writer from making two masks collide."""
    digest = 0
    for row, column in cells.tolist():
        digest ^= int.from_bytes(hashlib.blake2b(f"{salt}:{row}:{column}".encode(), digest_size=16).digest())
    return digest
