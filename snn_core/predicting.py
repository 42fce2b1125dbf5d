"""Predicting cells, and weighted sums of cells."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from snn_core.anchors import find_anchors
from snn_core.anchors.sets import AnchorSets, cells_in
from snn_core.batch.ensemble_size import tuned_estimates
from snn_core.batch.loop import estimate
from snn_core.batch.predictions import Predictions
from snn_core.errors import InvalidInputError, NotEstimableError
from snn_core.factors.fit import fit_model
from snn_core.factors.model import NO_FACTORS, GlobalModel
from snn_core.factors.posterior import FREE
from snn_core.jit.arrays import Floats, Indices
from snn_core.options import DEFAULTS, Options
from snn_core.results import ConfidenceInterval, Functional, Prediction
from snn_core.sparse.matrix import MAX_MAGNITUDE, Matrix, as_matrix, checked_cells
from snn_core.uncertainty.influence import Tally, new_tally
from snn_core.uncertainty.intervals import confidence_limits


def predict(
    matrix: Any, row: int, column: int, options: Options = DEFAULTS, *, model: GlobalModel | None = None
) -> Prediction:
    """Predict one cell of a `Matrix`, a NumPy array with NaNs, or a SciPy sparse array.

    The hybrid fits a global model unless it is given one.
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

    `anchors` spares the search: it is what `find_anchors` gave for these targets, options and mask.
    """
    matrix = as_matrix(matrix)
    rows, columns = checked_cells(rows, columns, matrix.shape)
    anchors = _anchors(matrix, rows, columns, options, anchors, threads)
    return _answer(matrix, rows, columns, options, model, anchors, threads, None)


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
    """Estimate Σ `weights[n]` × the mean of cell n, with the covariance that shared anchors cause."""
    matrix = as_matrix(matrix)
    rows, columns = checked_cells(rows, columns, matrix.shape)
    weights = np.array(weights, np.float64)
    if weights.shape != rows.shape or not len(rows) or not (np.abs(weights) <= MAX_MAGNITUDE).all():
        raise InvalidInputError("a functional needs at least one cell, and one finite weight for each")
    anchors = _anchors(matrix, rows, columns, options, anchors, 1)
    entries = min(cells_in(anchors.data, anchors.offsets), matrix.count)
    tally = new_tally(entries + len(rows) * (1 + 2 * FREE))  # also the corners, and the model's own noises
    terms = _answer(matrix, rows, columns, options, model, anchors, 1, (weights, tally))
    if np.isnan(terms.estimate).any():
        raise NotEstimableError(np.flatnonzero(np.isnan(terms.estimate)).tolist())

    value, center = float(weights @ terms.estimate), float(weights @ terms.center)
    error = float(np.linalg.norm(tally.sums))
    extremes = np.sort(np.outer(weights[weights != 0], options.bounds)).sum(0)
    lower, upper = confidence_limits(value, center, error, options.confidence, (extremes[0], extremes[1]))
    interval = ConfidenceInterval(options.confidence, center, error, float(lower), float(upper))
    return Functional(value, interval, tuple(dict.fromkeys(code for own in terms.warnings for code in own)))


def _anchors(
    matrix: Matrix, rows: Indices, columns: Indices, options: Options, given: AnchorSets | None, threads: int
) -> AnchorSets:
    if given is None:
        return find_anchors(matrix, rows, columns, options, threads=threads)
    if len(given) != len(rows):
        raise InvalidInputError(f"the anchors are for {len(given)} targets, not {len(rows)}")
    return given


def _answer(
    matrix: Matrix,
    rows: Indices,
    columns: Indices,
    options: Options,
    model: GlobalModel | None,
    anchors: AnchorSets,
    threads: int,
    terms: tuple[Floats, Tally] | None,
) -> Predictions:
    factors = NO_FACTORS
    if options.method == "hybrid":
        factors = (model or fit_model(matrix, threads=threads)).folded(matrix).factors
    if options.crosses == "cv":
        found = tuned_estimates(matrix, rows, columns, anchors, options, threads=threads, terms=terms)
    else:
        found = estimate(matrix, factors, rows, columns, anchors, options, threads=threads, terms=terms)
    return Predictions(matrix, rows, columns, anchors, found, options)
