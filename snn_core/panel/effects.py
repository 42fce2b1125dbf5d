"""The effect of a treatment: the treated cells' values, less their estimates from the untreated ones."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from snn_core.batch.codes import warning_codes
from snn_core.errors import InvalidInputError, NotEstimableError
from snn_core.jit.arrays import Floats, Integers
from snn_core.options import Options
from snn_core.panel import results
from snn_core.panel.cohorts import check_work, grouped
from snn_core.panel.crosses import CrossFinder
from snn_core.panel.event_study import Cells, Clock, with_placebos
from snn_core.panel.inference import Error, Sums
from snn_core.panel.method import warning_bits
from snn_core.panel.timeline import evenly
from snn_core.results import ConfidenceInterval
from snn_core.sparse.matrix import Matrix, as_matrix, checked_indices

PANEL = Options(method="panel")
TESTED_PLACEBOS = 5  # their mean shows a drift, and the last alone shows anticipation
PLACEBO_LEVEL = 0.1  # of the two tests together


def effects(
    matrix: Any,
    treated: Any,
    options: Options = PANEL,
    *,
    rows: ArrayLike | None = None,
    columns: ArrayLike | None = None,
    placebo_rows: int = 0,
) -> results.Effects:
    """Estimate the average effect on the treated cells, in all and by row, column and event time.

    Args:
        matrix: The outcomes: a `Matrix`, a NumPy array with NaN for missing, or a SciPy sparse array.
        treated: A boolean array that marks the treated cells, or a `Matrix` of their outcomes.
        options: For `method=panel`.
        rows, columns: Average only the treated cells in these. The others stay treated.
        placebo_rows: How many untreated rows' gaps to list, at most.

    Raises:
        NotEstimableError: If none of the treated cells can be estimated.
    """
    if options.method != "panel" or options.at_least is not None:
        raise InvalidInputError("effects needs method=panel, and at_least has no meaning for it")
    matrix, treated = _separated(as_matrix(matrix), treated)
    finder = CrossFinder(matrix, options)
    i, j = _chosen(treated, rows, columns)
    cells, clock = Cells(i, j, finder.find(i, j)), Clock(finder, treated)
    if not any(cells.crosses):
        raise NotEstimableError(range(len(i)))
    check_work(grouped(finder, cells.crosses, i, j))
    cells = with_placebos(finder, clock, cells) if finder.is_ordered else cells
    cohorts = grouped(finder, cells.crosses, cells.rows, cells.columns)
    observed = np.fmax(*(each.values_at(cells.rows, cells.columns) for each in (matrix, treated)))
    means = _Means(Sums(cohorts, len(observed)), observed, options)

    known = np.flatnonzero(~np.isnan(means.sums.estimate))
    after, times = known[known < len(i)], clock.event_time(cells.rows, cells.columns)
    events = list(_split(known, times[known])) if finder.is_ordered else []
    overall, placebo_p_value = means.effect(after), _placebo_test(means, times)
    left_out = tuple(_left_out(matrix, cells, np.setdiff1d(np.arange(len(i)), after)))
    bits = np.concatenate([warning_bits(cohort, options.confidence) for cohort in cohorts])
    doubts = {
        "cells_left_out": bool(left_out),
        "no_placebos": placebo_p_value is None,
        "placebo_failed": placebo_p_value is not None and placebo_p_value <= PLACEBO_LEVEL,
    }
    counterfactual = abs(overall["counterfactual"])
    return results.Effects(
        **overall,
        p_value=means.p_value(after, options.confidence),
        relative=overall["estimate"] / counterfactual if counterfactual else None,
        by_column=tuple(
            results.ColumnEffect(**means.effect(own), column=int(j[own[0]]))
            for _, own in _split(after, finder.place[j[after]])
        ),
        by_row=tuple(results.RowEffect(**means.effect(own), row=row) for row, own in _split(after, i[after])),
        by_event_time=tuple(
            results.EventTimeEffect(**means.effect(own), event_time=time, column=_only(cells.columns[own]))
            for time, own in events
        ),
        placebo_p_value=placebo_p_value,
        placebo_rows=_placebo_rows(means.sums, [own for _, own in events], placebo_rows),
        left_out=left_out,
        warnings=(*warning_codes(int(np.bitwise_or.reduce(bits))), *filter(doubts.get, doubts)),
    )


@dataclass(frozen=True, eq=False)
class _Means:
    """Means over cells, which are known by their positions."""

    sums: Sums
    observed: Floats
    options: Options

    def effect(self, cells: Integers) -> dict[str, Any]:
        """The fields of an `Effect`."""
        observed, counterfactual, error = self._parts(cells)
        level, (low, high) = self.options.confidence, self.options.bounds
        gap, margin = observed - counterfactual, error.margin(level)
        limits = max(gap - margin, observed - high), min(gap + margin, observed - low)
        interval = ConfidenceInterval(level, gap, math.sqrt(error.variance), *limits)
        return vars(results.Effect(observed, counterfactual, gap, interval, len(cells)))

    def p_value(self, cells: Integers, level: float) -> float:
        observed, counterfactual, error = self._parts(cells)
        gap = 0 if math.isclose(observed, counterfactual, rel_tol=1e-12) else observed - counterfactual
        return error.p_value(gap, level)

    def _parts(self, cells: Integers) -> tuple[float, float, Error]:
        counterfactual = float(np.clip(self.sums.estimate[cells], *self.options.bounds).mean())
        return float(self.observed[cells].mean()), counterfactual, self.sums.error(cells, _equal(cells))


def _separated(matrix: Matrix, treated: Any) -> tuple[Matrix, Matrix]:
    """The untreated entries, and the treated ones."""
    if not isinstance(treated, Matrix):
        treated = np.asarray(treated)
        if treated.dtype.kind not in "biuf" or not np.isin(treated, (0, 1)).all():
            raise InvalidInputError("treated must hold only True and False, or be a Matrix of outcomes")
    if treated.shape != matrix.shape:
        raise InvalidInputError(f"treated has the shape {treated.shape}, and the matrix {matrix.shape}")
    rows, columns = treated.entries()[:2] if isinstance(treated, Matrix) else np.nonzero(treated)
    values = matrix.values_at(rows, columns)
    both = ~np.isnan(values)
    if not isinstance(treated, Matrix):
        treated = Matrix.from_entries(rows[both], columns[both], values[both], matrix.shape)
    if both.any():
        matrix = matrix.updated(rows[both], columns[both], np.full(both.sum(), np.nan))
    return matrix, treated


def _chosen(treated: Matrix, rows: ArrayLike | None, columns: ArrayLike | None) -> tuple[Integers, Integers]:
    i, j, _ = treated.entries()
    kept = np.ones(len(i), bool)
    if rows is not None:
        kept &= np.isin(i, checked_indices(rows, treated.shape[0], "row"))
    if columns is not None:
        kept &= np.isin(j, checked_indices(columns, treated.shape[1], "column"))
    if not kept.any():
        among = "" if rows is None and columns is None else " in these rows and columns"
        raise InvalidInputError(f"there is no treated cell with a value{among}")
    return i[kept].astype(np.int64), j[kept].astype(np.int64)


def _split(cells: Integers, keys: Integers) -> Iterator[tuple[int, Integers]]:
    """Each key, ascending, and its cells."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(cells[order], starts[1:]), strict=False)


def _equal(cells: Integers) -> Floats:
    return np.full(len(cells), 1 / len(cells))


def _only(columns: Integers) -> int | None:
    return int(columns[0]) if (columns == columns[0]).all() else None


def _placebo_test(means: _Means, times: Integers) -> float | None:
    """The lesser of two p-values, doubled (Bonferroni)."""
    if not len(before := np.unique(times[times < 0])):
        return None
    windows = (np.flatnonzero(np.isin(times, before[-count:])) for count in (1, TESTED_PLACEBOS))
    return min(2 * min(means.p_value(cells, 1 - PLACEBO_LEVEL / 2) for cells in windows), 1.0)


def _placebo_rows(sums: Sums, events: list[Integers], most: int) -> tuple[results.PlaceboRow, ...]:
    if most < 1 or not events:
        return ()
    anchors = evenly(sums.common_anchors, most)
    gaps = np.array([sums.placebo_gaps(cells, _equal(cells), anchors) for cells in events])
    return tuple(map(results.PlaceboRow, anchors.tolist(), map(tuple, gaps.T.tolist())))


def _left_out(matrix: Matrix, cells: Cells, failed: Integers) -> Iterator[results.LeftOut]:
    for row, own in _split(failed, cells.rows[failed]):
        columns = tuple(cells.columns[own].tolist())
        yield results.LeftOut(row, columns, "no_anchors" if matrix.row_sizes[row] else "no_untreated_period")
