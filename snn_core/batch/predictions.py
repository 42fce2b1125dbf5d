"""The answers for a batch of targets."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import isfinite, isnan
from typing import Any, cast, overload

import numpy as np

from snn_core.anchors.sets import HEADER
from snn_core.batch import codes
from snn_core.batch.estimates import MEASURE_PLACES, PLACES, Estimates
from snn_core.batch.figures import ANCHOR, CONFIDENCE, ESTIMATE, NOISE_VARIANCE, PREDICTION, figures_of
from snn_core.jit.arrays import Floats, Indices, Integers
from snn_core.options import Options
from snn_core.results import ConfidenceInterval, Cross, Diagnostics, Prediction, PredictionInterval
from snn_core.sparse.compressed import look_up
from snn_core.sparse.matrix import Matrix
from snn_core.uncertainty.intervals import upper_tail

_INTERVALS = {
    "confidence_interval": ConfidenceInterval,
    "anchor_interval": ConfidenceInterval,
    "prediction_interval": PredictionInterval,
}


def _figure(place: int) -> "cached_property[Floats]":
    return cached_property(lambda predictions: predictions._figures[place])


class Predictions(Sequence[Prediction]):
    """A sequence of `Prediction`s, held as columns with NaN for what cannot be estimated."""

    estimate, noise_variance = _figure(ESTIMATE), _figure(NOISE_VARIANCE)
    center, standard_error, lower, upper = map(_figure, range(CONFIDENCE, ANCHOR))
    anchor_center, anchor_standard_error, anchor_lower, anchor_upper = map(_figure, range(ANCHOR, PREDICTION))
    prediction_lower, prediction_upper = _figure(PREDICTION), _figure(PREDICTION + 1)

    def __init__(
        self, matrix: Matrix, rows: Indices, columns: Indices, found: Estimates, options: Options
    ) -> None:
        self._matrix, self._found, self._options = matrix, found, options
        self._figures = figures_of(found.answers, options)
        self.rows, self.columns = rows.copy(), columns.copy()
        self.observed: Floats = look_up(matrix.by_row, rows, columns)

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
        return list(map(_status, self._found.answers["crosses"].tolist()))

    @cached_property
    def method(self) -> list[str]:
        return list(map(self._method, self._found.answers["warnings"].tolist()))

    @cached_property
    def warnings(self) -> list[tuple[str, ...]]:
        return list(map(self._warnings, self._found.answers["warnings"].tolist()))

    @cached_property
    def diagnostics(self) -> list[Diagnostics]:
        return list(map(_diagnostics, self._found.answers.tolist()))

    def anchors(self, n: int) -> tuple[Cross, ...]:
        """The crosses behind target n."""
        answers, crosses, data, weights = self._found
        listed = crosses[n, : answers["crosses"][n]].tolist()
        return tuple(
            Cross(data[rows], data[columns], rank, weights[rows], weights[columns], self._matrix)
            for rows, columns, rank in _spans(data, listed)
        )

    def anchor_lists(self) -> list[list[tuple[list[int], list[int], int]]]:
        """The rows, the columns and the rank of each answer's crosses. It is quicker than `anchors`."""
        answers, crosses, data, _ = self._found
        plain = data.tolist()
        return [
            [(plain[rows], plain[columns], rank) for rows, columns, rank in _spans(plain, listed[:count])]
            for listed, count in zip(crosses.tolist(), answers["crosses"].tolist(), strict=True)
        ]

    def take(self, positions: Integers | slice) -> "Predictions":
        """The answers at these positions, in this order."""
        rows, columns = self.rows[positions].copy(), self.columns[positions].copy()
        return Predictions(self._matrix, rows, columns, self._found.at(positions), self._options)

    def to_dicts(self) -> list[dict[str, Any]]:
        """Each answer's fields but `anchors`, as plain Python values. It is quicker than iterating."""
        return list(map(self._dict, range(len(self))))

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, n: int) -> Prediction: ...
    @overload
    def __getitem__(self, n: slice) -> "Predictions": ...
    def __getitem__(self, n: int | slice) -> "Prediction | Predictions":
        if isinstance(n, slice):
            return self.take(n)
        found = self._dict(n)
        for name, kind in _INTERVALS.items():
            found[name] = found[name] and kind(**found[name])
        return Prediction(**found, anchors=self.anchors(n))

    def _dict(self, n: int) -> dict[str, Any]:
        answer, figures, level = (
            self._found.answers.item(n),
            self._figures[:, n].tolist(),
            self._options.confidence,
        )
        bits, (lower, upper) = answer[PLACES["warnings"]], figures[PREDICTION:]
        return {
            "row": self.rows.item(n),
            "column": self.columns.item(n),
            "status": _status(answer[PLACES["crosses"]]),
            "method": self._method(bits),
            "estimate": _plain(figures[ESTIMATE]),
            "confidence_interval": _confidence(level, *figures[CONFIDENCE:ANCHOR]),
            "anchor_interval": _confidence(level, *figures[ANCHOR:PREDICTION]),
            "prediction_interval": None if isnan(upper) else {"level": level, "lower": lower, "upper": upper},
            "probability": None if self._options.at_least is None else _plain(self.probability.item(n)),
            "noise_variance": _plain(figures[NOISE_VARIANCE]),
            "observed": _plain(self.observed.item(n)),
            "diagnostics": _diagnostics(answer),
            "warnings": self._warnings(bits),
        }

    def _method(self, bits: int) -> str:
        return "global" if bits & codes.GLOBAL_ONLY else self._options.method

    def _warnings(self, bits: int) -> tuple[str, ...]:
        return codes.warning_codes(bits) + ("constant_values",) * self._matrix.is_constant


def _spans(data: Indices | list[int], crosses: list[Any]) -> Iterator[tuple[slice, slice, int]]:
    """Where each cross has its rows and its columns in the anchors' `data`, and its rank."""
    for start, rank, _ in crosses:
        middle = start + data[start - HEADER]
        yield slice(start, middle), slice(middle, middle + data[start - HEADER + 1]), rank


def _status(crosses: int) -> str:
    return "ok" if crosses else "no_anchors"


def _diagnostics(answer: tuple[Any, ...]) -> Diagnostics:
    source = answer[PLACES["noise_source"]]
    found = {name: answer[place] for name, place in MEASURE_PLACES if isfinite(answer[place])}
    return cast(Diagnostics, {"noise": codes.NOISE_SOURCES[source], **found} if source else found)


def _confidence(
    level: float, center: float, error: float, lower: float, upper: float
) -> dict[str, float] | None:
    if isnan(upper):
        return None
    return {"level": level, "center": center, "standard_error": error, "lower": lower, "upper": upper}


def _plain(value: float) -> float | None:
    return None if isnan(value) else value
