"""The hybrid's local step: weights from the global model, a correction from the cross."""

import numpy as np

from snn_core.anchors.sets import Anchors
from snn_core.batch.codes import KNOWN, MODEL, SMALL_CROSS
from snn_core.factors.cells import Factors
from snn_core.factors.records import MEAN, NOISE, regressor, vector_size
from snn_core.hybrid.ridge import ridge_weights
from snn_core.jit.arrays import Floats, Indices
from snn_core.jit.decorators import routine
from snn_core.snn.diagnostics import (
    SPARE_SIDE,
    CrossDiagnostics,
    is_mostly_one_value,
    weight_concentration,
)
from snn_core.snn.fit import CrossFit, KernelOptions
from snn_core.snn.noise import CREDIBLE_DOF, TargetNoise
from snn_core.snn.pcr import decompose, gather, residuals, with_target
from snn_core.snn.rank import thresholded_rank, understatement
from snn_core.sparse.compressed import Compressed
from snn_core.uncertainty.influence import cross_influence

MISFIT_RATIO = 2.0  # the model is locally wrong where it errs this many times more than the cross's noise


@routine
def correct_cross(
    by_row: Compressed, factors: Factors, row: int, column: int, anchors: Anchors, options: KernelOptions
) -> CrossFit:
    """G[i, j] + Σ φ·(Y − G), with ridge weights from the denoised cross G[R, C] = P Qᵀ."""
    rows, columns = with_target(anchors.rows, row), with_target(anchors.columns, column)
    cross = gather(by_row, rows, columns)
    of_rows, of_columns, means, variances = _denoised(factors, rows, columns)
    ridge = variances[-1, -1] / factors.scale**2
    row_weights, column_weights, rank = ridge_weights(of_rows, of_columns, means, ridge)
    estimate = factors.offset + factors.scale * means[-1, -1]
    for a in range(len(rows)):
        beta = row_weights[a] if a < len(row_weights) else -1.0
        for b in range(len(columns) - (a == len(row_weights))):
            alpha = column_weights[b] if b < len(column_weights) else -1.0
            estimate -= beta * alpha * (cross[a, b] - factors.offset - factors.scale * means[a, b])

    source = KNOWN if options.noise == KNOWN else MODEL
    if source == KNOWN:
        variances.fill(options.noise_variance)
    influence = cross_influence(rows, columns, row_weights, column_weights, variances)
    diagnostics = CrossDiagnostics(
        np.nan, np.nan, np.nan, np.nan, weight_concentration(row_weights, column_weights), np.nan
    )
    warnings = SMALL_CROSS * (min(len(row_weights), len(column_weights)) < SPARE_SIDE)
    own = TargetNoise(variances[-1, -1], np.inf, source)
    return CrossFit(
        anchors, rank, row_weights, column_weights, estimate, influence, own, diagnostics, warnings
    )


@routine
def local_misfit(by_row: Compressed, factors: Factors, row: int, column: int, anchors: Anchors) -> float:
    """τ²: the model's squared error on the cross beyond the cross's own noise, or 0 if chance explains it."""
    if len(anchors.rows) * len(anchors.columns) <= CREDIBLE_DOF:
        return 0.0
    rows, columns = with_target(anchors.rows, row), with_target(anchors.columns, column)
    cross = gather(by_row, rows, columns)
    if is_mostly_one_value(cross):
        return 0.0
    means, error = _denoised(factors, rows, columns)[2], 0.0
    for a in range(len(rows)):
        for b in range(len(columns) - (a == len(rows) - 1)):
            error += (cross[a, b] - factors.offset - factors.scale * means[a, b]) ** 2 / (cross.size - 1)
    spectrum = decompose(cross)
    residual = residuals(spectrum, thresholded_rank(spectrum))
    if residual.dof >= CREDIBLE_DOF and error > MISFIT_RATIO * understatement(residual.dof) * residual.level:
        return error - residual.level
    return 0.0


@routine
def _denoised(factors: Factors, rows: Indices, columns: Indices) -> tuple[Floats, Floats, Floats, Floats]:
    """P and Q, and over the cross the standardised means P Qᵀ and the noise variances.

    A row of P is (bias, factors, 1), and a row of Q is (1, factors, bias).
    """
    size = vector_size(factors.row_table)
    of_rows, of_columns = np.ones((len(rows), size + 1)), np.ones((len(columns), size + 1))
    variances = np.empty((len(rows), len(columns)))
    for b, column in enumerate(columns):
        record = factors.column_table[factors.column_slot[column]]
        regressor(record, of_columns[b, :size])
        of_columns[b, size], variances[-1, b] = record[MEAN], factors.scale**2 * record[NOISE]
    for a, row in enumerate(rows):
        record = factors.row_table[factors.row_slot[row]]
        for k in range(size):
            of_rows[a, k] = record[MEAN + k]
        for b in range(len(columns)):
            variances[a, b] = variances[-1, b] * record[NOISE]
    return of_rows, of_columns, of_rows @ of_columns.T, variances
