"""Noise variances, and the coverage of the intervals built on them."""

import numpy as np
import pytest

from snn_core import predict, predict_many, simulate
from tests.core import twins
from tests.core.cases import covers, low_rank, missing, snn


def test_moment_variances_match_the_twin():
    _, values = low_rank(np.random.default_rng(0), (60, 50), rank=1, sigma=0.2, density=1)
    found = predict(values, 0, 0, snn(noise="moment"))
    (cross,) = found.anchors
    parts = twins.parts(values, 0, 0, cross)
    squares = (values - (values.sum() - values[0, 0]) / (values.size - 1)) ** 2
    variances = twins.moment_variances(*parts, cross.rank, predict(squares, 0, 0, snn()).anchors[0].rank)
    expected = twins.three_term_variance(cross.row_weights, cross.column_weights, variances)
    assert found.confidence_interval.standard_error**2 == pytest.approx(expected)
    assert found.noise_variance == pytest.approx(variances[-1, -1])


def test_residual_variances_match_the_twin():
    _, values = low_rank(np.random.default_rng(0), (20, 15), density=1)
    found = predict(values, 0, 0, snn(noise="residual"))
    (cross,) = found.anchors
    variances = twins.residual_variances(*twins.parts(values, 0, 0, cross), cross.rank)
    expected = twins.three_term_variance(cross.row_weights, cross.column_weights, variances)
    assert found.confidence_interval.standard_error**2 == pytest.approx(expected)
    assert found.noise_variance == pytest.approx(variances[-1, -1])


@pytest.mark.parametrize("draws", ["gaussian", "uniform"])
@pytest.mark.parametrize("rule", ["moment", "residual"])
def test_intervals_cover_neither_too_little_nor_too_much(rule, draws):
    rng, hits = np.random.default_rng(1), []
    for _ in range(400):
        design = simulate.fourier(rng, 50, draws)
        found = predict_many(design.observed, [49], [49], snn(rank=5, noise=rule, confidence=0.9))
        hits.append(covers(found, design.truth[-1, -1]))
    assert np.mean(hits) == pytest.approx(0.9, abs=3 * np.sqrt(0.9 * 0.1 / 400))


def test_a_noisy_row_gets_a_wider_interval():
    rng = np.random.default_rng(2)
    _, values = low_rank(rng, (80, 80), density=1)
    values[0] += rng.normal(0, 0.3, 80)
    noisy, quiet = predict_many(values, [0, 1], [5, 5], snn(noise="residual"))
    assert noisy.noise_variance == pytest.approx(0.1, rel=0.4)
    assert quiet.noise_variance == pytest.approx(0.01, rel=0.4)


@pytest.mark.parametrize(("side", "source"), [(2, "spread"), (10, "residual"), (100, "moment")])
def test_auto_uses_the_moment_estimator_where_the_cross_supports_it(side, source):
    values = np.random.default_rng(3).normal(3, 0.5, (side, side))
    assert predict(values, 0, 0, snn()).diagnostics["noise"] == source


@pytest.mark.parametrize("rule", ["auto", "moment", "residual"])
@pytest.mark.parametrize("values", [[[1, 2], [3, 4]], np.full((3, 3), 5), [[1, 2, 3], [4, 6, 5], [9, 7, 8]]])
def test_a_cross_that_cannot_show_its_noise_never_gives_a_zero_width(values, rule):
    found = predict(values, 0, 0, snn(rank=5, noise=rule))
    assert found.confidence_interval.standard_error > 0.1
    assert "unstable_variance" in found.warnings


def test_prediction_intervals_cover_new_values():
    rng = np.random.default_rng(4)
    truth, values = low_rank(rng, (60, 60), density=0.8)
    cells = missing(values)
    found, new = predict_many(values, *cells, snn(confidence=0.9)), rng.normal(truth[cells], 0.1)
    covered = (found.prediction_lower <= new) & (new <= found.prediction_upper)
    assert covered.mean() == pytest.approx(0.9, abs=0.04)


def test_a_cross_that_says_nothing_gives_no_certainty():
    assert predict([[1, 0], [0, np.nan]], 1, 1, snn()).confidence_interval.standard_error > 0.3
