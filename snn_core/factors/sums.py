"""The posterior variance of a weighted sum of cells.

Its error is linear in each line's error, but for a small product term: Σ_i g_i·δx_i + Σ_j h_j·δx_j.
The records give each term's variance. They do not say how the errors of different lines go together,
as when all rows of a block lean on the same few entries. The kept draws do.
"""

from typing import Any

import numpy as np
import scipy.sparse

from snn_core.factors.records import MEAN, product_variance, variance_along, vector_size
from snn_core.factors.side import Side
from snn_core.jit.arrays import Floats, Indices, Integers, Singles
from snn_core.jit.decorators import kernel


def variance_of_sum(
    row_side: Side, column_side: Side, rows: Indices, columns: Indices, weights: Floats
) -> float:
    """In standardised units. A cell may be named more than once."""
    (rows, i), (columns, j) = (np.unique(lines, return_inverse=True) for lines in (rows, columns))
    grid: Any = scipy.sparse.csr_array((weights, (i, j)), (len(rows), len(columns)))
    i, j = grid.tocoo().coords
    slots = row_side.slot[rows[i]], column_side.slot[columns[j]]
    return float(
        _linear_term(row_side, rows, grid @ _regressors(column_side, columns))
        + _linear_term(column_side, columns, grid.T @ _regressors(row_side, rows))
        + grid.data**2 @ _product_variances(row_side.table, column_side.table, *slots)
    )


def _regressors(side: Side, lines: Indices) -> Floats:
    vectors = side.table[side.slot[lines], MEAN : MEAN + vector_size(side.table)].astype(float)
    vectors[:, 0] = 1
    return vectors


def _linear_term(side: Side, lines: Indices, gradients: Floats) -> float:
    """Σ gᵀC g, times the ratio in the draws of the sum's variance to the sum of the terms' variances."""
    variances = _variances_along(side.table, side.slot[lines], np.ascontiguousarray(gradients))
    drawn = lines < len(side.fitted.deviations)
    terms = np.einsum("nsa,na->ns", side.fitted.deviations[lines[drawn]], gradients[drawn])
    apart = np.square(terms).sum()
    ratio = np.square(terms.sum(0)).sum() / apart if apart else 1.0
    return float(ratio * variances[drawn].sum() + variances[~drawn].sum())


@kernel
def _variances_along(table: Singles, slots: Integers, directions: Floats) -> Floats:
    variances = np.empty(len(slots))
    for n, slot in enumerate(slots):
        variances[n] = variance_along(table[slot], directions[n])
    return variances


@kernel
def _product_variances(
    rows: Singles, columns: Singles, row_slots: Integers, column_slots: Integers
) -> Floats:
    variances = np.empty(len(row_slots))
    for n in range(len(variances)):
        variances[n] = product_variance(rows[row_slots[n]], columns[column_slots[n]], vector_size(rows))
    return variances
