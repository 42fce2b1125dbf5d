"""Intervals and p-values from the anchor rows' leave-one-row-out errors.

The errors are of whole rows, so their correlation over time is kept. Rows are taken as independent.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from snn_core.jit.arrays import Floats, Integers
from snn_core.panel.cohorts import Cohort


class Error(NamedTuple):
    """The distribution of an estimate's error."""

    variance: float
    dof: float
    placebos: Floats | None
    """For one row: the error that each anchor row would have made, at that row's scale."""

    def margin(self, level: float) -> float:
        """Half the interval's length: conformal for one row, and else Student's."""
        if self.placebos is not None:
            return float(margins(self.placebos[:, None], level)[0])
        return -float(stdtrit(self.dof, (1 - level) / 2)) * math.sqrt(self.variance)

    def p_value(self, gap: float, level: float) -> float:
        """Two-sided. It is at most 1 − level just where the interval leaves 0 out."""
        if self.placebos is not None and has_enough(len(self.placebos), level):
            return float(1 + np.sum(np.abs(self.placebos) >= abs(gap))) / (1 + len(self.placebos))
        if not self.variance:
            return float(gap == 0)
        return 2 * float(stdtr(self.dof, -abs(gap) / math.sqrt(self.variance)))


def has_enough(anchors: float, level: float) -> bool:
    """Whether a conformal interval exists: 9 anchor rows at 90%, and 19 at 95%."""
    return _conformal_rank(anchors, level) <= anchors


def margins(errors: Floats, level: float) -> Floats:
    """For each column of n errors, the ⌈level (n + 1)⌉-th smallest in size, or Student's if there is none."""
    n = len(errors)
    if has_enough(n, level):
        return np.asarray(np.sort(np.abs(errors), axis=0)[_conformal_rank(n, level) - 1])
    return np.asarray(-stdtrit(n - 1, (1 - level) / 2) * np.sqrt(np.square(errors).mean(0)))


def _conformal_rank(n: float, level: float) -> int:
    return max(math.ceil(round(level * (n + 1), 9)), 1)


class Sums:
    """Weighted sums of the cohorts' targets, which are known by their positions."""

    def __init__(self, cohorts: Sequence[Cohort], targets: int) -> None:
        self._cohorts = cohorts
        self._cohort, self._down, self._across = np.full((3, targets), -1)
        self.estimate: Floats = np.full(targets, np.nan)
        for k, cohort in enumerate(cohorts):
            cells = cohort.cells
            self._cohort[cells], self._down[cells], self._across[cells] = k, cohort.down, cohort.across
            self.estimate[cells] = cohort.fit.estimate[cohort.down, cohort.across]
        self.anchors, counts = np.unique(np.concatenate([c.cross.rows for c in cohorts]), return_counts=True)
        self.common_anchors: Integers = self.anchors[counts == len(cohorts)]

    def error(self, cells: Integers, weights: Floats) -> Error:
        """Of Σ ω·estimate. With u_ia = s_i Σ_j ω_ij e_aj, anchor a's error in row i's place, its variance is

            Σ_i mean_a(u_ia²) + Σ_a (Σ_i β_ia u_ia s_a / s_i)²

        The first term is the rows' own errors, and the second is what the anchors' add to all of them.
        """
        pieces: dict[int, list[tuple[Integers, Floats]]] = {}
        shared, spreads, dofs = np.zeros(len(self.anchors)), [], []
        for cohort, own, grid in self._by_cohort(cells, weights):
            fit, anchors = cohort.fit, cohort.cross.rows
            summed = grid @ fit.errors.T
            shared[self.anchors.searchsorted(anchors)] += (fit.row_weights[own] * summed).sum(
                0
            ) * fit.anchor_scale
            summed *= fit.target_scale[own, None]
            spreads.append(np.square(summed).mean(1).sum() + np.finfo(float).tiny)
            dofs.append(len(anchors) - 1)
            for row, placebos in zip(cohort.rows[own].tolist(), summed, strict=True):
                pieces.setdefault(row, []).append((anchors, placebos))
        if not pieces:
            return Error(0.0, math.inf, None)
        dof = 1 / float(np.average(1 / np.array(dofs), weights=spreads / np.max(spreads)))
        first, *others = pieces.values()
        if not others and all(np.array_equal(anchors, first[0][0]) for anchors, _ in first):
            placebos = np.sum([each for _, each in first], axis=0)
            return Error(float(np.square(placebos).mean()), dofs[0], placebos)
        return Error(sum(map(_own_variance, pieces.values())) + float(shared @ shared), dof, None)

    def placebo_gaps(self, cells: Integers, weights: Floats, anchors: Integers) -> Floats:
        """Σ ω·(observed − estimate) for some of the common anchors, each left out in turn."""
        gaps = np.zeros(len(anchors))
        for cohort, _, grid in self._by_cohort(cells, weights):
            own = cohort.cross.rows.searchsorted(anchors)
            gaps += cohort.fit.errors[own] @ grid.sum(0) * cohort.fit.anchor_scale[own]
        return gaps

    def _by_cohort(self, cells: Integers, weights: Floats) -> list[tuple[Cohort, Integers, Floats]]:
        """Each cohort that has weight, those of its rows that do, and their ω over its hidden columns."""
        cells, weights, listed = cells[weights != 0], weights[weights != 0], []
        order = np.argsort(self._cohort[cells], kind="stable")
        present, starts = np.unique(self._cohort[cells[order]], return_index=True)
        for k, part in zip(present.tolist(), np.split(order, starts[1:]), strict=False):
            own, down = np.unique(self._down[cells[part]], return_inverse=True)
            grid = np.zeros((len(own), len(self._cohorts[k].cross.hidden)))
            np.add.at(grid, (down, self._across[cells[part]]), weights[part])
            listed.append((self._cohorts[k], own, grid))
        return listed


def _own_variance(pieces: Sequence[tuple[Integers, Floats]]) -> float:
    """Of one row's errors, summed over its crosses. Two crosses covary as the anchors that they share do."""
    if len(pieces) == 1:
        return float(np.square(pieces[0][1]).mean())
    anchors = np.unique(np.concatenate([own for own, _ in pieces]))
    errors, present = np.zeros((2, len(pieces), len(anchors)))
    for k, (own, placebos) in enumerate(pieces):
        errors[k, anchors.searchsorted(own)], present[k, anchors.searchsorted(own)] = placebos, 1
    # Moments over different anchors need not make a covariance matrix, so the nearest one is taken.
    eigenvalues, vectors = np.linalg.eigh(errors @ errors.T / np.maximum(present @ present.T, 1))
    return float(np.maximum(eigenvalues, 0) @ np.square(vectors.sum(0)))
