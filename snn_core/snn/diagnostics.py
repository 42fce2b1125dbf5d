"""When not to trust a cross. The checks are the paper's; the thresholds are ours."""

from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import routine
from snn_core.snn.pcr import ROUNDING, Residuals, Spectrum
from snn_core.snn.rank import noise_edge

WARNINGS = (
    "small_cross",
    "weak_signal",
    "row_outside_span",
    "column_outside_span",
    "concentrated_weights",
    "unstable_variance",
    "global_only",
    "model_saturated",
)
(
    SMALL_CROSS,
    WEAK_SIGNAL,
    ROW_OUTSIDE_SPAN,
    COLUMN_OUTSIDE_SPAN,
    CONCENTRATED_WEIGHTS,
    UNSTABLE_VARIANCE,
    GLOBAL_ONLY,
    MODEL_SATURATED,
) = (1 << bit for bit in range(len(WARNINGS)))

SPARE_SIDE = 5  # how much longer than the rank the shorter side should be
MOST_HIDDEN = 0.02
CROWDED = 0.15  # where factors take more of the spectrum than this, one more is likelier to hide in it
MOST_SPAN_RESIDUAL = 1.4
MOST_CONCENTRATION = 0.5
LEAST_FREEDOM = 20
MOST_TIED = 0.75


class Health(NamedTuple):
    """A cross's diagnostics, NaN where they do not apply. `Diagnostics` says what each means."""

    spectral_gap: float
    hidden_signal: float
    row_span_residual: float
    column_span_residual: float
    weight_concentration: float
    noise_degrees_of_freedom: float


@routine
def examine(
    cross: Floats, spectrum: Spectrum, rank: int, left: Residuals, row_weights: Floats, column_weights: Floats
) -> tuple[Health, int]:
    """The cross's diagnostics, and its warnings as a set of bits."""
    spare_rows, spare_columns = len(spectrum.left) - rank, len(spectrum.right) - rank
    rounding = (ROUNDING * spectrum.values[0]) ** 2  # so that exact fits do not compare rounding errors
    edge = noise_edge(spectrum, rank, left.level + rounding)
    gap = spectrum.values[rank - 1] / edge
    # A factor just under the noise edge, or the largest one cut off, biases the estimate unseen,
    # and the more so where the weights extrapolate.
    cut = spectrum.values[rank] if rank < len(spectrum.values) else 0.0
    hidden = max(edge, cut) ** 2 / (_scatter(cross) + 1e6 * rounding * cross.size)
    hidden *= max(gain(row_weights, column_weights), 1.0)
    concentration = weight_concentration(row_weights, column_weights)
    block_level = (
        left.block / (spare_rows * spare_columns) + rounding if spare_rows * spare_columns else np.nan
    )
    row_span = np.sqrt(left.row / spare_columns / block_level)
    column_span = np.sqrt(left.column / spare_rows / block_level)

    warnings = SMALL_CROSS * (min(spare_rows, spare_columns) < SPARE_SIDE)
    crowding = max((rank + 1) / len(spectrum.values) / CROWDED, 1.0)
    warnings |= WEAK_SIGNAL * (gap < 1 or hidden * crowding > MOST_HIDDEN)
    warnings |= ROW_OUTSIDE_SPAN * _stands_out(row_span, spare_columns)
    warnings |= COLUMN_OUTSIDE_SPAN * _stands_out(column_span, spare_rows)
    warnings |= CONCENTRATED_WEIGHTS * (concentration > MOST_CONCENTRATION)
    warnings |= UNSTABLE_VARIANCE * (left.freedom < LEAST_FREEDOM or is_mostly_one_value(cross))
    return Health(gap, hidden, row_span, column_span, concentration, float(left.freedom)), warnings


@routine
def is_mostly_one_value(cross: Floats) -> bool:
    """Clicks or top marks can fill most of a cross, and then fit a low rank exactly by chance."""
    values, leader, lead = cross.ravel()[:-1], 0.0, 0
    for value in values:  # Boyer and Moore's majority vote
        leader = leader if lead else value
        lead += 1 if value == leader else -1
    count = 0
    for value in values:
        count += value == leader
    return count > MOST_TIED * len(values)


@routine
def gain(row_weights: Floats, column_weights: Floats) -> float:
    """Σφ²: the estimate's variance under unit noise."""
    rows, columns = float(row_weights @ row_weights), float(column_weights @ column_weights)
    return rows + columns + rows * columns


@routine
def weight_concentration(row_weights: Floats, column_weights: Floats) -> float:
    """The largest share of Σφ² that one entry holds."""
    top_row, top_column = 0.0, 0.0
    for weight in row_weights:
        top_row = max(top_row, weight**2)
    for weight in column_weights:
        top_column = max(top_column, weight**2)
    return max(top_row, top_column, top_row * top_column) / gain(row_weights, column_weights)


@routine
def _scatter(cross: Floats) -> float:
    return float(cross[:-1, :-1].var() * (cross.shape[0] - 1) * (cross.shape[1] - 1))


@routine
def _stands_out(ratio: float, freedom: int) -> bool:
    """Larger than uneven noise and chance together explain."""
    return bool(freedom > 0 and ratio > MOST_SPAN_RESIDUAL * (1 + 1.65 / np.sqrt(freedom)))


def warning_codes(bits: int) -> tuple[str, ...]:
    return tuple(code for bit, code in enumerate(WARNINGS) if bits >> bit & 1)
