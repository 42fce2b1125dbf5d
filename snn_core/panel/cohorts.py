"""Targets grouped by their cross, and each group's fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from snn_core.errors import WorkLimitError
from snn_core.jit.arrays import Flags, Floats, Integers
from snn_core.panel.crosses import CrossFinder, PanelCross
from snn_core.panel.fit import CrossFit, fit_cross

# One sum's fits are held together. These bound them to about 20 seconds, and their weights to 130 MB.
MAX_WORK, WORK_PER_FIT, WORK_PER_WEIGHT = 2**26, 10_000, 4
FAR = 2  # times the most distant anchor row's distance from the centre


@dataclass(frozen=True, eq=False)
class Cohort:
    """The targets that share a cross. Target `cells[k]` is at `rows[down[k]]` and `hidden[across[k]]`."""

    finder: CrossFinder
    cross: PanelCross
    rows: Integers
    cells: Integers
    down: Integers
    across: Integers

    @property
    def work(self) -> int:
        width = len(self.cross.columns) + len(self.cross.hidden) + WORK_PER_WEIGHT * len(self.rows)
        return WORK_PER_FIT + len(self.cross.rows) * width

    @property
    def fit(self) -> CrossFit:
        return self._solved[0]

    @property
    def is_outlying(self) -> Flags:
        """For each of `rows`, whether it lies far beyond every anchor row, whose errors then say little."""
        return self._solved[1]

    @cached_property
    def _solved(self) -> tuple[CrossFit, Flags]:
        anchors, columns, hidden = self.cross.rows, self.cross.columns, self.cross.hidden
        block, future = self._read(anchors, columns), self._read(anchors, hidden)
        targets = self._read(self.rows, columns)
        center = np.median(block, axis=0)
        reach = np.linalg.norm(block - center, axis=1).max()
        is_outlying = np.linalg.norm(targets - center, axis=1) > FAR * reach
        if self.finder.is_ordered:
            places, ends = self.finder.place[columns], self.finder.place[hidden[[0, -1]]]
            age = np.maximum(ends[0] - places, places - ends[1])
        else:  # the column most like the hidden one counts as the latest
            age = np.argsort(np.argsort((block - future).var(0), kind="stable"))
        return fit_cross(block, future, targets, age.astype(np.float64)), is_outlying

    def _read(self, rows: Integers, columns: Integers) -> Floats:
        cells = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        return self.finder.matrix.values_at(*cells).reshape(len(rows), -1)


def grouped(
    finder: CrossFinder, crosses: Sequence[PanelCross | None], rows: Integers, columns: Integers
) -> list[Cohort]:
    """The cohorts of the targets that have a cross. None is fitted until its fit is read."""
    members: dict[PanelCross, list[int]] = {}
    for n, cross in enumerate(crosses):
        if cross:
            members.setdefault(cross, []).append(n)
    cohorts = []
    for cross, cells in members.items():
        own, down = np.unique(rows[cells], return_inverse=True)
        across = finder.place[columns[cells]] - finder.place[cross.hidden[0]]
        cohorts.append(Cohort(finder, cross, own, np.array(cells), down, across))
    return cohorts


def is_affordable(cohorts: Iterable[Cohort]) -> bool:
    return sum(cohort.work for cohort in cohorts) <= MAX_WORK


def check_work(cohorts: Sequence[Cohort]) -> None:
    if not is_affordable(cohorts):
        rows = len(np.unique(np.concatenate([cohort.rows for cohort in cohorts])))
        raise WorkLimitError(
            f"{rows} rows on {len(cohorts)} crosses are too many for one sum with method=panel; "
            "ask for fewer rows or columns at a time"
        )
