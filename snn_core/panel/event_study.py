"""Event times, and placebos in time: periods before a row's treatment, each predicted from earlier ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Integers
from snn_core.panel.cohorts import grouped, is_affordable
from snn_core.panel.crosses import CrossFinder, PanelCross
from snn_core.sparse.matrix import Matrix

MOST_PLACEBOS = 20  # periods before a row's first treated one


class Cells(NamedTuple):
    rows: Integers
    columns: Integers
    crosses: list[PanelCross | None]


class Clock:
    """It counts only the periods that have an entry."""

    def __init__(self, finder: CrossFinder, treated: Matrix) -> None:
        in_use = np.zeros(len(finder.place), np.int64)
        in_use[finder.place] = (finder.matrix.column_sizes + treated.column_sizes) > 0
        self._period = in_use.cumsum()[finder.place]
        rows, columns, _ = treated.entries()
        self._first = np.full(treated.shape[0], len(in_use) + 1)
        np.minimum.at(self._first, rows, self._period[columns])

    def event_time(self, rows: Integers | int, columns: Integers) -> Integers:
        return np.asarray(self._period[columns] - self._first[rows])


def with_placebos(finder: CrossFinder, clock: Clock, treated: Cells) -> Cells:
    """The treated cells, then their rows' placebos, as far back as the work limit allows.

    A row's placebos have the anchor rows of its earliest cross, so they test the comparison that is made.
    """
    earliest: dict[int, PanelCross] = {}
    for n in np.argsort(finder.place[treated.columns], kind="stable").tolist():
        if cross := treated.crosses[n]:
            earliest.setdefault(int(treated.rows[n]), cross)
    placebos: list[tuple[int, int, PanelCross]] = []
    backdated: dict[tuple[PanelCross, int], PanelCross] = {}
    for row, cross in earliest.items():
        for k, time in enumerate(clock.event_time(row, cross.columns).tolist()):
            if k and -MOST_PLACEBOS <= time < 0:
                if (cross, k) not in backdated:
                    backdated[cross, k] = finder.backdated(cross, k)
                placebos.append((time, row, backdated[cross, k]))
    reach = MOST_PLACEBOS
    while reach:
        cells = _joined(treated, [(row, cross) for time, row, cross in placebos if time >= -reach])
        if is_affordable(grouped(finder, cells.crosses, cells.rows, cells.columns)):
            return cells
        reach //= 2
    return treated


def _joined(cells: Cells, more: Sequence[tuple[int, PanelCross]]) -> Cells:
    rows, columns = np.array([(row, cross.hidden[0]) for row, cross in more], np.int64).reshape(-1, 2).T
    crosses = [*cells.crosses, *(cross for _, cross in more)]
    return Cells(np.concatenate([cells.rows, rows]), np.concatenate([cells.columns, columns]), crosses)
