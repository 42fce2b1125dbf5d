"""The hybrid's local step: weights from the global model, a correction from the cross."""

import numpy as np

from snn_core.anchors.sets import Anchors
from snn_core.batch.codes import KNOWN, MODEL, SMALL_CROSS
from snn_core.factors.model import Factors
from snn_core.factors.posterior import FACING, FREE, MEAN, NOISE, PLACE, SIZE
from snn_core.jit.arrays import Floats, Indices, Integers, Singles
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
from snn_core.uncertainty.influence import Influence, cross_influence

MISFIT_RATIO = 2.0  # the model is locally wrong where it errs this many times more than the cross's noise
VARIANCE_INFLATION = (
    2.5  # a variational posterior's variance is too small, by up to this factor in simulations
)


@routine
def correct_cross(
    by_row: Compressed, factors: Factors, row: int, column: int, anchors: Anchors, options: KernelOptions
) -> CrossFit:
    """G[i, j] + Σ φ·(Y − G), with ridge weights from the denoised cross G[R, C] = P Qᵀ."""
    rows, columns = with_target(anchors.rows, row), with_target(anchors.columns, column)
    cross = gather(by_row, rows, columns)
    left, right, means, variances = _denoised(factors, rows, columns)
    row_weights, column_weights, rank = _ridge_weights(left, right, variances[-1, -1] / factors.scale**2)
    estimate = means[-1, -1]
    for a in range(len(rows)):
        beta = row_weights[a] if a < len(row_weights) else -1.0
        for b in range(len(columns) - (a == len(row_weights))):
            alpha = column_weights[b] if b < len(column_weights) else -1.0
            estimate -= beta * alpha * (cross[a, b] - means[a, b])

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
            error += (cross[a, b] - means[a, b]) ** 2 / (cross.size - 1)
    spectrum = decompose(cross)
    residual = residuals(spectrum, thresholded_rank(spectrum))
    if residual.dof >= CREDIBLE_DOF and error > MISFIT_RATIO * understatement(residual.dof) * residual.level:
        return error - residual.level
    return 0.0


@routine
def uncorrected(factors: Factors, row: int, column: int, fits: list[CrossFit]) -> list[Influence]:
    """The model's own uncertainty about the target's row and column, as far as the crosses leave it.

    An error δ in the row's vector moves a corrected estimate by δ·(q − Σ α q_anchor). That vanishes
    on a large cross, and with no cross it is the model's whole error. Summed over the crosses.
    """
    row_gradient = _gradient(factors.column_table, factors.column_slot, column, fits, False)
    column_gradient = _gradient(factors.row_table, factors.row_slot, row, fits, True)
    scale = factors.scale * np.sqrt(VARIANCE_INFLATION)
    in_row = _whitened(factors.row_table[factors.row_slot[row]], row_gradient, scale)
    in_column = _whitened(factors.column_table[factors.column_slot[column]], column_gradient, scale)
    latent = np.arange(-FREE, 0).astype(np.int32)
    return [
        Influence(np.full(1, row, np.int32), latent, in_row.reshape(1, FREE)),
        Influence(latent, np.full(1, column, np.int32), in_column.reshape(FREE, 1)),
    ]


@routine
def _gradient(table: Singles, slot: Integers, target: int, fits: list[CrossFit], of_rows: bool) -> Floats:
    gradient = np.empty(FREE)
    for a in range(FREE):
        gradient[a] = max(len(fits), 1) * table[slot[target], MEAN + FACING[a]]
    for fit in fits:
        weights = fit.row_weights if of_rows else fit.column_weights
        for n, line in enumerate(fit.anchors.rows if of_rows else fit.anchors.columns):
            for a in range(FREE):
                gradient[a] -= weights[n] * table[slot[line], MEAN + FACING[a]]
    return gradient


@routine
def _whitened(record: Singles, gradient: Floats, scale: float) -> Floats:
    """Lᵀ·gradient, where L Lᵀ is the line's covariance: the influence of independent unit noises."""
    root, result = np.zeros((FREE, FREE)), np.zeros(FREE)
    for a in range(FREE):
        for b in range(a + 1):
            rest = record[PLACE[a, b]] - np.float64(record[MEAN + a]) * record[MEAN + b]
            for k in range(b):
                rest -= root[a, k] * root[b, k]
            # A variance below the record's own precision is rounding error.
            root[a, b] = (
                np.sqrt(max(rest, 1e-6 * record[PLACE[a, a]], 1e-30)) if a == b else rest / root[b, b]
            )
            result[b] += scale * root[a, b] * gradient[a]
    return result


@routine
def _denoised(factors: Factors, rows: Indices, columns: Indices) -> tuple[Floats, Floats, Floats, Floats]:
    """P and Q, and the model's means and noise variances over the cross."""
    left, right = np.empty((len(rows), SIZE)), np.empty((len(columns), SIZE))
    variances = np.empty((len(rows), len(columns)))
    for b, column in enumerate(columns):
        for k in range(SIZE):
            right[b, k] = factors.column_table[factors.column_slot[column], MEAN + FACING[k]]
        variances[-1, b] = factors.scale**2 * factors.column_table[factors.column_slot[column], NOISE]
    for a, row in enumerate(rows):
        for k in range(SIZE):
            left[a, k] = factors.row_table[factors.row_slot[row], MEAN + k]
        for b in range(len(columns)):
            variances[a, b] = variances[-1, b] * factors.row_table[factors.row_slot[row], NOISE]
    return left, right, factors.offset + factors.scale * (left @ right.T), variances


@routine
def _ridge_weights(left: Floats, right: Floats, ridge: float) -> tuple[Floats, Floats, int]:
    """β, α and the effective rank, solved among the factors so that the cross's size hardly matters.

    With T = PᵀP, S = QᵀQ and M = (ST + λI)⁻¹: β = P M S p and α = Q Mᵀ T q.
    """
    p, q = left[:-1], right[:-1]
    row_gram, column_gram = p.T @ p, q.T @ q
    system = column_gram @ row_gram
    ridge = max(1e-12 * np.trace(system), ridge if ridge > 0 else 1e-12)
    for k in range(SIZE):
        system[k, k] += ridge
    inverse = np.linalg.inv(system)
    row_weights = p @ (inverse @ (column_gram @ left[-1]))
    column_weights = q @ (inverse.T @ (row_gram @ right[-1]))
    return row_weights, column_weights, max(round(SIZE - ridge * np.trace(inverse)), 1)
