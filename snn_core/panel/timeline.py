"""The order of a panel's columns, and whether a matrix looks like a panel at all."""

from typing import Any

import numpy as np

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Floats, Integers
from snn_core.options import Periods
from snn_core.sparse.matrix import as_matrix

LEAST_SIDE, LEAST_DENSITY = 4, 0.5
SAMPLED_ROWS, SAMPLED_PERIODS = 64, 64
ROUNDING = 1e-10  # of a row's size: smaller deviations are none
PERSISTENT = 0.75  # a von Neumann ratio: 1 for independent noise, and near 0 for a random walk


def columns_in_order(periods: Periods, width: int) -> Integers:
    """The columns from the earliest period to the latest. Unordered ones stay as they are."""
    if periods is None or isinstance(periods, str):
        return np.arange(width)
    if len(periods) != width:
        raise InvalidInputError(f"periods must have one time for each of {width} columns, not {len(periods)}")
    return np.argsort(periods, kind="stable")


def looks_like_panel(matrix: Any, periods: Periods = None) -> bool:
    """Whether a matrix is mostly observed, and its rows' deviations persist from one period to the next.

    A global model takes such deviations for independent noise, so its intervals are too short. The measure
    is the median row's von Neumann ratio: half its mean squared step, over its variance.

    Args:
        matrix: A `Matrix`, a NumPy array with NaN for missing, or a SciPy sparse array.
        periods: As in `Options`.
    """
    matrix = as_matrix(matrix)
    order = columns_in_order(periods, matrix.shape[1])
    rows, columns = np.flatnonzero(matrix.row_sizes), order[matrix.column_sizes[order] > 0]
    is_dense = matrix.count >= LEAST_DENSITY * len(rows) * len(columns)
    if isinstance(periods, str) or not is_dense or min(len(rows), len(columns)) < LEAST_SIDE:
        return False
    rows, columns = evenly(rows, SAMPLED_ROWS), columns[-SAMPLED_PERIODS:]
    values = matrix.values_at(np.repeat(rows, len(columns)), np.tile(columns, len(rows)))
    grid = values.reshape(len(rows), -1)
    rounding = np.square(ROUNDING * _mean(np.abs(grid), 1))
    for axis in (0, 1, 0, 1):  # twice, as holes keep the two means from separating at once
        grid = grid - _mean(grid, axis)
    variances = _mean(np.square(grid), 1, ddof=1)
    steps = _mean(np.square(np.diff(grid)), 1)
    varies = (variances > rounding) & (steps > 0)
    return bool(varies.any() and np.median(steps[varies] / variances[varies]) / 2 < PERSISTENT)


def _mean(grid: Floats, axis: int, ddof: int = 0) -> Floats:
    """Of what is not NaN, or 0 if nothing is."""
    counts = np.maximum((~np.isnan(grid)).sum(axis, keepdims=True) - ddof, 1)
    return np.asarray(np.nansum(grid, axis, keepdims=True) / counts)


def evenly(lines: Integers, most: int) -> Integers:
    """At most so many of them, evenly spaced."""
    return lines if len(lines) <= most else lines[np.arange(most) * len(lines) // most]
