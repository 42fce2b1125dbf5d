"""`method=panel`."""

from collections.abc import Iterator

import numpy as np

from snn_core.anchors.sets import HEADER
from snn_core.batch import codes
from snn_core.batch.estimates import Estimates, blank_estimates
from snn_core.batch.request import Batch, Outcome
from snn_core.jit.arrays import Integers
from snn_core.panel.cohorts import Cohort, check_work, grouped
from snn_core.panel.crosses import CrossFinder
from snn_core.panel.inference import Sums, has_enough, margins


def estimate(batch: Batch) -> Outcome:
    """One fit for each cohort. The method finds its own crosses, and reads no model."""
    rows, columns = batch.rows.astype(np.int64), batch.columns.astype(np.int64)
    finder, level = CrossFinder(batch.matrix, batch.options), batch.options.confidence
    cohorts = grouped(finder, finder.find(rows, columns), rows, columns)
    if batch.weights is not None:
        check_work(cohorts)
    room = sum(len(cohort.rows) * _record_length(cohort) for cohort in cohorts)
    out, start = blank_estimates(len(rows), 1, np.zeros(room, np.int32)), 0
    for cohort in _used_up(cohorts) if batch.weights is None else cohorts:
        _answer(cohort, level, out)
        start = _record(cohort, start, out)
    if batch.weights is None or not out.answers["crosses"].all():
        return Outcome(out, np.nan)
    error = Sums(cohorts, len(rows)).error(np.arange(len(rows)), batch.weights)
    return Outcome(out, error.variance, error.margin(level))


def warning_bits(cohort: Cohort, level: float) -> Integers:
    """For each of the cohort's rows."""
    bits = np.where(cohort.is_outlying, codes.ROW_OUTSIDE_SPAN, 0)
    bits |= 0 if has_enough(len(cohort.cross.rows), level) else codes.TOO_FEW_ANCHORS
    return bits | (0 if cohort.finder.is_ordered else codes.UNORDERED_COLUMNS)


def _used_up(cohorts: list[Cohort]) -> Iterator[Cohort]:
    """So that only one fit is in memory at a time."""
    while cohorts:
        yield cohorts.pop()


def _answer(cohort: Cohort, level: float, out: Estimates) -> None:
    """The errors do not tell a cell's noise from its mean, so the three intervals are one."""
    fit, answers, cells = cohort.fit, out.answers, cohort.cells
    scale, estimates = fit.target_scale[cohort.down], fit.estimate[cohort.down, cohort.across]
    variance = np.square(fit.errors).mean(0)[cohort.across] * scale**2
    for field in ("estimate", "center", "anchor_center"):
        answers[field][cells] = estimates
    for field in ("center_variance", "anchor_variance", "noise_variance"):
        answers[field][cells] = variance
    answers["margin"][cells] = margins(fit.errors, level)[cohort.across] * scale
    answers["error_variance"][cells], answers["crosses"][cells] = 0, 1
    answers["noise_dof"][cells] = answers["noise_degrees_of_freedom"][cells] = len(fit.errors) - 1
    answers["noise_source"][cells] = codes.PLACEBO
    answers["warnings"][cells] = warning_bits(cohort, level)[cohort.down]


def _record_length(cohort: Cohort) -> int:
    return HEADER + len(cohort.cross.rows) + len(cohort.cross.columns)


def _record(cohort: Cohort, start: int, out: Estimates) -> int:
    """Write the cross and its weights once for each row, from `start` on. Returns where they end."""
    fit, cross, length = cohort.fit, cohort.cross, _record_length(cohort)
    span = slice(start, start + len(cohort.rows) * length)
    header = len(cross.rows), len(cross.columns), 0
    out.anchors[span].reshape(-1, length)[:] = np.concatenate([header, cross.rows, cross.columns])
    out.weights[span].reshape(-1, length)[:, HEADER:] = np.hstack([fit.row_weights, fit.column_weights])
    out.crosses["place"][cohort.cells, 0] = start + HEADER + length * cohort.down
    out.crosses["rank"][cohort.cells, 0] = np.round(fit.rank)[cohort.down]
    return int(span.stop)
