"""A fitted model of which columns a row picks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import accumulate
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from snn_core.jit.arrays import Floats, Indices, Singles
from snn_core.picks.rates import Filter, contributions_of, rates_of

LEAST_WEIGHT = 0.1  # of a pick with the lowest value: the row chose the column before it was let down


@dataclass(frozen=True, eq=False, repr=False)
class PickModel:
    """A linear map from the columns that a row has to its rate of picking each other one.

    For weights x on the row's columns, the rates are `(x / scale) (V diag(gain) Vᵀ + N) diag(boost)`.
    V holds the mask's leading directions, and N a bounded list of neighbours for each column, so a row
    costs (all columns × directions) + (its columns × neighbours), whatever the number of entries.
    Made by `fit_picks`. Columns that are newer than the fit neither give nor get a rate.
    """

    _scale: Singles  # (columns,)
    _directions: Singles  # V: (columns, directions)
    _gain: Singles  # (directions,)
    _neighbors: Indices  # N's columns: (columns, neighbours)
    _neighbor_weights: Singles  # N's values, with 0 in the places that a short list leaves empty
    _leverage: Singles  # (columns,): the share of its own rate that a column's own pick would explain
    _moments: Floats  # the mean and the standard deviation of the values

    @classmethod
    def unfitted(cls) -> Self:
        """A model that knows no column, with which a feed lists the popular ones."""
        flat, table = np.empty(0, np.float32), np.empty((0, 0), np.float32)
        return cls(flat, table, flat, table.astype(np.int32), table, flat, np.zeros(2))

    @property
    def width(self) -> int:
        """The number of columns at the time of the fit."""
        return len(self._scale)

    @property
    def threshold(self) -> float | None:
        """The mean value, above which a row likes a column. None if the values were all equal."""
        return float(self._moments[0]) if self._moments[1] else None

    def weights(self, values: Floats) -> Floats:
        """How much each pick counts: more for a higher value, and 1 for an average or unknown (NaN) one."""
        mean, spread = self._moments
        standard = np.zeros(len(values))
        if spread:
            with np.errstate(over="ignore"):
                np.divide(values - mean, spread, out=standard, where=~np.isnan(values))
        return np.asarray(LEAST_WEIGHT + 2 * (1 - LEAST_WEIGHT) * ndtr(standard))

    def rates(self, owns: Sequence[Indices], weights: Sequence[Floats]) -> Singles:
        """Shape (rows, `width`): each column's rate, for rows that have these columns with these weights."""
        ends = np.array([0, *accumulate(map(len, owns))])
        return rates_of(self._filter, np.concatenate(owns), np.concatenate(weights), ends)

    def contributions(self, own: Indices, weights: Floats, columns: Indices) -> Singles:
        """Shape (columns, own): what each of the row's columns adds to the rate of each of `columns`."""
        return contributions_of(self._filter, own, weights, columns)

    def cosines(self, column: int, shrinkage: float) -> Singles:
        """`K[column, j] / √((K[column, column] + s)(K[j, j] + s))` for K = V diag(gain) Vᵀ + N and each j.

        s is `shrinkage` × the mean of K's diagonal, and keeps a few chance picks from making a likeness.
        """
        if column >= self.width:
            return np.zeros(self.width, np.float32)
        kernel = self._directions @ (self._gain * self._directions[column])
        np.add.at(kernel, self._neighbors[column], self._neighbor_weights[column])
        lengths = np.sqrt(self._leverage + (shrinkage * self._leverage.mean() or 1))
        return np.asarray(kernel / (lengths * lengths[column]))

    @cached_property
    def _filter(self) -> Filter:
        arrays = self.to_arrays()
        return Filter(*(np.require(arrays[name], requirements=("C", "W")) for name in Filter._fields))

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.to_arrays().values())

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """The fit as plain arrays, fit for `numpy.savez`."""
        return {field.name.lstrip("_"): getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        return cls(*(arrays[field.name.lstrip("_")] for field in fields(cls)))
