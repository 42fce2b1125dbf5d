"""What to show a row: the columns that it is likely both to pick and to like."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import accumulate, pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from snn_core.batch.predictions import Predictions
from snn_core.errors import InvalidInputError
from snn_core.factors.fit import fit_model
from snn_core.factors.model import GlobalModel
from snn_core.jit.arrays import Floats, Indices
from snn_core.options import DEFAULTS, Options
from snn_core.picks.fit import fit_picks
from snn_core.picks.labels import label_cosines
from snn_core.picks.liking import liked_rivals
from snn_core.picks.model import PickModel
from snn_core.picks.selection import best_first, check_count, largest_positive, strike_out
from snn_core.predicting import predict_many
from snn_core.sparse.matrix import MAX_MAGNITUDE, Matrix, as_matrix, checked_indices
from snn_core.sparse.visitor import with_visitor

Basis = Literal["row", "entries", "popular"]

PRIOR_PICKS = 3.0  # shared out by popularity, which is what orders the list of a row with few entries
PRIOR_ENTRIES = 1000  # added to the total, as the popularity in a tiny matrix is mostly chance
LABEL_LIFT = 2.0  # how much more of the prior goes to a column whose labels are just the row's
REASONS = 3
ROWS_AT_ONCE = 16  # whose rates are held together


@dataclass(frozen=True, eq=False)
class Feed:
    """A list of columns, best first."""

    basis: Basis
    """What it rests on: a stored `row`, only the given `entries`, or the columns' being `popular`."""
    columns: Indices
    scores: Floats
    """The chance of picking times the chance of liking. They order the list, and are not calibrated."""
    because: list[Indices]
    """For each column, up to three of the row's own that raised its score most."""
    predictions: Predictions | None
    """For each column. None if they were not asked for, or if all values are equal, as clicks are."""


@dataclass(frozen=True, eq=False)
class FeedRequest:
    """One feed of `feed_many`. The fields are `feed`'s arguments of the same names."""

    row: int | None
    n: int = 10
    _: KW_ONLY
    entries: Mapping[int, float | None] | None = None
    offset: int = 0
    candidates: ArrayLike | None = None
    exclude: ArrayLike = ()
    predict: bool = True


class _Source(NamedTuple):
    """The arguments of `feed` that rows share."""

    matrix: Matrix
    picks: PickModel
    model: GlobalModel | None
    hidden: ArrayLike
    column_labels: Any


class _History(NamedTuple):
    own: Indices  # ascending
    values: Floats
    weights: Floats


def feed(
    matrix: Any,
    row: int | None,
    n: int = 10,
    options: Options = DEFAULTS,
    *,
    picks: PickModel | None = None,
    model: GlobalModel | None = None,
    entries: Mapping[int, float | None] | None = None,
    offset: int = 0,
    candidates: ArrayLike | None = None,
    exclude: ArrayLike = (),
    hidden: ArrayLike = (),
    column_labels: Any = None,
    predict: bool = True,
) -> Feed:
    """Up to `n` columns that the row lacks, by the chance of picking times the chance of liking.

    Args:
        matrix: A `Matrix`, a NumPy array with NaNs, or a SciPy sparse array.
        row: A row's index, or None for a visitor.
        n: The length of the list.
        options: Of the predictions.
        picks: From `fit_picks`, which is called unless this is given.
        model: From `fit_model`, which the hybrid calls unless this is given. It says what the row likes.
        entries: Further columns of the row, with their values or None. `matrix` is left as it is: with
            values, or for a visitor, the predictions are for a further row, `matrix.shape[0]`.
        offset: How many of the best to skip, for a later page.
        candidates: The columns to choose from. All, unless given.
        exclude: Columns to leave out of the list.
        hidden: Columns to leave out of the list and of `because`.
        column_labels: A sparse 0/1 array of shape (columns, labels), such as genres.
        predict: Whether to predict the listed columns' values.
    """
    request = FeedRequest(
        row, n, entries=entries, offset=offset, candidates=candidates, exclude=exclude, predict=predict
    )
    return feed_many(
        matrix, [request], options, picks=picks, model=model, hidden=hidden, column_labels=column_labels
    )[0]


def feed_many(
    matrix: Any,
    requests: Sequence[FeedRequest],
    options: Options = DEFAULTS,
    *,
    picks: PickModel | None = None,
    model: GlobalModel | None = None,
    hidden: ArrayLike = (),
    column_labels: Any = None,
) -> list[Feed]:
    """Several feeds. Each is what it would be alone, but costs less.

    Args:
        requests: What differs from feed to feed.
        matrix, options, picks, model, hidden, column_labels: As for `feed`.
    """
    matrix = as_matrix(matrix)
    if model is None and options.method == "hybrid" and not matrix.is_constant:
        model = fit_model(matrix)
    source = _Source(matrix, picks or fit_picks(matrix), model, hidden, column_labels)
    found: list[Feed] = []
    for first in range(0, len(requests), ROWS_AT_ONCE):
        part = requests[first : first + ROWS_AT_ONCE]
        histories = _histories(source, part)
        rates = _rates(source, histories)
        found += (_feed(source, options, *each) for each in zip(part, histories, rates, strict=True))
    return found


def _feed(source: _Source, options: Options, request: FeedRequest, history: _History, rates: Floats) -> Feed:
    matrix, picks, model, hidden, _ = source
    row, n, entries, offset = request.row, request.n, request.entries, request.offset
    own, values, weights = history
    check_count("n", n, least=1)
    check_count("offset", offset, least=0)
    basis: Basis = "popular" if not (len(own) and picks.width) else "entries" if row is None else "row"
    strike_out(rates, request.candidates, own, request.exclude, hidden)

    has_values = not matrix.is_constant
    if has_values and model:
        model = model.folded(matrix)
    if has_values and (row is None or any(value is not None for value in (entries or {}).values())):
        row, rated = matrix.shape[0], ~np.isnan(values)
        matrix = with_visitor(matrix, own[rated], values[rated])
        model = model and model.folded(matrix)
    if has_values and model and row is not None and picks.threshold is not None:
        rivals = liked_rivals(rates, model.factors, int(row), picks.threshold, int(offset + n))
        columns, scores = best_first(*rivals, offset + n)
    else:
        eligible = rates.nonzero()[0].astype(np.int32)
        columns, highest = best_first(eligible, rates[eligible], offset + n)
        scores = -np.expm1(-highest)

    columns, scores = columns[offset:], scores[offset:]
    if np.size(hidden):
        shown = ~np.isin(own, hidden)
        own, weights = own[shown], weights[shown]
    predictions = None
    if has_values and request.predict:
        predictions = predict_many(matrix, np.full(len(columns), row), columns, options, model=model)
    return Feed(basis, columns, scores, _reasons(picks, own, weights, columns), predictions)


def _histories(source: _Source, requests: Sequence[FeedRequest]) -> list[_History]:
    owns, values = zip(*(_entries(source.matrix, request) for request in requests), strict=True)
    weights, ends = source.picks.weights(np.concatenate(values)), accumulate(map(len, owns), initial=0)
    return list(map(_History, owns, values, (weights[start:stop] for start, stop in pairwise(ends))))


def _entries(matrix: Matrix, request: FeedRequest) -> tuple[Indices, Floats]:
    """The row's columns and their values. An entry's value replaces a stored one."""
    own, values = np.empty(0, np.int32), np.empty(0)
    if request.row is not None:
        own, values = matrix.row(request.row)
    if entries := request.entries:
        checked_indices(list(entries), matrix.shape[1], "column")
        if not all(value is None or abs(value) <= MAX_MAGNITUDE for value in entries.values()):
            raise InvalidInputError(f"a value in entries must be None, or a number within ±{MAX_MAGNITUDE:g}")
        merged = dict.fromkeys(entries, np.nan) | dict(zip(own.tolist(), values.tolist(), strict=True))
        merged |= {column: value for column, value in entries.items() if value is not None}
        order = sorted(merged)
        own, values = np.array(order, np.int32), np.array([merged[column] for column in order], np.float64)
    return own, values


def _rates(source: _Source, histories: list[_History]) -> Floats:
    """Shape (rows, columns): the model's rate, if positive, plus a prior from the counts and the labels.

    The chance of a pick is that of a Poisson count above 0, 1 − exp(−rate).
    """
    matrix, labels, (owns, _, weights) = source.matrix, source.column_labels, zip(*histories, strict=True)
    prior = (matrix.column_sizes + 1) * (PRIOR_PICKS / (matrix.count + PRIOR_ENTRIES))
    rates = np.tile(prior, (len(histories), 1))
    for n in range(0 if labels is None else len(rates)):
        rates[n] *= 1 + LABEL_LIFT * label_cosines(labels, matrix.shape[1], owns[n], weights[n]) ** 2
    rates[:, : source.picks.width] += np.maximum(source.picks.rates(owns, weights), 0)
    return rates


def _reasons(picks: PickModel, own: Indices, weights: Floats, columns: Indices) -> list[Indices]:
    top, counts = largest_positive(picks.contributions(own, weights, columns), own, REASONS)
    return [reasons[:count] for reasons, count in zip(top, counts.tolist(), strict=True)]
