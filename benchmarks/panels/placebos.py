"""Hide untreated units' last periods, so that the truth is known and the effect is 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from benchmarks.panels.data import Panel
from benchmarks.panels.peers import sdid_cells
from snn_core import Options, effects, predict_many

LEVEL = 0.9
OPTIONS = Options(method="panel", confidence=LEVEL)
DRAWS, TREATED, COHORTS = 40, 6, 3


def one_unit(panel: Panel) -> list[np.ndarray]:
    return [_mask(panel, [unit], panel.hidden) for unit in range(len(panel.values))]


def block(panel: Panel) -> list[np.ndarray]:
    return [_mask(panel, units, panel.hidden) for units in _draws(panel)]


def staggered(panel: Panel) -> list[np.ndarray]:
    lengths = np.round(panel.hidden * (1 + np.arange(TREATED) % COHORTS) / COHORTS)
    return [_mask(panel, units, lengths) for units in _draws(panel)]


DESIGNS: dict[str, Callable[[Panel], list[np.ndarray]]] = {
    "One unit": one_unit,
    "Block": block,
    "Staggered": staggered,
}


@dataclass(frozen=True)
class Scores:
    """Of cells, or of averages. The RMSE and the intervals' mean length are over SDID's."""

    rmse: float
    coverage: float
    length: float


@dataclass(frozen=True)
class Result:
    cells: Scores
    averages: Scores
    alarms: float
    """The share of the placebos that were warned of with `placebo_failed`."""


def run(panel: Panel, masks: list[np.ndarray]) -> Result:
    cells, averages, alarms = [], [], []
    for mask in masks:
        order = _by_horizon(mask)
        truth, peer = panel.values[mask], sdid_cells(panel.values, mask)
        found = predict_many(np.where(mask, np.nan, panel.values), *np.nonzero(mask), OPTIONS)
        cells.append(
            np.array([truth - found.estimate, found.prediction_upper - found.estimate, truth - peer])[
                :, order
            ]
        )
        effect = effects(panel.values, mask, OPTIONS)
        margin = effect.confidence_interval.upper - effect.estimate
        averages.append([[effect.estimate], [margin], [np.mean(truth - peer)]])
        alarms.append("placebo_failed" in effect.warnings)
    return Result(_scores(np.array(cells)), _scores(np.array(averages)), float(np.mean(alarms)))


def rms(errors: np.ndarray, axis: int | None = None) -> np.ndarray:
    return np.sqrt(np.square(errors).mean(axis))


def _scores(trials: np.ndarray) -> Scores:
    """SDID's placebo interval is ± z times the root mean square of its errors in that place of the design."""
    errors, margins, peer = trials.transpose(1, 0, 2)
    length = margins.mean() / (ndtri((1 + LEVEL) / 2) * rms(peer, 0).mean())
    return Scores(float(rms(errors) / rms(peer)), float(np.mean(np.abs(errors) <= margins)), float(length))


def _by_horizon(mask: np.ndarray) -> np.ndarray:
    """An order of the hidden cells in which each place has the same cohort and period in every draw."""
    rows, columns = np.nonzero(mask)
    return np.lexsort((columns, mask.sum(1)[rows]))


def _draws(panel: Panel) -> list[np.ndarray]:
    rng = np.random.default_rng(0)
    return [rng.permutation(len(panel.values))[:TREATED] for _ in range(DRAWS)]


def _mask(panel: Panel, units: object, lengths: object) -> np.ndarray:
    hidden = np.zeros(len(panel.values))
    hidden[units] = lengths
    return np.arange(panel.values.shape[1], 0, -1) <= hidden[:, None]
