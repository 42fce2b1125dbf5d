"""When not to trust a cross. The checks are the paper's (Appendix B.2); the thresholds are ours."""

from typing import NamedTuple

import numpy as np

from snn_core.batch import codes
from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import routine
from snn_core.snn.noise import CREDIBLE_DOF
from snn_core.snn.pcr import ROUNDING, Residuals, Spectrum
from snn_core.snn.rank import noise_edge

SPARE_SIDE = 5  # how much longer than the rank the shorter side should be
MOST_HIDDEN = 0.02  # of the block's variation; the studies show how intervals fare on either side of it
CROWDED = 0.15  # where factors take more of the spectrum than this, one more is likelier to hide in it
MOST_SPAN_RESIDUAL = 1.4  # √2: a line may be twice as noisy as the block without being outside its span
ONE_SIDED_95 = 1.65  # the normal quantile, which allows for chance in a span residual
MOST_CONCENTRATION = 0.5  # beyond it one entry outweighs all others, against Theorem 2's condition
MOST_TIED = 0.75  # the share of a cross that one value may fill
FLAT = 1e6  # a block whose variation is within this many rounding errors is constant


class CrossDiagnostics(NamedTuple):
    """A cross's diagnostics, NaN where they do not apply. `Diagnostics` says what each means."""

    spectral_gap: float
    hidden_signal: float
    row_span_residual: float
    column_span_residual: float
    weight_concentration: float
    noise_degrees_of_freedom: float


@routine
def examine(
    cross: Floats,
    spectrum: Spectrum,
    rank: int,
    residual: Residuals,
    row_weights: Floats,
    column_weights: Floats,
) -> tuple[CrossDiagnostics, int]:
    """The cross's diagnostics, and its warnings as a set of bits."""
    spare_rows, spare_columns = len(spectrum.left) - rank, len(spectrum.right) - rank
    rounding = (ROUNDING * spectrum.values[0]) ** 2  # so that exact fits do not compare rounding errors
    edge = noise_edge(spectrum, rank, residual.level + rounding)
    gap = spectrum.values[rank - 1] / edge
    # A factor just under the noise edge, or the largest one cut off, biases the estimate unseen,
    # and the more so where the weights extrapolate.
    cut = spectrum.values[rank] if rank < len(spectrum.values) else 0.0
    hidden = max(edge, cut) ** 2 / (_scatter(cross) + FLAT * rounding * cross.size)
    hidden *= max(gain(row_weights, column_weights), 1.0)
    concentration = weight_concentration(row_weights, column_weights)
    block_level = (
        residual.block / (spare_rows * spare_columns) + rounding if spare_rows * spare_columns else np.nan
    )
    row_span = np.sqrt(residual.row / spare_columns / block_level)
    column_span = np.sqrt(residual.column / spare_rows / block_level)

    warnings = codes.SMALL_CROSS * (min(spare_rows, spare_columns) < SPARE_SIDE)
    crowding = max((rank + 1) / len(spectrum.values) / CROWDED, 1.0)
    warnings |= codes.WEAK_SIGNAL * (gap < 1 or hidden * crowding > MOST_HIDDEN)
    warnings |= codes.ROW_OUTSIDE_SPAN * _stands_out(row_span, spare_columns)
    warnings |= codes.COLUMN_OUTSIDE_SPAN * _stands_out(column_span, spare_rows)
    warnings |= codes.CONCENTRATED_WEIGHTS * (concentration > MOST_CONCENTRATION)
    warnings |= codes.UNSTABLE_VARIANCE * (residual.dof < CREDIBLE_DOF or is_mostly_one_value(cross))
    return CrossDiagnostics(gap, hidden, row_span, column_span, concentration, float(residual.dof)), warnings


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
    """Σφ² = ‖β‖² + ‖α‖² + ‖β‖²‖α‖²: the estimate's variance under unit noise."""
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
    """The block's sum of squares about its mean."""
    return float(cross[:-1, :-1].var() * (cross.shape[0] - 1) * (cross.shape[1] - 1))


@routine
def _stands_out(ratio: float, dof: int) -> bool:
    """Larger than heteroskedastic noise and chance together explain."""
    return bool(dof > 0 and ratio > MOST_SPAN_RESIDUAL * (1 + ONE_SIDED_95 / np.sqrt(dof)))
