"""Principal component regression on one cross.

A cross is held as one bordered array: the anchor block X, with the target's row y below it and
the target's column z to its right. The corner, which is the target, is 0 and is never read.
"""

from typing import NamedTuple

import numpy as np

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Floats, Indices
from snn_core.jit.decorators import routine
from snn_core.sparse.compressed import Lines, locate

ROUNDING = 1e-13  # a singular value below this share of the largest is zero


class Spectrum(NamedTuple):
    """X = U diag(s) Vᵀ, and the borders in those bases. Every rank's fit follows from it."""

    left: Floats  # U, (rows, components)
    values: Floats  # s
    right: Floats  # V, (columns, components)
    row_loadings: Floats  # Vᵀy
    column_loadings: Floats  # Uᵀz
    row_outside: float  # ‖y − VVᵀy‖²
    column_outside: float
    numerical_rank: int


class Residuals(NamedTuple):
    """Sums of squares left at some rank. The borders' are scaled to one entry's noise."""

    block: float
    row: float
    column: float
    freedom: int
    level: float  # the noise variance that they imply; NaN with no freedom


@routine
def with_target(anchors: Indices, target: int) -> Indices:
    lines = np.full(len(anchors) + 1, target, np.int32)
    for n in range(len(anchors)):
        if anchors[n] == target:
            raise InvalidInputError("a cross holds its own target: the anchors belong to another cell")
        lines[n] = anchors[n]
    return lines


@routine
def gather(by_row: Lines, rows: Indices, columns: Indices) -> Floats:
    """The bordered array of these rows and columns, the last of each being the target's."""
    cross, places = np.zeros((len(rows), len(columns))), np.empty(len(columns), np.uint64)
    for a, row in enumerate(rows):
        wanted = columns[:-1] if a == len(rows) - 1 else columns
        if row >= len(by_row.start) or not locate(by_row, row, wanted, places):
            raise InvalidInputError("a cross holds a missing entry: the anchors belong to another mask")
        for b in range(len(wanted)):
            cross[a, b] = by_row.value[places[b]]
    return cross


@routine
def decompose(cross: Floats) -> Spectrum:
    left, values, right = np.linalg.svd(cross[:-1, :-1], full_matrices=False)
    row_loadings, row_outside = _project(right.T, cross[-1, :-1].copy())
    column_loadings, column_outside = _project(left, cross[:-1, -1].copy())
    rank = 0
    while rank < len(values) and values[rank] > max(ROUNDING * values[0], 1e-300):
        rank += 1
    return Spectrum(left, values, right.T, row_loadings, column_loadings, row_outside, column_outside, rank)


@routine
def _project(basis: Floats, vector: Floats) -> tuple[Floats, float]:
    loadings, outside = np.zeros(basis.shape[1]), 0.0
    for k in range(basis.shape[1]):
        for n in range(len(vector)):
            loadings[k] += basis[n, k] * vector[n]
        for n in range(len(vector)):
            vector[n] -= basis[n, k] * loadings[k]
    for rest in vector:
        outside += rest**2
    return loadings, outside


@routine
def representer(basis: Floats, loadings: Floats, values: Floats, rank: int) -> Floats:
    """The row weights β = U s⁻¹ Vᵀy, or the column weights α = V s⁻¹ Uᵀz."""
    weights = np.zeros(len(basis))
    for k in range(rank):
        for n in range(len(basis)):
            weights[n] += basis[n, k] * (loadings[k] / values[k])
    return weights


@routine
def fitted(spectrum: Spectrum, rank: int) -> Floats:
    """The denoised bordered array. Its corner is the estimate βᵀz = yᵀα."""
    height, width = len(spectrum.left), len(spectrum.right)
    result = np.zeros((height + 1, width + 1))
    for k in range(rank):
        for a in range(height + 1):
            part = spectrum.left[a, k] * spectrum.values[k] if a < height else spectrum.row_loadings[k]
            for b in range(width):
                result[a, b] += part * spectrum.right[b, k]
            result[a, width] += part * (spectrum.column_loadings[k] / spectrum.values[k])
    return result


@routine
def residuals(spectrum: Spectrum, rank: int) -> Residuals:
    """A border's residual holds its own noise and that of the weighted anchors: 1 + ‖β‖² times as much."""
    block, row, column, row_gain, column_gain = 0.0, spectrum.row_outside, spectrum.column_outside, 1.0, 1.0
    for k, value in enumerate(spectrum.values):
        if k < rank:
            row_gain += (spectrum.row_loadings[k] / value) ** 2
            column_gain += (spectrum.column_loadings[k] / value) ** 2
        else:
            block += value**2
            row += spectrum.row_loadings[k] ** 2
            column += spectrum.column_loadings[k] ** 2
    row, column = row / row_gain, column / column_gain
    freedom = (len(spectrum.left) + 1 - rank) * (len(spectrum.right) + 1 - rank) - 1
    return Residuals(block, row, column, freedom, (block + row + column) / freedom if freedom else np.nan)
