"""The model's own uncertainty about a target's row and column, as far as the crosses leave it."""

import numpy as np

from snn_core.factors.cells import Factors
from snn_core.factors.cholesky import factorise
from snn_core.factors.records import covariance, regressor, vector_size
from snn_core.jit.arrays import Floats, Integers, Singles
from snn_core.jit.decorators import routine
from snn_core.snn.fit import CrossFit
from snn_core.uncertainty.influence import Influence

LEAST_VARIANCE = 1e-6  # of the largest; a record's single precision holds no less


@routine
def uncorrected(factors: Factors, row: int, column: int, fits: list[CrossFit]) -> list[Influence]:
    """An error δ in the row's vector moves a corrected estimate by δ·(g − Σ α g_anchor), g = (1, factors).

    That vanishes on a large cross, and likewise for the column. Summed over the crosses.
    """
    row_gradient = _gradient(factors.column_table, factors.column_slot, column, fits, False)
    column_gradient = _gradient(factors.row_table, factors.row_slot, row, fits, True)
    in_row = _whitened(factors.row_table[factors.row_slot[row]], row_gradient, factors.scale)
    in_column = _whitened(factors.column_table[factors.column_slot[column]], column_gradient, factors.scale)
    latent = np.arange(-len(in_row), 0).astype(np.int32)
    return [
        Influence(np.full(1, row, np.int32), latent, in_row.reshape(1, -1)),
        Influence(latent, np.full(1, column, np.int32), in_column.reshape(-1, 1)),
    ]


@routine
def _gradient(table: Singles, slot: Integers, target: int, fits: list[CrossFit], of_rows: bool) -> Floats:
    gradient, anchor = np.empty(vector_size(table)), np.empty(vector_size(table))
    regressor(table[slot[target]], gradient)
    for a in range(len(gradient)):
        gradient[a] *= len(fits)
    for fit in fits:
        weights = fit.row_weights if of_rows else fit.column_weights
        for n, line in enumerate(fit.anchors.rows if of_rows else fit.anchors.columns):
            regressor(table[slot[line]], anchor)
            for a in range(len(gradient)):
                gradient[a] -= weights[n] * anchor[a]
    return gradient


@routine
def _whitened(record: Singles, gradient: Floats, scale: float) -> Floats:
    """Lᵀ·gradient, where L Lᵀ is the line's covariance: the influence of independent unit noises."""
    size = len(gradient)
    root, result, least = covariance(record, size), np.zeros(size), 1e-30
    for a in range(size):
        least = max(least, LEAST_VARIANCE * root[a, a])
    for a in range(size):
        root[a, a] += least
    factorise(root, size, least)
    for a in range(size):
        for b in range(a + 1):
            result[b] += scale * root[a, b] * gradient[a]
    return result
