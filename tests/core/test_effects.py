"""Treatment effects."""

import numpy as np
import pytest

from snn_core import InvalidInputError, NotEstimableError, Options, effects, functional
from snn_core.panel import cohorts
from tests.core.panels import adopting, panel

PANEL = Options(method="panel", confidence=0.9)


def holds(effect, value):
    return effect.confidence_interval.lower <= value <= effect.confidence_interval.upper


def test_the_parts_add_up_to_the_average_which_is_a_functional():
    values, mask = panel(0), adopting([12, 12, 16])
    found = effects(values + 5 * mask, mask, PANEL, placebo_rows=10)
    after = [each for each in found.by_event_time if each.event_time >= 0]
    for parts in (found.by_row, found.by_column, after):
        assert np.average([p.estimate for p in parts], weights=[p.cells for p in parts]) == pytest.approx(
            found.estimate
        )
    untreated = functional(np.where(mask, np.nan, values), *np.nonzero(mask), np.full(20, 1 / 20), PANEL)
    assert found.confidence_interval.lower == pytest.approx(
        found.observed - untreated.confidence_interval.upper
    )
    assert found.relative == pytest.approx(found.estimate / untreated.estimate)
    assert holds(found, 5)
    assert found.p_value < 0.001
    assert [each.event_time for each in found.by_event_time] == list(range(-15, 8))
    assert [each.column for each in after] == [None] * 4 + [16, 17, 18, 19]
    assert [len(each.gaps) for each in found.placebo_rows] == [23] * 10


def test_a_choice_of_cells_leaves_the_others_treated():
    values, mask = panel(1), adopting([12, 16])
    whole = effects(values + 9 * mask, mask, PANEL)
    assert effects(values + 9 * mask, mask, PANEL, rows=[1]).estimate == pytest.approx(
        whole.by_row[1].estimate
    )
    last = effects(values + 9 * mask, mask, PANEL, columns=[19])
    assert last.estimate == pytest.approx(whole.by_column[-1].estimate)
    assert [each.event_time for each in last.by_event_time if each.event_time >= 0] == [3, 7]


def test_one_row_has_a_rank_p_value_that_agrees_with_its_interval():
    values, mask = panel(2), adopting([15])
    for effect in (0, 1, 2, 3, 100):
        found = effects(values + effect * mask, mask, PANEL)
        assert (found.p_value <= 0.1) != holds(found, 0)
    assert found.p_value == 1 / 40


@pytest.mark.parametrize("design", ["staggered", "all", "off"])
def test_intervals_hold_the_effect(design):
    held, alarms = [], []
    for seed in range(50):
        mask = adopting(np.repeat([4, 5, 6, 7], 10) if design == "all" else [4, 4, 5, 5, 6, 6], (40, 8))
        mask[:, 7] &= design != "off"
        found = effects(panel(seed, 40, 8) + 3 * mask, mask, PANEL)
        held.append(holds(found, 3))
        alarms.append("placebo_failed" in found.warnings)
    assert 0.8 <= np.mean(held) <= 0.98
    assert np.mean(alarms) <= 0.16


def test_a_placebo_sees_neither_its_own_value_nor_later_ones():
    values, mask = panel(3), adopting([15, 15, 15])
    before = effects(values, mask, PANEL)
    values[:3, 14:] += 4
    early = effects(values, mask, PANEL)
    pairs = [
        (a, b) for a, b in zip(before.by_event_time, early.by_event_time, strict=True) if a.event_time < 0
    ]
    assert len(pairs) == 14
    assert all(a.counterfactual == b.counterfactual for a, b in pairs)
    assert (before.warnings, early.warnings) == ((), ("placebo_failed",))


def test_what_cannot_be_estimated_is_named():
    values, mask = panel(4), adopting([0, 1, *[19] * 37])
    found = effects(values, mask, PANEL, rows=[0, 1])
    assert [(each.row, len(each.columns), each.reason) for each in found.left_out] == [
        (0, 20, "no_untreated_period"),
        (1, 1, "no_anchors"),
    ]
    assert (found.cells, found.warnings) == (18, ("cells_left_out", "no_placebos"))
    with pytest.raises(NotEstimableError):
        effects(values, mask, rows=[0])


def test_unordered_columns_have_no_event_time():
    values, mask = panel(5), adopting([18])
    found = effects(values + 9 * mask, mask, Options(method="panel", periods="unordered"))
    assert holds(found, 9)
    assert (found.by_event_time, found.warnings) == ((), ("unordered_columns", "no_placebos"))


def test_placebos_give_way_to_the_work_limit(monkeypatch):
    monkeypatch.setattr(cohorts, "MAX_WORK", 8 * cohorts.WORK_PER_FIT)
    assert effects(panel(6), adopting([15])).by_event_time[0].event_time == -5


@pytest.mark.parametrize("treated", [np.zeros((40, 20), bool), np.ones((3, 3), bool), np.full((40, 20), 2)])
def test_a_bad_mask_is_refused(treated):
    with pytest.raises(InvalidInputError, match="treated"):
        effects(panel(0), treated)
