"""One version of a matrix, decoded."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.service.snapshots.ids import UNKNOWN, Axis, Indices
from app.store.manifest import Counts
from snn_core import GlobalModel, Matrix

Change = tuple[str, str, float | None]
"""A row, a column, and the value to write there; None deletes."""

_BLOCK_ENTRIES = 250_000


@dataclass(eq=False)
class Snapshot:
    """An id whose entries have all been deleted keeps its index, but counts as unknown."""

    rows: Axis
    columns: Axis
    matrix: Matrix
    mask_digest: int = 0
    """Of the cells that have been filled or emptied since the upload."""
    fit: GlobalModel | None = None
    """The global model, which may not have seen the latest writes."""

    def model(self) -> GlobalModel | None:
        """The global model with every write folded in. Writes that nobody reads are spared the work."""
        if self.fit:
            self.fit = self.fit.folded(self.matrix)
        return self.fit

    @property
    def nbytes(self) -> int:
        return (
            self.matrix.nbytes + self.rows.nbytes + self.columns.nbytes + (self.fit.nbytes if self.fit else 0)
        )

    def counts(self) -> Counts:
        rows, columns = self.matrix.row_sizes, self.matrix.column_sizes
        return Counts(int(np.count_nonzero(rows)), int(np.count_nonzero(columns)), self.matrix.count)

    def find_rows(self, ids: Sequence[str]) -> Indices:
        """The index of each id, or UNKNOWN."""
        return _in_use(self.rows.find(ids), self.matrix.row_sizes)

    def find_columns(self, ids: Sequence[str]) -> Indices:
        return _in_use(self.columns.find(ids), self.matrix.column_sizes)

    def blocks(self) -> Iterator[tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]]:
        """The rows, columns and values of all entries, in order and a few whole rows at a time."""
        firsts = np.arange(0, self.matrix.count, _BLOCK_ENTRIES)
        edges = np.unique(np.searchsorted(np.cumsum(self.matrix.row_sizes), firsts, side="right"))
        for start, stop in pairwise([*edges.tolist(), None]):
            yield self.matrix.entries(slice(start, stop))

    def after(self, changes: Sequence[Change], salt: str) -> "Snapshot":
        """The next version. It is the same however a run of changes is split between calls."""
        rows = self.rows.extended(row for row, _, value in changes if value is not None)
        columns = self.columns.extended(column for _, column, value in changes if value is not None)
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


def _in_use(indices: Indices, sizes: Indices) -> Indices:
    return np.where(sizes[indices], indices, UNKNOWN) if len(sizes) else indices


def _digest(cells: NDArray[Any], salt: str) -> int:
    """The exclusive or of the cells' hashes. The salt keeps a writer from making two masks collide."""
    digest = 0
    for row, column in cells.tolist():
        digest ^= int.from_bytes(hashlib.blake2b(f"{salt}:{row}:{column}".encode(), digest_size=16).digest())
    return digest
