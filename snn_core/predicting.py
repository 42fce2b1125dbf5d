"""Predicting cells, and weighted sums of cells."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from snn_core.anchors.sets import AnchorSets
from snn_core.batch.ensemble_size import with_tuned_size
from snn_core.batch.predictions import Predictions
from snn_core.batch.request import Batch, Estimator, Outcome
from snn_core.errors import InvalidInputError, NotEstimableError
from snn_core.factors.model import GlobalModel
from snn_core.hybrid import method as hybrid
from snn_core.jit.arrays import Floats
from snn_core.options import DEFAULTS, Method, Options
from snn_core.panel import method as panel
from snn_core.results import ConfidenceInterval, Functional, Prediction
from snn_core.snn import method as snn
from snn_core.sparse.matrix import MAX_MAGNITUDE, as_matrix, checked_cells
from snn_core.uncertainty.intervals import critical_value, interval_limits

METHODS: dict[Method, Estimator] = {"hybrid": hybrid.estimate, "snn": snn.estimate, "panel": panel.estimate}


def predict(
    matrix: Any, row: int, column: int, options: Options = DEFAULTS, *, model: GlobalModel | None = None
) -> Prediction:
    """Predict one cell.

    Args:
        matrix: A `Matrix`, a NumPy array with NaN for missing, or a SciPy sparse array.
        row, column: The cell's position.
        options: The method, the intervals' level and so on.
        model: What `fit_model` gave for this matrix or an earlier version. Else the hybrid fits one.
    """
    return predict_many(matrix, [row], [column], options, model=model)[0]


def predict_many(
    matrix: Any,
    rows: ArrayLike,
    columns: ArrayLike,
    options: Options = DEFAULTS,
    *,
    model: GlobalModel | None = None,
    anchors: AnchorSets | None = None,
    threads: int = 1,
) -> Predictions:
    """Predict the cells `(rows[n], columns[n])`. Each answer is the same as it would be alone.

    Args:
        matrix, options, model: As for `predict`.
        rows, columns: The cells' positions, as two sequences of one length.
        anchors: What `find_anchors` gave for these targets, options and mask. It spares the search.
            `panel` finds its own.
        threads: How many to spread the targets over. The result does not depend on it.
    """
    matrix = as_matrix(matrix)
    rows, columns = checked_cells(rows, columns, matrix.shape)
    return _answer(Batch(matrix, rows, columns, options, threads, anchors, model))[0]


def functional(
    matrix: Any,
    rows: ArrayLike,
    columns: ArrayLike,
    weights: ArrayLike,
    options: Options = DEFAULTS,
    *,
    model: GlobalModel | None = None,
    anchors: AnchorSets | None = None,
) -> Functional:
    """Estimate θ = Σ ω_n A_n, a weighted sum of cells' means, allowing for the errors that they share.

    For `snn` the variance is Σ_ab (Σ_n ω_n φ_nab)² σ²_ab (Appendix D). For `hybrid` it is the posterior's.

    Args:
        matrix, rows, columns, options, model, anchors: As for `predict_many`.
        weights: ω, one for each cell. They may be negative, as in a contrast.

    Raises:
        NotEstimableError: If the method has no estimate for some of the cells.
    """
    matrix = as_matrix(matrix)
    rows, columns = checked_cells(rows, columns, matrix.shape)
    weights = np.array(weights, np.float64)
    if weights.shape != rows.shape or not len(rows) or not (np.abs(weights) <= MAX_MAGNITUDE).all():
        raise InvalidInputError("a functional needs at least one cell, and one finite weight for each")
    if options.at_least is not None:
        raise InvalidInputError("at_least has no meaning for a functional, which is never observed; drop it")
    terms, outcome = _answer(Batch(matrix, rows, columns, options, 1, anchors, model, weights))
    if np.isnan(terms.estimate).any():
        raise NotEstimableError(np.flatnonzero(np.isnan(terms.estimate)).tolist())

    value = float(weights @ terms.estimate)
    low, high = np.sort(np.outer(weights[weights != 0], options.bounds)).sum(0)

    def interval(centers: Floats, variance: float) -> ConfidenceInterval:
        center, error = float(weights @ centers), math.sqrt(variance)
        spread = critical_value(options.confidence) * error
        limits = interval_limits(value, center, spread, outcome.margin, (low, high))
        return ConfidenceInterval(options.confidence, center, error, *map(float, limits))

    anchor_variance = outcome.variance if outcome.anchor_variance is None else outcome.anchor_variance
    has_anchors = not np.isnan(terms.anchor_center).any()
    return Functional(
        value,
        interval(terms.center, outcome.variance),
        tuple(dict.fromkeys(code for own in terms.warnings for code in own)),
        anchor_interval=interval(terms.anchor_center, anchor_variance) if has_anchors else None,
    )


def _answer(batch: Batch) -> tuple[Predictions, Outcome]:
    """The predictions, and what the method gave."""
    if batch.given_anchors is not None and len(batch.given_anchors) != len(batch.rows):
        counts = len(batch.given_anchors), len(batch.rows)
        raise InvalidInputError("the anchors are for {} targets, not {}".format(*counts))
    method = METHODS[batch.options.method]
    outcome = with_tuned_size(method, batch) if batch.options.crosses == "cv" else method(batch)
    return Predictions(batch.matrix, batch.rows, batch.columns, outcome.estimates, batch.options), outcome
