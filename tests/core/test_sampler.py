"""The Gibbs sampler: its steps against closed forms, and the factors that it chooses."""

import numpy as np
import pytest

from snn_core import GlobalModel, Matrix, fit_model, predict_many
from snn_core.factors import fit
from snn_core.factors.alignment import Aligner
from snn_core.factors.chain import Chain
from snn_core.factors.conditional import RELAXATION, Regressors, draw_lines
from snn_core.factors.priors import NoisePrior
from snn_core.factors.units import Units
from tests.core import twins
from tests.core.cases import low_rank, missing, rmse


@pytest.mark.parametrize("entries", [0, 2, 5, 300])
def test_a_line_is_drawn_from_its_conditional(entries):
    """One line, repeated: with z = 0 the draw shows the mean, and with z = each unit vector a root."""
    rng, size, noise = np.random.default_rng(0), 5, 0.3
    values, prior_mean, last = rng.normal(size=300), rng.normal(size=size), rng.normal(size=size)
    table = np.column_stack([rng.normal(size=(300, size + 1)), rng.uniform(1, 2, 300)])
    lines = Matrix.from_array(
        np.tile(np.where(np.arange(300) < entries, values, np.nan), (size + 1, 1))
    ).by_row
    means, draws, squares = (
        np.tile(prior_mean, (size + 1, 1)),
        np.tile(last, (size + 1, 1)),
        np.empty(size + 1),
    )
    normals = np.eye(size + 1, size, -1)
    draw_lines(Regressors(lines, table), 0, np.full(size + 1, noise), normals, means, draws, squares)

    design, targets = table[:entries, :size], ((values - table[:, -2]) * table[:, -1])[:entries]
    mean, covariance = twins.regression(design, targets, noise, prior_mean, np.eye(size))
    root = draws[1:] - draws[0]
    assert means[0] == pytest.approx(mean)
    assert draws[0] == pytest.approx(mean + RELAXATION * (last - mean))
    assert root.T @ root == pytest.approx((1 - RELAXATION**2) * covariance, abs=1e-12)
    assert squares == pytest.approx(np.square(targets - draws @ design.T).sum(1))


@pytest.mark.parametrize("weight", [4, 32])
def test_the_noise_prior_is_recovered(weight):
    rng, degrees = np.random.default_rng(1), np.full(400, 50.0)
    squares = 0.2 * weight / rng.chisquare(weight, 400) * rng.chisquare(degrees)
    prior = NoisePrior(1.0, 1024.0)
    for _ in range(20):
        prior = prior.with_level(squares, degrees, 0).with_weight(squares, degrees)
    assert prior == (pytest.approx(0.2, rel=0.1), weight)


def test_aligning_changes_no_cell():
    matrix = Matrix.from_array(low_rank(np.random.default_rng(2))[1])
    chain = Chain(matrix, Units(0.0, 1.0, 0.0), [np.empty((count, 0)) for count in matrix.shape], 1)
    chain.grow(4)
    chain.sweep()
    vectors = [lines.vectors for lines in chain.sides]
    maps = Aligner(chain).onto([own[::-1] - own.mean(0) for own in vectors])
    before, after = (
        x @ twins.regressors(y).T + y[:, 0] for x, y in (vectors, [maps[n].of(vectors[n]) for n in (0, 1)])
    )
    assert after == pytest.approx(before)


@pytest.mark.parametrize(("size", "rank", "factors"), [(64, 3, 16), (90, 20, 24), (150, 40, 48)])
def test_it_chooses_enough_factors(size, rank, factors):
    truth, values = low_rank(np.random.default_rng(3), (size, size), rank=rank, density=0.8)
    shares, cells = [], missing(values, 100)
    model = fit_model(values, on_progress=shares.append)
    assert model.factor_count == factors
    found = predict_many(values, *cells, model=model)
    assert rmse(found.estimate, truth[cells]) < 0.2
    assert not any("model_saturated" in codes for codes in found.warnings)
    assert (shares[0], shares) == (0, sorted(shares))
    assert 0.99 < shares[-1] < 1


def test_a_model_that_would_outgrow_its_memory_has_fewer_factors_and_warns(monkeypatch):
    monkeypatch.setattr(fit, "MOST_BYTES", 200 * fit.bytes_per_line(6))
    _, values = low_rank(np.random.default_rng(5), (100, 100), rank=20, density=0.6)
    model = GlobalModel.from_arrays(fit_model(values).to_arrays())
    assert model.factor_count == 6
    assert all(
        "model_saturated" in codes
        for codes in predict_many(values, *missing(values, 20), model=model).warnings
    )
