"""The answers for a batch of targets."""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from typing import cast

import numpy as np

from snn_core.anchors.sets import HEADER, AnchorSets
from snn_core.batch.loop import Estimates
from snn_core.jit.arrays import Floats, Indices, Integers
from snn_core.options import Options
from snn_core.results import ConfidenceInterval, Cross, Diagnostics, Prediction, PredictionInterval
from snn_core.snn import noise
from snn_core.snn.diagnostics import Health, warning_codes
from snn_core.sparse.compressed import look_up
from snn_core.sparse.matrix import Matrix
from snn_core.uncertainty.intervals import confidence_limits, prediction_limits

_MEASURES = (*Health._fields, "global_estimate", "local_weight")
_codes = cache(warning_codes)


class Predictions:
    """A sequence of `Prediction`s, held as columns with NaN for what cannot be estimated."""

    def __init__(
        self,
        matrix: Matrix,
        rows: Indices,
        columns: Indices,
        anchors: AnchorSets,
        found: Estimates,
        options: Options,
    ) -> None:
        self._matrix, self._anchors, self._found, self._options = matrix, anchors, found, options
        answers, level, (low, high) = found.answers, options.confidence, options.bounds
        self.rows, self.columns = rows.copy(), columns.copy()
        self.observed: Floats = look_up(matrix.by_row, rows, columns)
        self.estimate: Floats = np.minimum(np.maximum(answers["estimate"], low), high)
        self.center: Floats = np.minimum(np.maximum(answers["center"], low), high)
        self.standard_error: Floats = np.sqrt(answers["center_variance"])
        self.noise_variance: Floats = answers["noise_variance"].copy()
        self.lower, self.upper = confidence_limits(
            self.estimate, self.center, self.standard_error, level, options.bounds
        )
        variance = answers["error_variance"] + self.noise_variance
        self.prediction_lower, self.prediction_upper = prediction_limits(
            self.estimate, variance, answers["noise_freedom"], level, options.bounds
        )

    @cached_property
    def status(self) -> list[str]:
        return ["ok" if count else "no_anchors" for count in self._found.answers["crosses"].tolist()]

    @cached_property
    def method(self) -> list[str]:
        method = self._options.method
        return ["global" if method == "hybrid" and status != "ok" else method for status in self.status]

    @cached_property
    def warnings(self) -> list[tuple[str, ...]]:
        return [_codes(bits) for bits in self._found.answers["warnings"].tolist()]

    @cached_property
    def diagnostics(self) -> list[Diagnostics]:
        answers = self._found.answers
        table = np.column_stack([answers["health"], answers["global_estimate"], answers["local_weight"]])
        listed = []
        for source, measures in zip(answers["noise_source"].tolist(), table.tolist(), strict=True):
            found = {name: x for name, x in zip(_MEASURES, measures, strict=True) if math.isfinite(x)}
            listed.append(cast(Diagnostics, {"noise": noise.SOURCES[source], **found} if source else found))
        return listed

    def anchors(self, n: int) -> tuple[Cross, ...]:
        """The crosses behind target n."""
        data, weights, crosses = self._anchors.data, self._found.weights, []
        for start, rank, _ in self._found.crosses[n, : self._found.answers["crosses"][n]].tolist():
            height, width = data[start - HEADER : start - 1].tolist()
            rows, columns = slice(start, start + height), slice(start + height, start + height + width)
            crosses.append(
                Cross(data[rows], data[columns], rank, weights[rows], weights[columns], self._matrix)
            )
        return tuple(crosses)

    def take(self, positions: Integers) -> "Predictions":
        """The answers at these positions, in this order."""
        found = Estimates(self._found.answers[positions], self._found.crosses[positions], self._found.weights)
        cells = self.rows[positions], self.columns[positions]
        return Predictions(self._matrix, *cells, self._anchors, found, self._options)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Prediction]:
        return (self[n] for n in range(len(self)))

    def __getitem__(self, n: int) -> Prediction:
        level, known = self._options.confidence, not math.isnan(self.estimate[n])
        confidence = (
            float(column[n]) for column in (self.center, self.standard_error, self.lower, self.upper)
        )
        prediction = float(self.prediction_lower[n]), float(self.prediction_upper[n])
        return Prediction(
            row=int(self.rows[n]),
            column=int(self.columns[n]),
            status=self.status[n],
            method=self.method[n],
            estimate=float(self.estimate[n]) if known else None,
            confidence_interval=ConfidenceInterval(level, *confidence) if known else None,
            prediction_interval=PredictionInterval(level, *prediction) if known else None,
            noise_variance=float(self.noise_variance[n]) if known else None,
            observed=None if math.isnan(self.observed[n]) else float(self.observed[n]),
            anchors=self.anchors(n),
            diagnostics=self.diagnostics[n],
            warnings=self.warnings[n],
        )
