"""Ensembles and functionals: estimates that share entries share their noise."""

import numpy as np
import pytest

from snn_core import (
    InvalidInputError,
    NotEstimableError,
    Options,
    find_anchors,
    fit_model,
    functional,
    predict_many,
    simulate,
)
from snn_core.batch.ensemble_size import one_standard_error_rule
from snn_core.uncertainty.influence import Influence, variance_of
from tests.core import twins
from tests.core.cases import low_rank, missing, rmse, snn


@pytest.fixture(scope="module")
def design():
    return simulate.genres(np.random.default_rng(0), "conventional", 0.2)


def test_an_ensemble_adds_influences_before_squaring(design):
    values = design.observed
    answers = list(predict_many(values, *missing(values, 30), snn(crosses=4, noise_variance=0.04)))
    assert np.mean([len(found.anchors) for found in answers]) > 2
    for found in answers:
        each = [values[cross.rows, found.column] @ cross.row_weights for cross in found.anchors]
        error = 0.2 * np.linalg.norm(twins.influence(values.shape, found))
        assert found.estimate == pytest.approx(np.mean(each))
        assert found.confidence_interval.standard_error == pytest.approx(error)
        assert len({(tuple(c.rows), tuple(c.columns)) for c in found.anchors}) == len(found.anchors) <= 4


@pytest.mark.parametrize("crosses", [4, "cv"])
def test_an_ensemble_is_no_worse_than_one_cross(design, crosses):
    cells = missing(design.observed, 200)
    one, several = (predict_many(design.observed, *cells, snn(crosses=k)) for k in (1, crosses))
    assert rmse(several.estimate, design.truth[cells]) < 1.03 * rmse(one.estimate, design.truth[cells])


def test_a_tuned_ensemble_centres_its_interval_on_the_untuned_cross(design):
    cells = missing(design.observed, 100)
    one, tuned = (predict_many(design.observed, *cells, snn(crosses=k)) for k in (1, "cv"))
    assert (tuned.estimate != one.estimate).any()
    assert tuned.center == pytest.approx(one.estimate)
    assert tuned.standard_error == pytest.approx(one.standard_error)
    assert ((tuned.lower <= tuned.estimate) & (tuned.estimate <= tuned.upper)).all()
    for found in tuned:
        each = [design.observed[cross.rows, found.column] @ cross.row_weights for cross in found.anchors]
        assert found.estimate == pytest.approx(np.mean(each))


def test_the_one_standard_error_rule_takes_the_smallest_good_size():
    assert one_standard_error_rule(np.array([[9, 1.5, 0], [9, 1.5, 2]])) == 2


@pytest.mark.parametrize("crosses", [1, 3])
def test_a_functional_adds_influences_before_squaring(design, crosses):
    values, options = design.observed, snn(crosses=crosses, noise_variance=0.04)
    cells, weights = missing(values, 40), np.random.default_rng(1).normal(size=40)
    terms, found = predict_many(values, *cells, options), functional(values, *cells, weights, options)
    total = sum(w * twins.influence(values.shape, term) for w, term in zip(weights, terms, strict=True))
    assert found.estimate == pytest.approx(weights @ terms.estimate)
    assert found.confidence_interval.standard_error == pytest.approx(0.2 * np.linalg.norm(total))


@pytest.mark.parametrize("options", [snn(), snn(crosses="cv"), Options()], ids=["snn", "tuned", "hybrid"])
def test_a_cell_counted_in_two_halves_is_that_cell(design, options):
    model = fit_model(design.observed)
    (cell,) = predict_many(design.observed, [70], [80], options, model=model)
    found = functional(design.observed, [70, 70], [80, 80], [0.5, 0.5], options, model=model)
    assert found.estimate == pytest.approx(cell.estimate)
    assert vars(found.confidence_interval) == pytest.approx(vars(cell.confidence_interval))


@pytest.mark.parametrize("method", ["snn", "hybrid"])
def test_a_row_average_holds_its_level(method):
    rng, hits = np.random.default_rng(2), []
    for _ in range(8):
        truth, values = low_rank(rng, (60, 40), sigma=0.2, density=1)
        values[:25, :8] = np.nan
        model = fit_model(values)
        for row in range(25):
            options = Options(method=method, confidence=0.9)
            found = functional(values, [row] * 8, range(8), [1 / 8] * 8, options, model=model)
            hits.append(
                found.confidence_interval.lower <= truth[row, :8].mean() <= found.confidence_interval.upper
            )
    assert np.mean(hits) == pytest.approx(0.9, abs=0.07)


def test_any_number_of_latent_noises_stay_apart():
    latent, influences = np.arange(-200, 0, dtype=np.int32), []
    for line in np.int32([[0], [1]]):
        influences += [Influence(line, latent, np.ones((1, 200))), Influence(latent, line, np.ones((200, 1)))]
    with np.errstate(over="ignore"):  # the routine runs as plain Python here
        assert variance_of(influences, 1.0) == 800


def test_terms_without_a_cross_are_named():
    values = [[1, 2, np.nan], [3, 4, np.nan], [np.nan, np.nan, 5]]
    with pytest.raises(NotEstimableError) as raised:
        functional(values, [0, 0, 2], [0, 2, 1], [1, 1, 1], snn())
    assert raised.value.terms == (1, 2)


@pytest.mark.parametrize(("cells", "weights"), [([], []), ([0], [np.nan]), ([0], [1, 2])])
def test_bad_weights_are_refused(cells, weights):
    with pytest.raises(InvalidInputError, match="one finite weight"):
        functional(np.ones((3, 3)), cells, cells, weights, snn())


def test_a_larger_ensemble_takes_its_crosses_best_first():
    values = simulate.genres(np.random.default_rng(0), "conventional", 0.1).observed
    cells = missing(values, 30)
    anchors = find_anchors(values, *cells, snn(crosses=2))
    two, three = (predict_many(values, *cells, snn(crosses=k), anchors=anchors) for k in (2, 3))
    assert any(len(found.anchors) == 3 for found in three)
    for fewer, more in zip(two, three, strict=True):
        assert [c.row_weights.tolist() for c in fewer.anchors] == [
            c.row_weights.tolist() for c in more.anchors[:2]
        ]


def test_anchors_that_hold_the_target_are_refused():
    values = np.random.default_rng(0).normal(size=(6, 6))
    with pytest.raises(InvalidInputError, match="another cell"):
        predict_many(values, [1], [1], snn(), anchors=find_anchors(values, [0], [0], snn()))
