"""The global model: its solves, its storage, and writes after the fit."""

import io

import numpy as np
import pytest

from snn_core import GlobalModel, Matrix, fit_model, predict_many, simulate
from snn_core.factors.cells import cell_posteriors
from snn_core.factors.mask_features import learn_mask_features
from tests.core import twins
from tests.core.cases import every_cell, low_rank, missing, rmse


@pytest.fixture(scope="module")
def fitted():
    design = simulate.genres(np.random.default_rng(0), "conventional", 0.05)
    matrix = Matrix.from_array(design.observed[:99])
    return design.truth, matrix, fit_model(matrix)


def test_a_cell_matches_the_twin(fitted):
    _, matrix, model = fitted
    rows, columns = (index.astype(np.int32) for index in every_cell(np.empty(matrix.shape)))
    means, variances, noises = cell_posteriors(model.factors, rows, columns)
    offset, scale = model.factors[:2]
    found = (means - offset) / scale, variances / scale**2, noises / scale**2
    np.testing.assert_allclose(found, np.reshape(twins.model_grids(model), (3, -1)), atol=1e-9)


def test_the_mask_features_match_the_twin(fitted):
    _, matrix, _ = fitted
    features, mask = learn_mask_features(matrix)[0], np.zeros(matrix.shape)
    mask[matrix.entries()[:2]] = 1
    raw = np.clip(twins.mask_features(mask, features.embedding), features.low, features.high)
    found = features.of(matrix.by_row, np.arange(99, dtype=np.int32))
    assert found == pytest.approx((raw - features.center) / features.spread, abs=1e-5)


@pytest.mark.parametrize(("sampling", "directions"), [("mcar", 0), ("panel", 4)])
def test_only_the_directions_that_a_shuffled_mask_lacks_become_features(sampling, directions):
    matrix = Matrix.from_array(simulate.genres(np.random.default_rng(0), sampling, 0.1).observed)
    assert learn_mask_features(matrix)[0].embedding.shape == (100, directions)


def test_the_fit_is_the_same_on_any_number_of_threads():
    stars = simulate.ratings(np.random.default_rng(1), 600, 600, 10_000)
    matrix = Matrix.from_entries(stars.rows, stars.columns, stars.values, (600, 600))
    np.testing.assert_equal(fit_model(matrix, threads=2).to_arrays(), fit_model(matrix).to_arrays())


def test_a_stored_model_gives_the_same_answers(fitted):
    _, matrix, model = fitted
    matrix, file = matrix.updated([3, 99], [4, 5], [1, 2], (100, 100)), io.BytesIO()
    np.savez(file, **model.folded(matrix).to_arrays())
    loaded = GlobalModel.from_arrays(np.load(io.BytesIO(file.getvalue())))
    first, second = (predict_many(matrix, [3, 50, 99], [9, 4, 70], model=m) for m in (model, loaded))
    np.testing.assert_array_equal(first.upper, second.upper)


def test_a_new_row_is_nearly_as_good_as_after_a_refit(fitted):
    truth, matrix, model = fitted
    matrix = matrix.updated([99] * 25, range(25), truth[99, :25], (100, 100))
    folded, refitted = (
        rmse(predict_many(matrix, [99] * 75, range(25, 100), model=m).estimate, truth[99, 25:])
        for m in (model, fit_model(matrix))
    )
    assert folded < 1.25 * refitted < 0.1


def test_folding_write_by_write_equals_folding_once(fitted):
    _, matrix, model = fitted
    rng, stepwise = np.random.default_rng(2), model
    for step in range(120):
        shape = (100 + step // 10, 100 + step // 20)
        value = np.nan if step % 5 == 0 else rng.normal(3)
        matrix = matrix.updated([rng.integers(shape[0])], [rng.integers(shape[1])], [value], shape)
        stepwise = stepwise.folded(matrix)
    np.testing.assert_equal(twins.model_grids(stepwise), twins.model_grids(model.folded(matrix)))


@pytest.mark.parametrize("noise", [0.02, 0.5])
def test_a_long_line_stays_as_fitted_until_writes_move_it(noise):
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(2400, 2)) @ np.hstack([np.ones((2, 1)), rng.normal(size=(2, 11))])
    values = truth + rng.normal(0, noise, truth.shape)
    matrix = Matrix.from_array(values).updated(range(100), [0] * 100, [np.nan] * 100)
    model = fit_model(matrix)

    def written(rows, new):
        changed = matrix.updated(rows, [0] * len(rows), new)
        return changed, model.folded(changed)

    def is_as_fitted(rows, new):
        factors = written(rows, new)[1].factors
        assert factors.row_slot[rows[0]] >= len(values)  # a short line is always solved again
        return factors.column_slot[0] == 0

    assert is_as_fitted(range(10), values[:10, 0])
    assert not is_as_fitted(range(100), values[:100, 0] + 3 * noise)
    assert not is_as_fitted([0], [1e60])
    assert not is_as_fitted(range(100, 1000), [np.nan] * 900)

    # The count and the mean stay as they were.
    center = values[100:, 0].mean()
    mirrored, folded = written(range(100, 2400), 2 * center - values[100:, 0])
    found = predict_many(mirrored, range(100), [0] * 100, model=folded).diagnostics
    assert rmse(np.array([each["global_estimate"] for each in found]), 2 * center - truth[:100, 0]) < noise


def test_a_wild_write_leaves_every_answer_finite(fitted):
    _, matrix, model = fitted
    found = predict_many(matrix.updated([0], [0], [1e60]), [0, 1, 50], [1, 0, 50], model=model)
    assert np.isfinite([found.lower, found.upper, found.prediction_upper]).all()


def test_the_fit_can_be_stopped(fitted):
    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        fit_model(fitted[1], on_sweep=stop)


@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (0, 1e-30), (0, 1e30), (-5, -2)])
def test_offsets_and_units_do_not_matter(offset, scale):
    truth, values = low_rank(np.random.default_rng(3))
    cells = missing(values)
    plain, moved = (predict_many(v, *cells) for v in (values, offset + scale * values))
    assert rmse(plain.estimate, truth[cells]) < 0.08
    assert (moved.estimate - offset) / scale == pytest.approx(plain.estimate, abs=0.01)
    assert moved.standard_error / abs(scale) == pytest.approx(plain.standard_error, rel=0.05)


@pytest.mark.parametrize("constant", [0.0, 7.0, -1e50])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 2), (20, 20)])
def test_a_constant_matrix_gives_that_constant(shape, constant):
    values = np.full(shape, constant)
    found = predict_many(values, *every_cell(values))
    assert found.estimate == pytest.approx(constant, rel=1e-3, abs=1e-3)
    assert np.isfinite([found.lower, found.upper, found.prediction_lower, found.prediction_upper]).all()
