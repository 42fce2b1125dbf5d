"""The unseen columns with the highest predicted values for a row."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from snn_core.batch.predictions import Predictions
from snn_core.errors import InvalidInputError
from snn_core.factors.cells import row_posteriors
from snn_core.factors.fit import fit_model
from snn_core.factors.model import GlobalModel
from snn_core.jit.arrays import Floats, Indices
from snn_core.options import DEFAULTS, Options
from snn_core.picks.selection import check_count, eligible_columns
from snn_core.predicting import predict_many
from snn_core.sparse.matrix import Matrix, as_matrix
from snn_core.uncertainty.intervals import critical_value

RankBy = Literal["estimate", "lower", "upper"]


def shortlist_size(n: int) -> int:
    """How many columns `recommend` predicts in full to find the best `n`, as crosses can reorder them."""
    return 3 * n + 20


def recommend(
    matrix: Any,
    row: int,
    n: int = 10,
    options: Options = DEFAULTS,
    *,
    model: GlobalModel | None = None,
    rank_by: RankBy = "estimate",
    candidates: ArrayLike | None = None,
    exclude: ArrayLike = (),
    min_entries: int = 0,
) -> Predictions:
    """Up to `n` columns that the row lacks, best first by the estimate or by a confidence limit.

    Only a shortlist is predicted in full: the best by the global model's own estimate
    or limit, or, for `snn` without a model, the columns with the most entries. Ties, as at a
    bound, keep the shortlist's order.

    Args:
        matrix, options, model: As for `predict`.
        row: The row's position.
        n: The most columns to list.
        rank_by: The confidence interval's `lower` end gives safe picks, and its `upper` end explores.
        candidates: The columns to choose from. All, unless given.
        exclude: Columns never to list.
        min_entries: The fewest entries that a listed column must have.
    """
    matrix = as_matrix(matrix)
    check_count("n", n, least=1)
    check_count("min_entries", min_entries, least=0)
    if rank_by not in get_args(RankBy):
        raise InvalidInputError(f"rank_by must be one of {', '.join(get_args(RankBy))}, not {rank_by!r}")
    if model or options.method == "hybrid":
        model = (model or fit_model(matrix)).folded(matrix)
    columns = eligible_columns(matrix, candidates, exclude, matrix.row(row)[0])
    columns = columns[matrix.column_sizes[columns] >= min_entries]
    score = _shortlist_score(matrix, model, int(row), columns, rank_by, options.confidence)
    shortlist = columns[np.argsort(-score, kind="stable")[: shortlist_size(n)]]
    found = predict_many(matrix, np.full(len(shortlist), row), shortlist, options, model=model)
    scores = getattr(found, rank_by)
    order = np.argsort(-scores, kind="stable")[:n]
    return found.take(order[~np.isnan(scores[order])])


def _shortlist_score(
    matrix: Matrix, model: GlobalModel | None, row: int, columns: Indices, rank_by: RankBy, level: float
) -> Floats:
    if model is None:
        return matrix.column_sizes[columns].astype(np.float64)
    means, variances, _ = row_posteriors(model.factors, row, columns)
    side = {"estimate": 0, "lower": -1, "upper": 1}[rank_by]
    return np.asarray(means + side * critical_value(level) * np.sqrt(variances))
