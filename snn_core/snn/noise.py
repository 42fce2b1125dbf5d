"""Heteroskedastic noise (Section 5.2): σ² for every entry of a cross, and for the target in its corner."""

from typing import NamedTuple

import numpy as np

from snn_core.batch.codes import AUTO, KNOWN, MOMENT, RESIDUAL, SPREAD
from snn_core.jit.arrays import Floats, Indices
from snn_core.jit.decorators import routine
from snn_core.snn.pcr import ROUNDING, Residuals, Spectrum, decompose, fitted
from snn_core.snn.rank import thresholded_rank
from snn_core.sparse.compressed import Compressed

CREDIBLE_DOF = 20  # with less, whole-star ratings can fit exactly by chance
LINE_WEIGHT = 10  # how many entries it takes for a line's own noise to count as much as the pooled level
FEWEST_DOF = 3  # Student's t with fewer has no variance, and gives intervals of no use
SPREAD_SAMPLE = 256  # entries of each row: enough for a variance, and a bound on the time
EXACT = 100 * ROUNDING  # residuals below this share of the largest singular value are rounding errors
MOMENT_ROOM = 3  # the squares have rank up to about (t + 2)² / 2, and a side must be six times that
LINE_TOLERANCE, CELL_TOLERANCE = 1.5, 2.0  # two estimates agree within these factors


class Noise(NamedTuple):
    variances: Floats  # shaped like the cross
    source: int


class TargetNoise(NamedTuple):
    variance: float
    dof: float
    source: int


@routine
def cross_noise(cross: Floats, spectrum: Spectrum, rank: int, residual: Residuals, rule: int) -> Noise:
    """Estimate by `rule`. Where the residuals say nothing, ask for SPREAD and leave the variances to it."""
    exact = np.sqrt(residual.level) <= EXACT * spectrum.values[0]
    if residual.dof == 0 or (exact and residual.dof < CREDIBLE_DOF):
        return Noise(np.empty(cross.shape), SPREAD)
    if exact and rule != MOMENT:  # rounding errors are not independent, so take their bound
        return Noise(
            np.full(cross.shape, max(residual.level, (ROUNDING * spectrum.values[0]) ** 2)), RESIDUAL
        )
    means = fitted(spectrum, rank)
    if rule == MOMENT:
        return Noise(moment_variances(cross, means), MOMENT)
    variances = residual_variances(cross, means, spectrum, rank, residual.level)
    if rule == AUTO and len(spectrum.values) >= MOMENT_ROOM * (rank + 2) ** 2:
        moments = moment_variances(cross, means)
        if _agree(moments, variances):
            return Noise(moments, MOMENT)
    return Noise(variances, RESIDUAL)


@routine
def moment_variances(cross: Floats, means: Floats) -> Floats:
    """σ² = max(B − A², 0), where A is SNN on Y and B is SNN on Y ∘ Y (Section 5.2.1); (h + 1, w + 1).

    The values are centred first, which leaves a variance as it is and quietens the squares.
    """
    center = cross.sum() / (cross.size - 1)
    spectrum = decompose((cross - center) ** 2)
    variances = fitted(spectrum, thresholded_rank(spectrum))
    for a in range(cross.shape[0]):
        for b in range(cross.shape[1]):
            variances[a, b] = max(variances[a, b] - (means[a, b] - center) ** 2, 0.0)
    return variances


@routine
def residual_variances(cross: Floats, means: Floats, spectrum: Spectrum, rank: int, level: float) -> Floats:
    """σ²_ab = e²_ab / g + (1 − (1 − p_a)(1 − q_b)) · level; (h + 1, w + 1). This one is not the paper's.

    e is the residual, and p and q are the leverages of the row and the column, so the second term puts
    back the share of the noise that the fit absorbed. g is 1 + ‖β‖² in the target's row, 1 + ‖α‖² in its
    column, and 1 in the block.
    """
    row_kept, row_gain = _leverage(spectrum.left, spectrum.row_loadings, spectrum.values, rank)
    column_kept, column_gain = _leverage(spectrum.right, spectrum.column_loadings, spectrum.values, rank)
    height, width = len(spectrum.left), len(spectrum.right)
    variances, in_row, in_column = np.empty(cross.shape), 0.0, 0.0
    for a in range(height + 1):
        for b in range(width + (a < height)):
            gain = row_gain if a == height else column_gain if b == width else 1.0
            absorbed = max(1 - row_kept[a] * column_kept[b], 0.0)
            variances[a, b] = (cross[a, b] - means[a, b]) ** 2 / gain + absorbed * level
            in_row += variances[a, b] * (a == height)
            in_column += variances[a, b] * (b == width)
    # The target has no residual. It is as much noisier than the level as its row and its column are.
    in_row = (in_row + LINE_WEIGHT * level) / (width + LINE_WEIGHT)
    in_column = (in_column + LINE_WEIGHT * level) / (height + LINE_WEIGHT)
    variances[height, width] = in_row * (in_column / level) if level else 0.0
    return variances


@routine
def target_dof(spectrum: Spectrum, residual: Residuals, source: int) -> float:
    """The degrees of freedom of the target's own noise variance, which rests on its row and its column."""
    if source in (KNOWN, SPREAD):
        return np.inf
    lines = 1 / (1 / (len(spectrum.left) + LINE_WEIGHT) + 1 / (len(spectrum.right) + LINE_WEIGHT))
    return max(min(lines, residual.dof), FEWEST_DOF)


@routine
def _leverage(basis: Floats, loadings: Floats, values: Floats, rank: int) -> tuple[Floats, float]:
    """The share of each line's noise left in its residuals (1 for the target's), and 1 + ‖weights‖²."""
    kept, gain = np.ones(len(basis) + 1), 1.0
    for k in range(rank):
        gain += (loadings[k] / values[k]) ** 2
        for n in range(len(basis)):
            kept[n] -= basis[n, k] ** 2
    return kept, gain


@routine
def _agree(moments: Floats, residuals: Floats) -> bool:
    """Whether the target's row, its column and the cell itself get much the same noise either way."""
    row = moments[-1, :-1].sum() / residuals[-1, :-1].sum()
    column = moments[:-1, -1].sum() / residuals[:-1, -1].sum()
    cell = moments[-1, -1] / residuals[-1, -1]
    return _within(row, LINE_TOLERANCE) and _within(column, LINE_TOLERANCE) and _within(cell, CELL_TOLERANCE)


@routine
def _within(ratio: float, factor: float) -> bool:
    return bool(1 / factor < ratio < factor)


@routine
def spread(by_row: Compressed, rows: Indices, column: int) -> float:
    """The variance of the values in a cross's rows, less the target: an upper bound on their noise.

    If they are all equal, their square: equal values are too few to show that there is no noise.
    """
    first, count, total, squares = np.nan, 0, 0.0, 0.0
    for row in rows:
        for place in range(by_row.start[row], min(by_row.stop[row], by_row.start[row] + SPREAD_SAMPLE)):
            if row != rows[-1] or by_row.indices[place] != column:
                first = first if count else by_row.values[place]
                count += 1
                total += by_row.values[place] - first
                squares += (by_row.values[place] - first) ** 2
    return max(squares - total**2 / count, 0.0) / (count - 1) or first**2
