"""A fitted global model, and what kernels read from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from snn_core.factors.posterior import FACED, FACING, FACTORS, MEAN, NOISE, PLACE, RECORD, SIZE
from snn_core.factors.side import Side
from snn_core.jit.arrays import Floats, Indices, Integers, Singles
from snn_core.jit.decorators import kernel, routine
from snn_core.sparse.matrix import Matrix

STRONG_FACTOR = 0.02  # its variance, over the noise's


class Factors(NamedTuple):
    """The model as the kernels take it. A value is `offset + scale ×` its standardised value."""

    offset: float
    scale: float
    is_saturated: bool
    row_table: Singles
    row_slot: Integers
    column_table: Singles
    column_slot: Integers


NO_FACTORS = Factors(0.0, 1.0, False, *(np.empty((0, RECORD), np.float32), np.empty(0, np.int64)) * 2)


@dataclass(frozen=True, eq=False, repr=False)
class GlobalModel:
    """A low-rank model of the whole matrix, made by `fit_model`."""

    _offset: float
    _scale: float
    _rows: Side
    _columns: Side
    _is_saturated: bool

    @classmethod
    def of(cls, offset: float, scale: float, rows: Side, columns: Side) -> Self:
        """If even the weakest factor is strong, the data probably has more than the model can hold."""
        left, right = (
            np.cov(side.fitted_records[:, MEAN : MEAN + FACTORS].T, ddof=0) for side in (rows, columns)
        )
        weakest = np.linalg.eigvals(left @ right).real.min()
        return cls(offset, scale, rows, columns, bool(weakest > STRONG_FACTOR * rows.prior.noise))

    def folded(self, matrix: Matrix) -> Self:
        """The model with every row and column that differs from the fit solved again.

        The result depends on the fit and on `matrix` alone. Folding an already folded model
        costs only what has changed since.
        """
        rows = self._rows.folded(matrix.by_row, self._columns, self._offset, self._scale)
        columns = self._columns.folded(matrix.by_column, self._rows, self._offset, self._scale)
        return replace(self, _rows=rows, _columns=columns)

    @property
    def factors(self) -> Factors:
        tables = self._rows.table, self._rows.slot, self._columns.table, self._columns.slot
        return Factors(self._offset, self._scale, self._is_saturated, *tables)

    @property
    def nbytes(self) -> int:
        return sum(side.table.nbytes + side.pattern.embedding.nbytes for side in (self._rows, self._columns))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """The fit as plain arrays, fit for `numpy.savez`."""
        arrays = {"offset": self._offset, "scale": self._scale}
        for prefix, side in (("row_", self._rows), ("column_", self._columns)):
            arrays |= {prefix + name: array for name, array in side.to_arrays().items()}
        return {name: np.atleast_1d(array) for name, array in arrays.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        rows, columns = (
            Side.from_arrays({n.removeprefix(prefix): arrays[n] for n in arrays if n.startswith(prefix)})
            for prefix in ("row_", "column_")
        )
        return cls.of(arrays["offset"].item(), arrays["scale"].item(), rows, columns)


class CellPosterior(NamedTuple):
    """The model's view of one cell, in the values' units."""

    mean: float
    variance: float  # of the mean's error
    noise: float


@routine
def cell_posterior(factors: Factors, row: int, column: int) -> CellPosterior:
    left, right = factors.row_table[factors.row_slot[row]], factors.column_table[factors.column_slot[column]]
    mean, square = 0.0, 0.0
    for a in range(SIZE):
        mean += np.float64(left[MEAN + a]) * right[MEAN + FACING[a]]
        for b in range(a + 1):
            square += (1 if a == b else 2) * np.float64(left[PLACE[a, b]]) * right[FACED[a, b]]
    variance, noise = max(square - mean**2, 0.0), np.float64(left[NOISE]) * right[NOISE]
    return CellPosterior(
        factors.offset + factors.scale * mean, factors.scale**2 * variance, factors.scale**2 * noise
    )


@kernel
def row_posteriors(factors: Factors, row: int, columns: Indices) -> tuple[Floats, Floats, Floats]:
    """The means, their error variances and the noise variances along one row."""
    means, variances, noises = np.empty(len(columns)), np.empty(len(columns)), np.empty(len(columns))
    for n in range(len(columns)):
        means[n], variances[n], noises[n] = cell_posterior(factors, row, columns[n])
    return means, variances, noises
