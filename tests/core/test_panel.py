"""`method=panel`."""

from dataclasses import replace

import numpy as np
import pytest

from snn_core import (
    InvalidInputError,
    NotEstimableError,
    Options,
    WorkLimitError,
    functional,
    looks_like_panel,
    predict,
    predict_many,
)
from snn_core.panel import cohorts, fit
from tests.core.panels import adopting, panel

PANEL = Options(method="panel", confidence=0.9)


def hidden(values, mask, options=PANEL):
    return predict_many(np.where(mask, np.nan, values), *np.nonzero(mask), options)


def test_the_estimate_is_what_its_anchors_and_weights_say():
    values = panel(0)
    answer = hidden(values, adopting([15]))[2]
    (cross,) = answer.anchors
    alpha, beta = cross.column_weights, cross.row_weights
    assert (cross.rows.tolist(), cross.columns.tolist()) == (list(range(1, 40)), list(range(15)))
    assert (alpha.sum(), beta.sum()) == pytest.approx((1, 1))
    block = values[1:, :15]
    assert answer.estimate == pytest.approx(
        beta @ values[1:, 17] + alpha @ values[0, :15] - beta @ block @ alpha
    )
    assert (answer.method, answer.warnings) == ("panel", ())
    assert answer.confidence_interval.lower == answer.prediction_interval.lower < answer.estimate


def test_the_closed_form_errors_are_those_of_refitting_without_each_row(monkeypatch):
    monkeypatch.setattr(fit, "DECAYS", (0.5,))
    monkeypatch.setattr(fit, "RIDGES", np.array([0.01]))
    values, age = panel(1, 12, 8), np.arange(6.0)[::-1]
    block, future = values[:, :6], values[:, 6:]
    found = fit.fit_cross(block, future, block[:1], age)
    scale, alpha = found.anchor_scale[:, None], 0.5**age / np.sum(0.5**age)
    level = (block @ alpha)[:, None]

    def standard(x):
        x = x - np.average(x, 0, scale[:, 0] ** -2)
        return x / np.linalg.norm(x / scale)

    design = (
        np.hstack([np.ones((12, 1)), standard((block - level) * alpha**0.5), 3 * standard(level)]) / scale
    )
    change = (future - level) / scale
    for row in range(12):
        x, z = np.delete(design, row, 0), np.delete(change, row, 0)
        slopes = np.linalg.solve(x.T @ x + np.diag([0] + 7 * [0.01]), x.T @ z)
        assert found.errors[row] == pytest.approx(change[row] - design[row] @ slopes)


@pytest.mark.parametrize("design", ["one", "staggered", "holes", "unordered"])
def test_intervals_cover_the_hidden_values(design):
    held = []
    for seed in range({"one": 150, "staggered": 40}.get(design, 12)):
        values, rng = panel(seed), np.random.default_rng(seed)
        starts = {"one": [15], "staggered": [12, 12, 15, 15, 18, 18]}.get(design)
        mask = adopting(starts) if starts else rng.random(values.shape) < 0.04
        found = hidden(values, mask, replace(PANEL, periods="unordered" if design == "unordered" else None))
        held += list((found.prediction_lower <= values[mask]) & (values[mask] <= found.prediction_upper))
    assert 0.85 <= np.mean(held) <= 0.95


def test_counts_of_very_unequal_size_are_estimated_in_proportion():
    rng = np.random.default_rng(0)
    values = np.exp(2 * rng.normal(size=(50, 1)) + 0.08 * np.arange(20) + 0.01 * rng.normal(size=(50, 20)))
    for row in np.argsort(values[:, 0])[[10, 25, 47]]:
        mask = np.roll(adopting([15], values.shape), row, 0)
        assert hidden(values, mask).estimate == pytest.approx(values[mask], rel=0.06)


def test_an_answer_is_the_same_alone_in_any_column_order_and_in_any_units():
    values, mask = panel(2), adopting([12, 12, 16])
    mask[5, 3:6] = mask[9, 17] = True
    observed, together = np.where(mask, np.nan, values), hidden(values, mask)
    order = np.random.default_rng(0).permutation(20)
    for answer in together[::4]:
        column = int(np.argsort(order)[answer.column])
        alone = predict(1e9 * observed[:, order] - 7e9, answer.row, column, replace(PANEL, periods=order))
        assert (alone.estimate + 7e9) / 1e9 == pytest.approx(answer.estimate)
        assert (alone.prediction_interval.upper + 7e9) / 1e9 == pytest.approx(
            answer.prediction_interval.upper
        )


def test_an_observed_cell_is_predicted_without_its_value():
    values = panel(3)
    first = predict(values, 4, 10, PANEL)
    values[4, 10] = 1e6
    assert predict(values, 4, 10, PANEL).estimate == first.estimate
    assert 4 not in first.anchors[0].rows


def test_rows_not_yet_treated_serve_when_none_is_never_treated():
    values, mask = panel(4), adopting(np.repeat([8, 11, 14, 17], 10))
    found = hidden(values, mask)
    assert np.array_equal(np.isnan(found.estimate), found.columns >= 17)
    assert set(found.take(found.columns >= 17).status) == {"no_anchors"}
    assert [len(found[n].anchors[0].rows) for n in (0, 8)] == [20, 10]
    with pytest.raises(NotEstimableError) as refusal:
        functional(np.where(mask, np.nan, values), [0, 0], [9, 18], [1, 1], PANEL)
    assert refusal.value.terms == (1,)


@pytest.mark.parametrize("first", [1, 6])
def test_unit_and_period_effects_alone_are_recovered(first):
    values, mask = np.add.outer(np.arange(12.0) ** 2, np.sin(np.arange(9))), adopting([first], (12, 9))
    assert hidden(values, mask).estimate == pytest.approx(values[mask])
    assert hidden(0 * values, mask).prediction_upper.tolist() == [0] * mask.sum()


def test_it_warns_of_too_few_anchors_and_of_a_row_unlike_them():
    values, mask = panel(5, 12), adopting([15], (12, 20))
    assert hidden(values, mask)[0].warnings == ()
    assert hidden(values, mask, replace(PANEL, confidence=0.95))[0].warnings == ("too_few_anchors",)
    values[0] *= 10
    assert hidden(values, mask)[0].warnings == ("row_outside_span",)


def test_a_functional_of_one_cell_is_that_cell_and_weights_may_cancel():
    observed = np.where(adopting([15, 15]), np.nan, panel(6))
    cell = predict(observed, 0, 17, PANEL).confidence_interval
    halves = functional(observed, [0, 0, 1], [17, 17, 18], [0.5, 0.5, 0], PANEL).confidence_interval
    assert vars(halves) == pytest.approx(vars(cell))
    assert functional(observed, [0, 0], [17, 17], [1, -1], PANEL).confidence_interval.upper == 0


def test_the_work_of_a_sum_and_the_size_of_a_cross_are_bounded(monkeypatch):
    observed = np.where(adopting([15]), np.nan, panel(7))
    (cross,) = predict(observed, 0, 19, replace(PANEL, max_anchors=3)).anchors
    assert (len(cross.rows), cross.columns.tolist()) == (24, [12, 13, 14])
    monkeypatch.setattr(cohorts, "MAX_WORK", 100)
    with pytest.raises(WorkLimitError, match="fewer rows"):
        functional(observed, [0], [19], [1], PANEL)


@pytest.mark.parametrize(
    "bad", [{"rank": 2}, {"crosses": 2}, {"noise_variance": 1}, {"periods": "any"}, {"periods": (1, 2)}]
)
def test_what_has_no_meaning_is_refused(bad):
    with pytest.raises(InvalidInputError, match=next(iter(bad))):
        predict(panel(0), 0, 0, Options(method="panel", **bad))


def test_a_panel_is_told_by_deviations_that_persist():
    values, rng = panel(8), np.random.default_rng(0)
    order = rng.permutation(20)
    assert looks_like_panel(np.where(adopting([5, 9]), np.nan, values))
    assert looks_like_panel(values[:, order], tuple(order))
    assert not looks_like_panel(values[:, order])
    assert not looks_like_panel(values, "unordered")
    assert not looks_like_panel(np.where(rng.random(values.shape) < 0.7, np.nan, values))
    assert not looks_like_panel(np.ones((9, 9)))
