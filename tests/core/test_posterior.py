"""What the posterior answers besides a cell's interval: chances, sums, new lines and rare ones."""

import numpy as np
import pytest

from snn_core import (
    InvalidInputError,
    Matrix,
    Options,
    fit_model,
    functional,
    predict,
    predict_many,
    simulate,
)
from snn_core.factors.cells import row_posteriors
from tests.core.cases import covers, low_rank, missing, rmse, snn

NINETY = Options(confidence=0.9)


@pytest.fixture(scope="module")
def continuous():
    truth, values = low_rank(np.random.default_rng(0), (80, 60), sigma=0.3, density=0.4)
    return truth, values, fit_model(values)


def test_half_stars_that_people_avoid_get_their_own_cut_points():
    rng = np.random.default_rng(1)
    truth, values = low_rank(rng, (100, 60), sigma=0.8, density=1)
    values = np.where(rng.random(truth.shape) < 0.85, np.round(values), np.round(2 * values) / 2).clip(-2, 2)
    seen = np.where(rng.random(truth.shape) < 0.5, values, np.nan)
    model, cells = fit_model(seen), missing(seen, 1500)
    for at_least in (-0.5, 0, 0.2, 0.5, 1):
        found = predict_many(seen, *cells, Options(at_least=at_least), model=model)
        assert found.probability.mean() == pytest.approx(np.mean(values[cells] >= at_least), abs=0.03)


@pytest.mark.parametrize("options", [Options, snn])
def test_a_chance_agrees_with_the_prediction_interval_and_the_bounds(continuous, options):
    _, values, model = continuous

    def chance(at_least, **more):
        return predict(values, 3, 4, options(at_least=at_least, **more), model=model).probability

    interval = predict(values, 3, 4, options(confidence=0.8), model=model).prediction_interval
    assert (chance(interval.lower), chance(interval.upper)) == pytest.approx((0.9, 0.1))
    assert (chance(-1, bounds=(-1, 1)), chance(1.01, bounds=(-1, 1))) == (1, 0)


@pytest.mark.parametrize("at_least", [np.nan, np.inf, "4"])
def test_at_least_must_be_a_number(at_least):
    with pytest.raises(InvalidInputError, match="at_least must be a number"):
        Options(at_least=at_least)


def test_a_sum_of_one_cell_is_that_cell(continuous):
    _, values, model = continuous
    alone, total = (
        predict(values, 3, 4, model=model),
        functional(values, [3, 3], [4, 4], [3, -2], model=model),
    )
    assert vars(total.confidence_interval) == pytest.approx(vars(alone.confidence_interval))
    assert vars(total.anchor_interval) == pytest.approx(vars(alone.anchor_interval))
    with pytest.raises(InvalidInputError, match="at_least"):
        functional(values, [3], [4], [1], Options(at_least=1), model=model)


@pytest.mark.parametrize("axis", [0, 1], ids=["rows", "columns"])
def test_intervals_hold_for_lines_that_came_after_the_fit(axis):
    truth, values = low_rank(np.random.default_rng(2), (200, 60), rank=3, sigma=0.3, density=0.3)
    values[100:][np.random.default_rng(3).random((100, 60)) < 0.6] = np.nan
    rows, columns = missing(values[100:], 1500)
    cells, old = (rows + 100, columns), values[:100]
    if axis:
        truth, values, cells, old = truth.T, values.T, cells[::-1], old.T
    found = predict_many(values, *cells, NINETY, model=fit_model(old))
    assert covers(found, truth[cells]).mean() == pytest.approx(0.9, abs=0.04)


def test_writing_an_entry_again_hardly_moves_its_row(continuous):
    _, values, model = continuous
    matrix, cells = Matrix.from_array(values), missing(values, 300)
    firsts = np.argmax(~np.isnan(values), 1)
    nudged = matrix.updated(range(80), firsts, values[range(80), firsts] + 1e-6)
    before, after = (predict_many(each, *cells, model=model) for each in (matrix, nudged))
    assert rmse(after.estimate, before.estimate) < 0.25 * before.standard_error.mean()
    assert after.standard_error.mean() == pytest.approx(before.standard_error.mean(), rel=0.1)


def test_a_column_with_labels_and_no_entries_is_estimated_from_them():
    stars, genre = simulate.tastes(np.random.default_rng(4), 300, 120, 8000, 4)
    known, labels = stars.columns < 100, np.eye(4)[genre]
    matrix = Matrix.from_entries(stars.rows[known], stars.columns[known], stars.values[known], (300, 100))
    model, grown = fit_model(matrix, column_labels=labels[:100]), matrix.updated([], [], [], (300, 120))
    plain, labelled = (
        rmse(
            predict_many(grown, stars.rows[~known], stars.columns[~known], model=m).estimate,
            stars.truth[~known],
        )
        for m in (model, model.folded(grown, labels))
    )
    assert labelled < 0.9 * plain


def test_items_that_one_user_alone_has_rated_do_not_run_away():
    """A few users each have a shelf of such items, which an unregularised SVD of the mask singles out."""
    rng = np.random.default_rng(5)
    stars = simulate.ratings(rng, 150, 200, 6000)
    owners, shelved = np.repeat(np.arange(8), 50), rng.integers(1, 6, 400).astype(float)
    cells = np.append(stars.rows, owners), np.append(stars.columns, np.arange(200, 600))
    model = fit_model(Matrix.from_entries(*cells, np.append(stars.values, shelved), (150, 600)))
    means = np.array(
        [row_posteriors(model.factors, row, np.arange(600, dtype=np.int32))[0] for row in range(150)]
    )
    best = np.argsort(-means, 1)[:, :10]
    assert np.mean(best >= 200) < 0.03
    assert not np.isin(best, 200 + np.flatnonzero(shelved == 1)).any()
