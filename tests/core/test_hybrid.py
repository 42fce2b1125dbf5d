import numpy as np
import pytest
from hypothesis import given, strategies

from snn_core import Matrix, Options, fit_model, functional, predict, predict_many, simulate
from tests.core import twins
from tests.core.cases import covers, every_cell, low_rank, missing, quick, rmse, seeds, sides, snn

NINETY = Options(confidence=0.9)


@pytest.fixture(scope="module")
def stars():
    """A matrix, the held-out cells and values, and the hybrid's answers for them."""
    drawn = simulate.ratings(np.random.default_rng(0), 800, 600, 40_000)
    train, test = slice(32_000), slice(32_000, None)
    matrix = Matrix.from_entries(drawn.rows[train], drawn.columns[train], drawn.values[train], (800, 600))
    cells = drawn.rows[test], drawn.columns[test]
    return (
        matrix,
        cells,
        drawn.values[test],
        predict_many(matrix, *cells, Options(confidence=0.9, bounds=(1, 5), at_least=4)),
    )


def test_weights_and_correction_match_the_twin():
    _, values = low_rank(np.random.default_rng(1), sigma=0.3, density=0.7)
    model = fit_model(values)
    (means, _, noises), offset, scale = twins.model_grids(model), model.factors.offset, model.factors.scale
    residuals = np.nan_to_num(values - offset - scale * means)
    for found in predict_many(values, *missing(values, 20), model=model):
        i, j = found.row, found.column
        for cross in found.anchors:
            block, row, column = twins.parts(means, i, j, cross)
            beta = np.linalg.solve(block @ block.T + noises[i, j] * np.eye(len(block)), block @ row)
            alpha = np.linalg.solve(block.T @ block + noises[i, j] * np.eye(len(row)), block.T @ column)
            assert cross.row_weights == pytest.approx(beta, abs=1e-8)
            assert cross.column_weights == pytest.approx(alpha, abs=1e-8)
        influence, interval = twins.influence(values.shape, found), found.anchor_interval
        assert found.estimate == pytest.approx(offset + scale * means[i, j])
        assert interval.center == pytest.approx(found.estimate + (influence * residuals).sum())
        variance = (influence**2 * noises).sum() + twins.uncorrected_variance(model, found)
        assert interval.standard_error == pytest.approx(abs(scale) * np.sqrt(variance), rel=1e-4)


@pytest.mark.parametrize("sampling", ["mcar", "conventional", "panel"])
def test_it_beats_plain_snn_and_its_intervals_are_short_and_hold(sampling):
    rng, hits, lengths = np.random.default_rng(2), [], []
    for _ in range(3):
        design = simulate.genres(rng, sampling, 0.3)
        cells = missing(design.observed, 400)
        hybrid, plain = (predict_many(design.observed, *cells, options) for options in (NINETY, snn()))
        assert rmse(hybrid.estimate, design.truth[cells]) < 0.9 * rmse(plain.estimate, design.truth[cells])
        hits.append(covers(hybrid, design.truth[cells]))
        lengths.append(hybrid.standard_error.mean() / rmse(hybrid.estimate, design.truth[cells]))
        assert (hybrid.center == hybrid.estimate).all()
        assert (plain.anchor_lower == plain.lower).all()
    assert np.mean(hits) == pytest.approx(0.9, abs=0.04)
    assert np.mean(lengths) < 1.1


def test_it_beats_the_column_means_on_ratings(stars):
    matrix, (_, columns), values, found = stars
    _, seen_columns, seen = matrix.entries()
    means = (np.bincount(seen_columns, seen, 600) + seen.mean()) / (
        np.bincount(seen_columns, minlength=600) + 1
    )
    assert rmse(found.estimate, values) < 0.85 * rmse(means[columns], values)


@pytest.mark.parametrize("axis", [0, 1], ids=["users", "items"])
def test_prediction_intervals_hold_for_the_light_and_the_heavy(stars, axis):
    matrix, cells, values, found = stars
    degrees = np.bincount(matrix.entries()[axis], minlength=matrix.shape[axis])[cells[axis]]
    covered = (found.prediction_lower <= values) & (values <= found.prediction_upper)
    for quarter in np.array_split(covered[np.argsort(degrees)], 4):
        assert quarter.mean() == pytest.approx(0.9, abs=0.04)


def test_the_chance_of_four_stars_is_calibrated(stars):
    *_, values, found = stars
    gaps = np.bincount((10 * found.probability).astype(int), found.probability - (values >= 4))
    assert np.abs(gaps).sum() / len(values) < 0.03


def test_the_cross_takes_over_where_the_model_has_too_few_factors(monkeypatch):
    monkeypatch.setattr("snn_core.factors.fit.FACTOR_COUNTS", (12,))
    truth, values = low_rank(np.random.default_rng(3), (100, 100), rank=20, density=0.99)
    cells = missing(values, 50)
    found = predict_many(values, *cells)
    alone = np.array([measures["global_estimate"] for measures in found.diagnostics])
    assert min(measures["local_weight"] for measures in found.diagnostics) > 0.95
    assert not any("model_saturated" in codes for codes in found.warnings)
    assert rmse(found.estimate, truth[cells]) < 0.1 * rmse(alone, truth[cells])
    mean = functional(values, *cells, np.full(50, 1 / 50))
    assert abs(mean.estimate - truth[cells].mean()) < 3 * mean.confidence_interval.standard_error < 0.15


def test_quiet_rows_keep_their_own_noise_beside_random_raters():
    rng = np.random.default_rng(4)
    _, values = low_rank(rng, (150, 80))
    values[50:] = np.where(rng.random((100, 80)) < 0.3, rng.normal(0, 2, (100, 80)), np.nan)
    assert np.median(predict_many(values, *missing(values[:50])).noise_variance) == pytest.approx(
        0.01, rel=0.6
    )


def test_without_a_cross_the_global_model_answers_and_says_so():
    found = predict([[1, np.nan], [np.nan, 2]], 0, 1)
    assert (found.status, found.method, found.warnings) == ("no_anchors", "global", ("global_only",))
    assert found.confidence_interval.lower < found.estimate < found.confidence_interval.upper
    assert (found.anchor_interval, found.probability) == (None, None)


def test_an_answer_is_the_same_alone_and_in_a_batch(stars):
    matrix, (rows, columns), *_ = stars
    model = fit_model(matrix)
    batch = predict_many(matrix, rows[:200], columns[:200], model=model, threads=2)
    for n in range(0, 200, 10):
        assert (
            predict(matrix, rows[n], columns[n], model=model).confidence_interval
            == batch[n].confidence_interval
        )


@pytest.mark.parametrize("options", [Options(), snn(), snn(noise="moment", rank="cv", crosses="cv")])
@quick
@given(seeds, sides, sides, strategies.integers(1, 5), strategies.floats(0.05, 1))
def test_any_small_matrix_of_few_distinct_values_gets_ordered_finite_answers(
    options, seed, height, width, levels, density
):
    rng = np.random.default_rng(seed)
    values = np.where(
        rng.random((height, width)) < density, rng.integers(levels, size=(height, width)), np.nan
    )
    values[0, 0] = 0
    for found in predict_many(values, *every_cell(values), options):
        if found.estimate is None:
            assert (found.method, found.status) == ("snn", "no_anchors")
        else:
            for interval in (found.confidence_interval, found.prediction_interval):
                assert -np.inf < interval.lower <= found.estimate <= interval.upper < np.inf


@pytest.mark.parametrize(("usual", "rare"), [(0, 1), (5, 1)], ids=["clicks", "top marks"])
def test_one_dominant_value_is_not_taken_for_an_absence_of_noise(usual, rare):
    rng = np.random.default_rng(6)
    chances = 0.02 * np.outer(rng.uniform(0.5, 1.5, 150), rng.uniform(0.5, 1.5, 150))
    values = np.where(rng.random(chances.shape) < chances, float(rare), usual)
    values[rng.random(chances.shape) < 0.5] = np.nan
    cells = missing(values, 300)
    found = predict_many(values, *cells)
    assert found.standard_error.min() > 1e-3
    assert covers(found, usual + (rare - usual) * chances[cells]).mean() > 0.85
    assert all("unstable_variance" in codes for codes in predict_many(values, *cells, snn()).warnings)
