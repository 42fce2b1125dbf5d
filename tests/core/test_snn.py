"""The paper's estimator against its NumPy twin, and what it promises."""

import numpy as np
import pytest
from hypothesis import given, strategies
from scipy.stats import norm

from snn_core import predict, predict_many, simulate
from tests.core import twins
from tests.core.cases import low_rank, missing, quick, rmse, seeds, snn


@quick
@given(seeds, strategies.integers(1, 4))
def test_estimate_weights_and_interval_match_the_twin(seed, rank):
    _, values = low_rank(np.random.default_rng(seed))
    found = predict(values, 0, 0, snn(rank=rank, noise_variance=0.04, confidence=0.8))
    (cross,) = found.anchors
    block, row, column = twins.parts(values, 0, 0, cross)
    beta, alpha = twins.representers(block, row, column, rank)
    error = np.sqrt(twins.three_term_variance(beta, alpha, np.full(np.add(block.shape, 1), 0.04)))
    assert cross.row_weights == pytest.approx(beta)
    assert cross.column_weights == pytest.approx(alpha)
    assert cross.singular_values == pytest.approx(np.linalg.svd(block)[1])
    assert found.estimate == pytest.approx(beta @ column)
    assert found.confidence_interval.standard_error == pytest.approx(error)
    assert found.confidence_interval.upper == pytest.approx(found.estimate + norm.ppf(0.9) * error)
    spread = norm.ppf(0.9) * np.sqrt(error**2 + 0.04)
    assert found.prediction_interval.lower == pytest.approx(found.estimate - spread)


@quick
@given(seeds)
def test_the_row_side_and_the_column_side_agree(seed):
    _, values = low_rank(np.random.default_rng(seed))
    found = predict(values, 3, 5, snn())
    _, row, column = twins.parts(values, 3, 5, found.anchors[0])
    assert found.estimate == pytest.approx(found.anchors[0].row_weights @ column)
    assert found.estimate == pytest.approx(row @ found.anchors[0].column_weights)


@pytest.mark.parametrize(
    "options", [{}, {"noise": "moment"}, {"rank": "cv"}, {"rank": "elbow"}, {"crosses": 3}]
)
@quick
@given(seeds, strategies.sampled_from([-1.0, 1e-40, 1e-6, 1e6, 1e40]))
def test_units_do_not_matter(options, seed, scale):
    _, values = low_rank(np.random.default_rng(seed))
    plain, scaled = (predict_many(v, *missing(values, 3), snn(**options)) for v in (values, scale * values))
    assert scaled.estimate / scale == pytest.approx(plain.estimate, rel=1e-6)
    assert scaled.standard_error / abs(scale) == pytest.approx(plain.standard_error, rel=1e-6)
    assert scaled.warnings == plain.warnings


@pytest.mark.parametrize("sampling", ["conventional", "panel"])
def test_noiseless_entries_missing_not_at_random_are_recovered(sampling):
    design = simulate.genres(np.random.default_rng(0), sampling)
    cells = missing(design.observed, 200)
    assert rmse(predict_many(design.observed, *cells, snn()).estimate, design.truth[cells]) < 1e-9


def test_the_error_falls_as_the_cross_grows():
    rng, errors = np.random.default_rng(0), []
    for side in (15, 60):
        truth, values = low_rank(rng, (side, side), density=1)
        cells = np.tile(np.arange(15), 15), np.repeat(np.arange(15), 15)
        errors.append(rmse(predict_many(values, *cells, snn()).estimate, truth[cells]))
    assert errors[1] / errors[0] == pytest.approx(np.sqrt(15 / 60), rel=0.3)


def test_an_observed_target_does_not_inform_its_own_answer():
    for _, values in (low_rank(np.random.default_rng(0), shape, density=1) for shape in [(2, 2), (20, 20)]):
        first = predict(values, 0, 0, snn())
        values[0, 0] = 1000
        second = predict(values, 0, 0, snn())
        assert second.observed == 1000
        assert second.confidence_interval == first.confidence_interval


def test_bounds_clip_the_estimate_and_both_intervals():
    values = np.outer([3, 1, 1.1, 0.9], [3, 1, 1.1, 0.9])
    found = predict(values, 0, 0, snn(bounds=(0, 5), noise_variance=0.01))
    assert found.estimate == found.confidence_interval.upper == found.prediction_interval.upper == 5
    assert 0 < found.prediction_interval.lower < found.confidence_interval.lower < 5


def test_the_level_never_changes_the_estimate():
    _, values = low_rank(np.random.default_rng(1))
    narrow, wide = (predict(values, 0, 0, snn(confidence=level)) for level in (0.5, 0.99))
    assert narrow.estimate == wide.estimate
    assert narrow.confidence_interval.upper < wide.confidence_interval.upper


def test_a_target_without_a_cross_gets_no_number():
    found = predict([[1, np.nan], [np.nan, 2]], 0, 1, snn())
    assert (found.status, found.anchors, found.diagnostics) == ("no_anchors", (), {})
    assert found.estimate is found.confidence_interval is found.prediction_interval is None
