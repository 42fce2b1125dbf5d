"""Answers beside the values that they aimed at."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from snn_core import Predictions
from snn_core.jit.arrays import Flags, Floats

LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class Scores:
    """One value for each cell. The limits are NaN for a method that gives no interval."""

    truth: Floats
    estimate: Floats
    lower: Floats
    upper: Floats
    warned: Flags

    @classmethod
    def of_points(cls, truth: Floats, estimate: Floats) -> Self:
        absent = np.full(len(truth), np.nan)
        return cls(truth, estimate, absent, absent, np.zeros(len(truth), bool))

    @classmethod
    def of_means(cls, truth: Floats, found: Predictions) -> Self:
        """Confidence intervals, against the cells' true means."""
        return cls(truth, found.estimate, found.lower, found.upper, _warned(found))

    @classmethod
    def of_anchors(cls, truth: Floats, found: Predictions) -> Self:
        """The same for the anchors' intervals. A cell with no cross counts as unanswered."""
        return cls(truth, found.anchor_center, found.anchor_lower, found.anchor_upper, _warned(found))

    @classmethod
    def of_values(cls, values: Floats, found: Predictions) -> Self:
        """Prediction intervals, against held-out values."""
        return cls(values, found.estimate, found.prediction_lower, found.prediction_upper, _warned(found))

    @classmethod
    def pooled(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*map(astuple, parts), strict=True)))

    def where(self, chosen: Flags) -> Self:
        return type(self)(*(column[chosen] for column in astuple(self)))

    def __len__(self) -> int:
        return len(self.truth)

    @property
    def answered(self) -> Flags:
        return ~np.isnan(self.estimate)

    @property
    def mse(self) -> float:
        return self._mean((self.estimate - self.truth) ** 2)

    @property
    def rmse(self) -> float:
        return math.sqrt(self.mse)

    @property
    def coverage(self) -> float:
        return self._mean((self.lower <= self.truth) & (self.truth <= self.upper))

    @property
    def length(self) -> float:
        return self._mean(self.upper - self.lower)

    @property
    def unwarned_share(self) -> float:
        return self._mean(~self.warned)

    def _mean(self, values: Floats | Flags) -> float:
        """Over the answered cells."""
        return float(values[self.answered].mean()) if self.answered.any() else math.nan


def diagnostic(found: Predictions, name: str) -> Floats:
    return np.array([measures.get(name, np.nan) for measures in found.diagnostics])


def shorter_sides(found: Predictions) -> list[int]:
    """Of the largest cross of each target that has one."""
    largest = (crosses[0] for crosses in map(found.anchors, range(len(found))) if crosses)
    return [min(len(cross.rows), len(cross.columns)) for cross in largest]


def _warned(found: Predictions) -> Flags:
    return np.array([bool(codes) for codes in found.warnings])
