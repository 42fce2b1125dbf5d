"""Fitting the model of picks: a spectral filter of the mask, as a low-rank part plus a sparse one.

With A the mask divided by powers of its row and column counts, and G = AᵀA, the filter is
F = G² (G² + knee²)⁻¹: it passes the directions that many rows share, and damps the rest. Its relative
G (G + λ)⁻¹ is EASE (Steck, "Embarrassingly Shallow Autoencoders for Sparse Data"). F is dense, so it is
kept exactly on G's leading eigenvectors V, with eigenvalues w, and taken as linear below them:

    F ≈ V f(w) Vᵀ + slope · (G − V w Vᵀ),    f(w) = w² / (w² + knee²),    slope = f(w_last) / w_last

The second term is kept only where G is largest in each column's row.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from snn_core.jit.arrays import Indices, Singles
from snn_core.picks.model import PickModel
from snn_core.picks.neighbors import most_picked_with
from snn_core.sparse.matrix import Matrix, as_matrix

Sparse = scipy.sparse.csr_array


class Budget(NamedTuple):
    directions: int
    longest_row: int
    """A longer row is dealt into several, which keeps the pairs of picks linear in the entries."""


# Past either size the budget is lean, which costs 1 to 2% of nDCG and keeps a feed and a fit quick.
MANY_ENTRIES, MANY_COLUMNS = 1_000_000, 25_000
FULL_BUDGET, LEAN_BUDGET = Budget(256, 2048), Budget(96, 512)
NEIGHBORS = 64

# These were chosen together, on the sets of docs/feed.md. Ranking changes little near them.
ROW_POWER, COLUMN_POWER = 0.3, 0.2  # a busy row's pick, or a popular column's, says less
COLUMN_SHIFT = 2.0  # mean counts added to each column's, so that a rare column is not blown up
KNEE_DIRECTION = 22  # the filter passes half of this direction
NOISE_EDGE = 2.0  # mean eigenvalues: the least knee, as a small mask has few directions above its noise
NEIGHBOR_GAIN = 1.5  # makes up for the pairs that the lists leave out

PASSES, EXTRA_DIRECTIONS = 2, 16  # of the subspace iteration
NEGLIGIBLE = 1e-5  # of the first eigenvalue: below it, single precision holds only rounding error
MOST_LEVERAGE = 0.95
BLOCK_COLUMNS = 256


def fit_picks(matrix: Any, *, on_step: Callable[[], object] | None = None) -> PickModel:
    """Fit the model of which columns a row picks, in time and memory linear in the entries.

    `matrix` is a `Matrix`, a NumPy array with NaNs, or a SciPy sparse array. `on_step` is called now and
    then, and may raise to stop the fit.
    """
    matrix, check = as_matrix(matrix), on_step or (lambda: None)
    if not matrix.count:
        return PickModel.unfitted()
    is_large = matrix.count > MANY_ENTRIES or matrix.shape[1] > MANY_COLUMNS
    budget = LEAN_BUDGET if is_large else FULL_BUDGET
    mask, scale, moments = _normalized_mask(matrix, budget.longest_row)
    transposed = mask.T.tocsr()
    eigenvalues, directions = _leading_eigenpairs(mask, transposed, budget.directions, check)

    diagonal = np.bincount(mask.indices, np.square(mask.data), mask.shape[1])
    mean_eigenvalue = diagonal.sum() / min(mask.shape[0], np.count_nonzero(diagonal))
    knee = max(eigenvalues[KNEE_DIRECTION : KNEE_DIRECTION + 1].sum(), NOISE_EDGE * mean_eigenvalue)
    gain = (eigenvalues**2 / (eigenvalues**2 + knee**2)).astype(np.float32)
    slope = gain[-1] / eigenvalues[-1] if len(gain) == budget.directions else 0.0  # else V is all of G

    neighbors, residuals = _residual_lists(mask, transposed, directions, eigenvalues, check)
    residuals *= NEIGHBOR_GAIN * slope
    # Dividing a rate by 1 − F's diagonal leaves the column's own pick out, as EASE's zero diagonal does.
    leverage = np.einsum("cd,cd,d->c", directions, directions, gain - slope * eigenvalues) + slope * diagonal
    leverage = np.clip(leverage, 0, MOST_LEVERAGE).astype(np.float32)
    return PickModel(scale, directions, gain, neighbors, residuals, leverage, moments)


def _normalized_mask(matrix: Matrix, longest_row: int) -> tuple[Sparse, Singles, Any]:
    """A, what its columns were divided by, and the values' mean and standard deviation."""
    rows, columns, values = matrix.entries()
    moments = np.array([values[0], 0.0] if matrix.is_constant else [values.mean(), values.std()])
    del values
    pieces = -(-matrix.row_sizes // longest_row)
    piece = (np.cumsum(pieces) - pieces).astype(np.int32)[rows]
    dealt = np.flatnonzero((pieces > 1)[rows])
    piece[dealt] += np.random.default_rng(0).integers(pieces[rows[dealt]])
    counts = matrix.column_sizes
    scale = ((counts + COLUMN_SHIFT * counts[counts > 0].mean()) ** COLUMN_POWER).astype(np.float32)
    row_scale = (np.bincount(piece) ** ROW_POWER).astype(np.float32)
    weights = 1 / (row_scale[piece] * scale[columns])
    return Sparse((weights, (piece, columns)), (len(row_scale), len(scale))), scale, moments


def _leading_eigenpairs(
    mask: Sparse, transposed: Sparse, count: int, check: Callable[[], object]
) -> tuple[Singles, Singles]:
    """Up to `count` eigenvalues of AᵀA, descending, and their vectors, of shape (columns, count).

    By subspace iteration from a fixed start, on the shorter side of A, where a QR costs less.
    """
    is_wide = mask.shape[0] < mask.shape[1]
    tall, wide = (transposed, mask) if is_wide else (mask, transposed)
    width = tall.shape[1]
    basis = np.random.default_rng(0).standard_normal(
        (width, min(count + EXTRA_DIRECTIONS, width)), np.float32
    )
    for _ in range(PASSES):
        check()
        basis = scipy.linalg.qr(wide @ (tall @ basis), mode="economic", check_finite=False)[0]
    image = tall @ basis
    eigenvalues, rotation = np.linalg.eigh(image.T @ image)
    kept = np.flatnonzero(eigenvalues > NEGLIGIBLE * eigenvalues[-1])[::-1][:count]
    eigenvalues, rotation = eigenvalues[kept], rotation[:, kept]
    return eigenvalues, image @ (rotation / np.sqrt(eigenvalues)) if is_wide else basis @ rotation


def _residual_lists(
    mask: Sparse,
    transposed: Sparse,
    directions: Singles,
    eigenvalues: Singles,
    check: Callable[[], object],
) -> tuple[Indices, Singles]:
    """For each column, the `NEIGHBORS` others with the largest G, and G − V w Vᵀ there."""
    width = mask.shape[1]
    shape = width, min(NEIGHBORS, width)
    neighbors, residuals = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
    by_row, by_column = (
        (side.indptr.astype(np.int32, copy=False), side.indices.astype(np.int32, copy=False), side.data)
        for side in (mask, transposed)
    )
    for first in range(0, width, BLOCK_COLUMNS):
        check()
        block = slice(first, first + BLOCK_COLUMNS)
        most_picked_with(by_row, by_column, first, neighbors[block], residuals[block])
        explained = np.matvec(directions[neighbors[block]], directions[block] * eigenvalues)
        residuals[block] -= np.where(residuals[block] > 0, explained, 0)
    return neighbors, residuals
