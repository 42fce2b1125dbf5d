"""A fitted model of which columns a row picks."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from snn_core.jit.arrays import Floats, Indices, Singles
from snn_core.picks.neighbors import add_to_pairs, add_to_rates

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
        with np.errstate(over="ignore"):
            standard = np.nan_to_num((values - mean) / spread) if spread else np.zeros(len(values))
        return np.asarray(LEAST_WEIGHT + 2 * (1 - LEAST_WEIGHT) * ndtr(standard))

    def rates(self, own: Indices, weights: Floats) -> Singles:
        """The rate of each of the `width` columns, for a row that has the columns `own`."""
        own, signal = own[own < self.width].astype(np.int32), self._signal(own, weights)
        rates = self._directions @ (self._gain * (signal @ self._directions[own]))
        add_to_rates(rates, self._neighbors, self._neighbor_weights, own, signal)
        rates *= self._scale / (1 - self._leverage)
        return np.asarray(rates)

    def contributions(self, own: Indices, weights: Floats, columns: Indices) -> Singles:
        """Shape (columns, own): what each of the row's columns adds to the rate of each of `columns`."""
        known, targets = np.flatnonzero(own < self.width), np.flatnonzero(columns < self.width)
        sources, sought = own[known].astype(np.int32), columns[targets].astype(np.int32)
        terms = (self._directions[sought] * self._gain) @ self._directions[sources].T
        add_to_pairs(terms, self._neighbors, self._neighbor_weights, sources, sought)
        terms *= np.outer(self._scale[sought] / (1 - self._leverage[sought]), self._signal(own, weights))
        if terms.shape == (len(columns), len(own)):
            return np.asarray(terms)
        table = np.zeros((len(columns), len(own)), np.float32)
        table[np.ix_(targets, known)] = terms
        return table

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

    def _signal(self, own: Indices, weights: Floats) -> Singles:
        known = own < self.width
        return (weights[known] / self._scale[own[known]]).astype(np.float32)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.to_arrays().values())

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """The fit as plain arrays, fit for `numpy.savez`."""
        return {field.name.lstrip("_"): getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        return cls(*(arrays[field.name.lstrip("_")] for field in fields(cls)))
