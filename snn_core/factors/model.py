"""A fitted global model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from snn_core.factors import variational
from snn_core.factors.cells import Factors
from snn_core.factors.cut_points import CutPoints
from snn_core.factors.records import vector_size
from snn_core.factors.side import Side
from snn_core.factors.sums import variance_of_sum
from snn_core.jit.arrays import Floats, Indices
from snn_core.sparse.matrix import Matrix
from snn_core.sparse.visitor import VisitedMatrix


@dataclass(frozen=True, eq=False, repr=False)
class GlobalModel:
    """A low-rank model of the whole matrix, made by `fit_model`."""

    _offset: float
    _scale: float
    _rows: Side
    _columns: Side
    _is_saturated: bool
    _cut_points: CutPoints

    @cached_property
    def factor_count(self) -> int:
        """How many factors the fit chose, besides the biases."""
        return vector_size(self._rows.table) - 1

    def folded(self, matrix: Matrix, column_labels: Any = None) -> Self:
        """The model with every row and column that differs from the fit solved again.

        The result depends on the fit, `matrix` and the labels alone. Folding an already folded model
        costs only what has changed since.

        Args:
            matrix: A later version of the fitted one. It may have more rows and columns.
            column_labels: As for `fit_model`, with each label in the same position. They hold until
                others are given. Labels that the fit did not use have no effect.
        """
        units, labels = (self._offset, self._scale), self._columns.labels
        labels = labels if column_labels is None else labels.read(column_labels)
        has_visitor = isinstance(matrix, VisitedMatrix)
        rows = self._rows.folded(matrix.by_row, self._rows.labels, self._columns, units, is_brief=has_visitor)
        columns = self._columns.folded(matrix.by_column, labels, self._rows, units)
        return (
            self
            if rows is self._rows and columns is self._columns
            else replace(self, _rows=rows, _columns=columns)
        )

    @cached_property
    def factors(self) -> Factors:
        tables = self._rows.table, self._rows.slot, self._columns.table, self._columns.slot
        return Factors(self._offset, self._scale, self._is_saturated, *tables)

    def threshold(self, at_least: float) -> float:
        """The c in P(Y ≥ `at_least`) = Φ((mean − c) / √(variance + noise))."""
        return self._cut_points.threshold(at_least)

    def variance_of_sum(self, rows: Indices, columns: Indices, weights: Floats) -> float:
        """The posterior variance of Σ ω·(the cell's mean)."""
        return self._scale**2 * variance_of_sum(self._rows, self._columns, rows, columns, weights)

    @property
    def nbytes(self) -> int:
        return self._rows.nbytes + self._columns.nbytes

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """The fit as plain arrays, fit for `numpy.savez`."""
        arrays = {"offset": self._offset, "scale": self._scale, "is_saturated": self._is_saturated}
        arrays |= self._cut_points._asdict()
        for prefix, side in (("row_", self._rows), ("column_", self._columns)):
            arrays |= {prefix + name: array for name, array in side.to_arrays().items()}
        return {name: np.atleast_1d(array) for name, array in arrays.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        """What `to_arrays` gave, in this release or an earlier one."""
        arrays = arrays if "cuts" in arrays else variational.upgraded(arrays)
        rows, columns = (
            Side.from_arrays({n.removeprefix(prefix): arrays[n] for n in arrays if n.startswith(prefix)})
            for prefix in ("row_", "column_")
        )
        offset, scale, is_saturated = (arrays[name].item() for name in ("offset", "scale", "is_saturated"))
        return cls(offset, scale, rows, columns, is_saturated, CutPoints(arrays["levels"], arrays["cuts"]))
