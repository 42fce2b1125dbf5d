"""Principal component regression on one cross (Section 3, steps 2 and 3).

A cross is held as the bordered array of Section 3.1. With h anchor rows R and w anchor columns C:

    ⎡ X   z ⎤    X = Y[R, C], the anchor block, (h, w)
    ⎣ yᵀ  · ⎦    y = Y[i, C], the target's row, (w,)      z = Y[R, j], its column, (h,)

The corner, which is the target, is 0 and is never read.
"""

from typing import NamedTuple

import numpy as np

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Floats, Indices
from snn_core.jit.decorators import routine
from snn_core.sparse.compressed import Compressed, locate

ROUNDING = 1e-13  # a singular value below this share of the largest is zero
SMALLEST_INVERTIBLE = 1e-300  # the reciprocal of a smaller singular value could overflow


class Spectrum(NamedTuple):
    """X = U diag(s) Vᵀ, and the borders in those bases. Every rank's fit follows from it."""

    left: Floats  # U, (h, min(h, w))
    values: Floats  # s
    right: Floats  # V, (w, min(h, w))
    row_loadings: Floats  # Vᵀy
    column_loadings: Floats  # Uᵀz
    row_outside: float  # ‖y − VVᵀy‖²
    column_outside: float  # ‖z − UUᵀz‖²
    numerical_rank: int


class Residuals(NamedTuple):
    """Sums of squares left at some rank. The borders' are scaled to one entry's noise."""

    block: float
    row: float
    column: float
    dof: int
    level: float  # the noise variance that they imply; NaN with no degrees of freedom


@routine
def with_target(anchors: Indices, target: int) -> Indices:
    """The anchor rows and then the target's row, or the same for columns."""
    lines = np.full(len(anchors) + 1, target, np.int32)
    for n in range(len(anchors)):
        if anchors[n] == target:
            raise InvalidInputError("a cross holds its own target: the anchors belong to another cell")
        lines[n] = anchors[n]
    return lines


@routine
def gather(by_row: Compressed, rows: Indices, columns: Indices) -> Floats:
    """The bordered array of these rows and columns, the last of each being the target's."""
    cross, places = np.zeros((len(rows), len(columns))), np.empty(len(columns), np.uint64)
    for a, row in enumerate(rows):
        wanted = columns[:-1] if a == len(rows) - 1 else columns
        if row >= len(by_row.start) or not locate(by_row, row, wanted, places):
            raise InvalidInputError("a cross holds a missing entry: the anchors belong to another mask")
        for b in range(len(wanted)):
            cross[a, b] = by_row.values[places[b]]
    return cross


@routine
def decompose(cross: Floats) -> Spectrum:
    """Spectral denoising (step 2) begins with X = Σ s_k u_k v_kᵀ. Keeping t terms gives X⁽ᵗ⁾."""
    left, values, right = np.linalg.svd(cross[:-1, :-1], full_matrices=False)
    row_loadings, row_outside = _project(right.T, cross[-1, :-1].copy())
    column_loadings, column_outside = _project(left, cross[:-1, -1].copy())
    rank = 0
    while rank < len(values) and values[rank] > max(ROUNDING * values[0], SMALLEST_INVERTIBLE):
        rank += 1
    return Spectrum(left, values, right.T, row_loadings, column_loadings, row_outside, column_outside, rank)


@routine
def _project(basis: Floats, vector: Floats) -> tuple[Floats, float]:
    """A vector's coordinates in an orthonormal basis, and its squared distance from the span."""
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
    """Parameter estimation (step 3): the least-squares weights of least norm, on the rank-t block.

    β = (X⁽ᵗ⁾ᵀ)⁺ y = U_t diag(1/s) V_tᵀ y     (h,), from `basis` U and `loadings` Vᵀy
    α = (X⁽ᵗ⁾)⁺ z  = V_t diag(1/s) U_tᵀ z     (w,), from `basis` V and `loadings` Uᵀz (Section 3.1)
    """
    weights = np.zeros(len(basis))
    for k in range(rank):
        for n in range(len(basis)):
            weights[n] += basis[n, k] * (loadings[k] / values[k])
    return weights


@routine
def fitted(spectrum: Spectrum, rank: int) -> Floats:
    """The denoised bordered array, (h + 1, w + 1): X⁽ᵗ⁾, V_t V_tᵀ y, U_t U_tᵀ z, and βᵀz in the corner."""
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
    """The pooled noise variance at rank t.

        level = (‖X − X⁽ᵗ⁾‖² + ‖y − Xᵀβ‖² / (1 + ‖β‖²) + ‖z − Xα‖² / (1 + ‖α‖²)) / dof
        dof = (h + 1 − t)(w + 1 − t) − 1

    A border's residual holds its own noise and that of the weighted anchors, hence the divisors.
    """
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
    dof = (len(spectrum.left) + 1 - rank) * (len(spectrum.right) + 1 - rank) - 1
    return Residuals(block, row, column, dof, (block + row + column) / dof if dof else np.nan)
