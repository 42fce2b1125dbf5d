"""The answers for a batch of targets."""

import math
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any, cast, overload

import numpy as np

from snn_core.anchors.sets import HEADER
from snn_core.batch import codes
from snn_core.batch.estimates import MEASURE_PLACES, Estimates
from snn_core.jit.arrays import Floats, Indices, Integers
from snn_core.options import Options
from snn_core.results import ConfidenceInterval, Cross, Diagnostics, Prediction, PredictionInterval
from snn_core.sparse.compressed import look_up
from snn_core.sparse.matrix import Matrix
from snn_core.uncertainty.intervals import confidence_limits, prediction_limits, upper_tail

_INTERVALS = {
    "confidence_interval": ConfidenceInterval,
    "anchor_interval": ConfidenceInterval,
    "prediction_interval": PredictionInterval,
}
_FIELDS = [field.name for field in fields(Prediction) if field.name != "anchors"]


class Predictions(Sequence[Prediction]):
    """A sequence of `Prediction`s, held as columns with NaN for what cannot be estimated."""

    def __init__(
        self, matrix: Matrix, rows: Indices, columns: Indices, found: Estimates, options: Options
    ) -> None:
        self._matrix, self._found, self._options = matrix, found, options
        answers, level, bounds = found.answers, options.confidence, options.bounds
        self.rows, self.columns = rows.copy(), columns.copy()
        self.observed: Floats = look_up(matrix.by_row, rows, columns)
        self.noise_variance: Floats = answers["noise_variance"].copy()
        # Clipping (Section 3, step 5). The two confidence intervals are worked out together.
        points = np.array([answers["estimate"], answers["center"], answers["anchor_center"]])
        points = np.minimum(np.maximum(points, bounds[0]), bounds[1])
        errors = np.sqrt(np.array([answers["center_variance"], answers["anchor_variance"]]))
        lower, upper = confidence_limits(points[0], points[1:], errors, level, bounds, answers["margin"])
        self.estimate: Floats = points[0]
        self.center: Floats = points[1]
        self.standard_error: Floats = errors[0]
        self.lower: Floats = lower[0]
        self.upper: Floats = upper[0]
        self.anchor_center: Floats = points[2]
        self.anchor_standard_error: Floats = errors[1]
        self.anchor_lower: Floats = lower[1]
        self.anchor_upper: Floats = upper[1]
        variance = answers["error_variance"] + self.noise_variance
        self.prediction_lower, self.prediction_upper = prediction_limits(
            self.estimate, variance, answers["noise_dof"], level, bounds, answers["margin"]
        )

    @cached_property
    def probability(self) -> Floats:
        answers, at_least, (low, high) = self._found.answers, self._options.at_least, self._options.bounds
        if at_least is None:
            return np.full(len(self), np.nan)
        if not low < at_least <= high:
            return np.where(np.isnan(self.estimate), np.nan, float(at_least <= low))
        threshold = np.where(np.isnan(answers["threshold"]), at_least, answers["threshold"])
        variance = answers["error_variance"] + self.noise_variance
        return upper_tail(answers["estimate"], variance, answers["noise_dof"], threshold)

    @cached_property
    def status(self) -> list[str]:
        return ["ok" if count else "no_anchors" for count in self._found.answers["crosses"].tolist()]

    @cached_property
    def method(self) -> list[str]:
        method, warnings = self._options.method, self._found.answers["warnings"].tolist()
        return ["global" if bits & codes.GLOBAL_ONLY else method for bits in warnings]

    @cached_property
    def warnings(self) -> list[tuple[str, ...]]:
        shared = ("constant_values",) if self._matrix.is_constant else ()
        return [codes.warning_codes(bits) + shared for bits in self._found.answers["warnings"].tolist()]

    @cached_property
    def diagnostics(self) -> list[Diagnostics]:
        listed, answers = [], self._found.answers
        for source, answer in zip(answers["noise_source"].tolist(), answers.tolist(), strict=True):
            found = {name: answer[place] for name, place in MEASURE_PLACES if math.isfinite(answer[place])}
            listed.append({"noise": codes.NOISE_SOURCES[source], **found} if source else found)
        return cast(list[Diagnostics], listed)

    def anchors(self, n: int) -> tuple[Cross, ...]:
        """The crosses behind target n."""
        answers, crosses, data, weights = self._found
        listed = []
        for start, rank, _ in crosses[n, : answers["crosses"][n]].tolist():
            height, width = data[start - HEADER : start - 1].tolist()
            rows, columns = slice(start, start + height), slice(start + height, start + height + width)
            listed.append(
                Cross(data[rows], data[columns], rank, weights[rows], weights[columns], self._matrix)
            )
        return tuple(listed)

    def take(self, positions: Integers | slice) -> "Predictions":
        """The answers at these positions, in this order."""
        rows, columns = self.rows[positions].copy(), self.columns[positions].copy()
        return Predictions(self._matrix, rows, columns, self._found.at(positions), self._options)

    def to_dicts(self) -> list[dict[str, Any]]:
        """Each answer's fields but `anchors`, as plain Python values. It is quicker than iterating."""
        return [dict(zip(_FIELDS, values, strict=True)) for values in zip(*self._lists, strict=True)]

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, n: int) -> Prediction: ...
    @overload
    def __getitem__(self, n: slice) -> "Predictions": ...
    def __getitem__(self, n: int | slice) -> "Prediction | Predictions":
        if isinstance(n, slice):
            return self.take(n)
        found = {name: values[n] for name, values in zip(_FIELDS, self._lists, strict=True)}
        for name, kind in _INTERVALS.items():
            found[name] = found[name] and kind(**found[name])
        return Prediction(**found, anchors=self.anchors(n))

    @cached_property
    def _lists(self) -> list[list[Any]]:
        """Each field of every answer, with None for NaN."""
        level = self._options.confidence
        lists = {
            "row": self.rows.tolist(),
            "column": self.columns.tolist(),
            "confidence_interval": _confidence(
                level, self.center, self.standard_error, self.lower, self.upper
            ),
            "anchor_interval": _confidence(
                level, self.anchor_center, self.anchor_standard_error, self.anchor_lower, self.anchor_upper
            ),
            "prediction_interval": [
                None if math.isnan(upper) else {"level": level, "lower": lower, "upper": upper}
                for lower, upper in zip(
                    self.prediction_lower.tolist(), self.prediction_upper.tolist(), strict=True
                )
            ],
        }
        return [lists[name] if name in lists else _plain(getattr(self, name)) for name in _FIELDS]


def _confidence(level: float, *members: Floats) -> list[dict[str, float] | None]:
    return [
        None
        if math.isnan(upper)
        else {"level": level, "center": center, "standard_error": error, "lower": lower, "upper": upper}
        for center, error, lower, upper in zip(*map(np.ndarray.tolist, members), strict=True)
    ]


def _plain(values: list[Any] | Floats) -> list[Any]:
    return values if isinstance(values, list) else [None if math.isnan(x) else x for x in values.tolist()]
