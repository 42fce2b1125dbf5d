"""The paper's estimator on one cross."""

from typing import NamedTuple

import numpy as np

from snn_core.anchors.sets import Anchors
from snn_core.batch.codes import KNOWN, MOMENT, SPREAD, UNSTABLE_VARIANCE
from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import routine
from snn_core.snn.diagnostics import CrossDiagnostics, examine, gain
from snn_core.snn.noise import CELL_TOLERANCE, Noise, TargetNoise, cross_noise, spread, target_dof
from snn_core.snn.pcr import decompose, gather, representer, residuals, with_target
from snn_core.snn.rank import choose_rank
from snn_core.sparse.compressed import Compressed
from snn_core.uncertainty.influence import Influence, cross_influence


class KernelOptions(NamedTuple):
    """The options as the kernels take them."""

    crosses: int
    rank: int  # or one of `rank.RULES`
    noise: int  # a position in `codes.NOISE_SOURCES`
    noise_variance: float


class CrossFit(NamedTuple):
    """What one cross says about the target."""

    anchors: Anchors
    rank: int
    row_weights: Floats  # β, (h,)
    column_weights: Floats  # α, (w,)
    estimate: float
    influence: Influence
    noise: TargetNoise
    diagnostics: CrossDiagnostics
    warnings: int


@routine
def fit_cross(
    by_row: Compressed, row: int, column: int, anchors: Anchors, options: KernelOptions
) -> CrossFit:
    """Steps 2 to 4 of Section 3, and the influences that studentize the estimate (Section 5.1).

        Â = βᵀz = yᵀα,   with β = (X⁽ᵗ⁾ᵀ)⁺ y and α = (X⁽ᵗ⁾)⁺ z

    `pcr` gives the notation and the shapes.
    """
    rows, columns = with_target(anchors.rows, row), with_target(anchors.columns, column)
    cross = gather(by_row, rows, columns)
    spectrum = decompose(cross)
    rank = choose_rank(cross, spectrum, options.rank)
    row_weights = representer(spectrum.left, spectrum.row_loadings, spectrum.values, rank)
    column_weights = representer(spectrum.right, spectrum.column_loadings, spectrum.values, rank)
    estimate = 0.0
    for a, weight in enumerate(row_weights):
        estimate += weight * cross[a, -1]

    residual = residuals(spectrum, rank)
    diagnostics, warnings = examine(cross, spectrum, rank, residual, row_weights, column_weights)
    if options.noise == KNOWN:
        noise = Noise(np.full(cross.shape, options.noise_variance), KNOWN)
        warnings &= ~UNSTABLE_VARIANCE
    else:
        noise = cross_noise(cross, spectrum, rank, residual, options.noise)
    if noise.source == SPREAD:
        noise.variances.fill(spread(by_row, rows, column))
    if noise.source == MOMENT:
        borders = (noise.variances[-1].sum() + noise.variances[:, -1].sum()) / (len(rows) + len(columns))
        agrees = residual.level / CELL_TOLERANCE <= borders <= CELL_TOLERANCE * residual.level
        warnings |= UNSTABLE_VARIANCE * (not agrees)
    influence = cross_influence(rows, columns, row_weights, column_weights, noise.variances)
    if noise.source == SPREAD and not gain(row_weights, column_weights):  # the cross says nothing at all
        influence.scaled[-1, -1] = np.sqrt(noise.variances[-1, -1])
    own = TargetNoise(noise.variances[-1, -1], target_dof(spectrum, residual, noise.source), noise.source)
    return CrossFit(
        anchors, rank, row_weights, column_weights, estimate, influence, own, diagnostics, warnings
    )
