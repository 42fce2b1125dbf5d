"""The model as kernels take it, and what it believes about a cell."""

from typing import NamedTuple

import numpy as np

from snn_core.factors.records import MEAN, NOISE, product_variance, regressor, variance_along, vector_size
from snn_core.jit.arrays import Floats, Indices, Integers, Singles
from snn_core.jit.decorators import kernel, routine


class Factors(NamedTuple):
    """A value is `offset + scale ×` its standardised value. Row i's record is `row_table[row_slot[i]]`."""

    offset: float
    scale: float
    is_saturated: bool
    row_table: Singles
    row_slot: Integers
    column_table: Singles
    column_slot: Integers


class CellPosterior(NamedTuple):
    """In the values' units."""

    mean: float
    variance: float  # of the mean's error
    noise: float


@routine
def cell_posterior(factors: Factors, row: int, column: int, spare: Floats) -> CellPosterior:
    """b + c + u·v, with the variance gᵀC g + hᵀD h + tr(C D).

    C and D are the row's and the column's covariances, g = (1, v) and h = (1, u).
    `spare` is room for one vector.
    """
    of_row = factors.row_table[factors.row_slot[row]]
    of_column = factors.column_table[factors.column_slot[column]]
    regressor(of_row, spare)
    variance = variance_along(of_column, spare) + product_variance(of_row, of_column, len(spare))
    regressor(of_column, spare)
    variance += variance_along(of_row, spare)
    mean, noise = np.float64(of_column[MEAN]), np.float64(of_row[NOISE]) * of_column[NOISE]
    for a in range(len(spare)):
        mean += spare[a] * of_row[MEAN + a]
    return CellPosterior(
        factors.offset + factors.scale * mean, factors.scale**2 * variance, factors.scale**2 * noise
    )


@kernel
def cell_posteriors(factors: Factors, rows: Indices, columns: Indices) -> tuple[Floats, Floats, Floats]:
    """The cells' means, their error variances and the noise variances."""
    means, variances, noises = np.empty(len(rows)), np.empty(len(rows)), np.empty(len(rows))
    spare = np.empty(vector_size(factors.row_table))
    for n in range(len(rows)):
        means[n], variances[n], noises[n] = cell_posterior(factors, rows[n], columns[n], spare)
    return means, variances, noises


def row_posteriors(factors: Factors, row: int, columns: Indices) -> tuple[Floats, Floats, Floats]:
    """The same along one row."""
    return cell_posteriors(factors, np.full(len(columns), row, np.int32), columns)
