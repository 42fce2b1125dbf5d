"""The observed entries of a matrix."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Floats, Indices, Integers
from snn_core.sparse.arena import Arena
from snn_core.sparse.compressed import Compressed, grouped, look_up, packed, rewritten

# The moment estimator of the noise takes fourth powers, which must not overflow.
MAX_MAGNITUDE = 1e60
_FEW = 16  # indices, which Python checks sooner than NumPy


@dataclass(frozen=True, eq=False, repr=False)
class Matrix:
    """An immutable sparse matrix in which a stored 0 is an observation, and the rest is missing."""

    by_row: Compressed
    by_column: Compressed
    _arenas: tuple[Arena, Arena]
    _sample: tuple[float, int]
    """Some entry's value, and how many have it. Writes keep it up, so `is_constant` reads no entries."""

    @classmethod
    def from_entries(
        cls, rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]
    ) -> Self:
        """From a list of entries. It is fastest when they are sorted by row, then column.

        Args:
            rows, columns: Distinct cells, as two sequences of indices.
            values: Their finite values.
            shape: The numbers of rows and of columns.
        """
        rows, columns = checked_cells(rows, columns, shape)
        values = _checked_values(values, len(rows))
        if np.isnan(values).any():
            raise InvalidInputError("a value is NaN; leave missing entries out")
        if not _ascending(rows, columns):
            order = np.lexsort((columns, rows))
            rows, columns, values = rows[order], columns[order], values[order]
            if not _ascending(rows, columns):
                raise InvalidInputError("a cell is given twice; keep one value for each")
        by_row, row_arena = grouped(rows, columns, values, shape[0])
        by_column, column_arena = grouped(columns, rows, values, shape[1])
        return cls(by_row, by_column, (row_arena, column_arena), _sampled(values))

    @classmethod
    def from_array(cls, array: Any) -> Self:
        """From a 2-D array with NaN (or a mask) for missing, or the stored cells of a SciPy sparse array."""
        if np.ndim(array) != 2:
            raise InvalidInputError(f"a matrix has 2 dimensions, not {np.ndim(array)}")
        if scipy.sparse.issparse(array):
            stored = scipy.sparse.coo_array(cast(Any, array), copy=True)
            stored.sum_duplicates()
            seen = ~np.isnan(stored.data)
            return cls.from_entries(stored.row[seen], stored.col[seen], stored.data[seen], stored.shape)
        grid = np.where(np.ma.getmask(array), np.nan, _numbers(array))
        rows, columns = np.nonzero(~np.isnan(grid))
        return cls.from_entries(rows, columns, grid[rows, columns], (grid.shape[0], grid.shape[1]))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.by_row.start), len(self.by_column.start)

    @cached_property
    def count(self) -> int:
        """The number of observed entries."""
        return int(self.row_sizes.sum())

    @property
    def is_constant(self) -> bool:
        """Whether no two entries differ, as in a log of clicks."""
        return self._sample[1] == self.count

    @cached_property
    def row_sizes(self) -> Integers:
        """How many observed entries each row has."""
        return _sizes(self.by_row)

    @cached_property
    def column_sizes(self) -> Integers:
        """How many observed entries each column has."""
        return _sizes(self.by_column)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.by_row, *self.by_column))

    def entries(self, rows: slice = slice(None)) -> tuple[Indices, Indices, Floats]:
        """The rows, columns and values of the observed entries in these rows, by row and then column."""
        chosen = np.arange(*rows.indices(self.shape[0]), dtype=np.int32)
        lines = self.by_row._replace(start=self.by_row.start[chosen], stop=self.by_row.stop[chosen])
        return np.repeat(chosen, self.row_sizes[chosen]), *packed(lines)

    def row(self, row: int) -> tuple[Indices, Floats]:
        """The observed columns of one row, ascending, and their values."""
        return _line(self.by_row, row, "row")

    def column(self, column: int) -> tuple[Indices, Floats]:
        """The observed rows of one column, ascending, and their values."""
        return _line(self.by_column, column, "column")

    def values_at(self, rows: ArrayLike, columns: ArrayLike) -> Floats:
        """The value of each cell, NaN where it is missing."""
        return look_up(self.by_row, *checked_cells(rows, columns, self.shape))

    def updated(
        self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int] | None = None
    ) -> Self:
        """A new version with these cells written: NaN deletes, and the later of two writes wins.

        It costs the size of the rows and columns written to.

        Args:
            rows, columns, values: The writes, in order.
            shape: The new version's, if it grows.
        """
        shape = shape or self.shape
        if shape[0] < self.shape[0] or shape[1] < self.shape[1]:
            raise InvalidInputError(f"a matrix cannot shrink from {self.shape} to {shape}")
        rows, columns = checked_cells(rows, columns, shape)
        values = _checked_values(values, len(rows))
        _, from_end = np.unique((rows.astype(np.int64) * shape[1] + columns)[::-1], return_index=True)
        last = len(rows) - 1 - from_end
        rows, columns, values = rows[last], columns[last], values[last]
        by_row, row_arena = rewritten(self.by_row, self._arenas[0], rows, columns, values, shape[0])
        by_column, column_arena = rewritten(self.by_column, self._arenas[1], columns, rows, values, shape[1])
        value, equal = self._sample
        old = (rows < self.shape[0]) & (columns < self.shape[1])
        equal += int((values == value).sum() - (look_up(self.by_row, rows[old], columns[old]) == value).sum())
        sample = (value, equal) if equal else _sampled(packed(by_row)[1])
        return type(self)(by_row, by_column, (row_arena, column_arena), sample)

    def __repr__(self) -> str:
        return f"<Matrix of {self.shape[0]} × {self.shape[1]} with {self.count} observed entries>"


def as_matrix(data: Any) -> Matrix:
    return data if isinstance(data, Matrix) else Matrix.from_array(data)


def checked_cells(rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int]) -> tuple[Indices, Indices]:
    """The indices as the kernels take them. Kernels check no bounds, so every index passes here."""
    rows, columns = checked_indices(rows, shape[0], "row"), checked_indices(columns, shape[1], "column")
    if len(rows) != len(columns):
        raise InvalidInputError(f"{len(rows)} rows are paired with {len(columns)} columns")
    return rows, columns


def checked_indices(indices: ArrayLike, count: int, kind: str) -> Indices:
    indices = np.asarray(indices)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise InvalidInputError(f"{kind} indices must be a flat sequence of integers")
    ends = sorted(indices.tolist()) if len(indices) < _FEW else [indices.min(), indices.max()]
    if ends and not 0 <= ends[0] <= ends[-1] < count:
        outside = indices[(indices < 0) | (indices >= count)][0]
        raise InvalidInputError(f"{kind} {outside} is outside a matrix of {count} {kind}s")
    return _plain(indices, np.int32)


def _line(lines: Compressed, index: int, kind: str) -> tuple[Indices, Floats]:
    (index,) = checked_indices([index], len(lines.start), kind)
    span = slice(lines.start[index], lines.stop[index])
    return lines.indices[span].copy(), lines.values[span].copy()


def _sampled(values: Floats) -> tuple[float, int]:
    return (float(values[0]), int(np.count_nonzero(values == values[0]))) if len(values) else (np.nan, 0)


def _sizes(lines: Compressed) -> Integers:
    sizes = lines.stop - lines.start
    sizes.flags.writeable = False
    return sizes


def _checked_values(values: ArrayLike, count: int) -> Floats:
    values = _numbers(values)
    if values.shape != (count,):
        raise InvalidInputError(f"{count} cells are paired with {values.size} values")
    if (values > MAX_MAGNITUDE).any() or (values < -MAX_MAGNITUDE).any():
        raise InvalidInputError(f"a value is infinite or beyond ±{MAX_MAGNITUDE:g}; rescale the values")
    return values


def _numbers(values: ArrayLike) -> Floats:
    try:
        if not np.iscomplexobj(values):
            return _plain(np.asarray(values), np.float64)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"values must be real numbers: {error}") from error
    raise InvalidInputError("values must be real numbers, not complex ones")


def _plain(array: NDArray[Any], dtype: type) -> NDArray[Any]:
    """Kernels would be compiled anew for a read-only or a strided array."""
    return array.astype(dtype, order="C", copy=not array.flags.carray)


def _ascending(rows: Indices, columns: Indices) -> bool:
    return bool(((rows[1:] > rows[:-1]) | ((rows[1:] == rows[:-1]) & (columns[1:] > columns[:-1]))).all())
