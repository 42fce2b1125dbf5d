"""Ridge weights on a cross that the global model has denoised."""

import numpy as np

from snn_core.factors.cholesky import factorise, solve_lower, solve_upper
from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import routine

LEAST_RIDGE = 1e-12  # of a Gram matrix's trace: it stays invertible though the noise be 0


@routine
def ridge_weights(
    of_rows: Floats, of_columns: Floats, means: Floats, ridge: float
) -> tuple[Floats, Floats, int]:
    """β = (G Gᵀ + λI)⁻¹ G g_i and α = (GᵀG + λI)⁻¹ Gᵀg_j, and the effective rank.

    `means` = P Qᵀ is the cross, (h + 1, w + 1): the block G, bordered by the target's row g_i and
    column g_j. The system is solved on its shorter side or among the factors, whichever are fewer.
    """
    if len(of_rows) > len(of_columns):
        column_weights, row_weights, rank = _wide(of_columns, of_rows, means.T.copy(), ridge)
        return row_weights, column_weights, rank
    return _wide(of_rows, of_columns, means, ridge)


@routine
def _wide(of_rows: Floats, of_columns: Floats, means: Floats, ridge: float) -> tuple[Floats, Floats, int]:
    size = of_rows.shape[1]
    if len(of_rows) - 1 <= size:
        return _solved(means, ridge)
    # With PᵀP = L Lᵀ, the columns of P L⁻ᵀ are orthonormal, and in that basis the cross is LᵀQᵀ.
    root, basis = of_rows[:-1].T @ of_rows[:-1], np.zeros((size + 1, size))
    factorise(root, size, _add_ridge(root, size, 0.0))
    for a in range(size):
        basis[size, a] = of_rows[-1, a]
        for b in range(a + 1):
            basis[b, a] = root[a, b]
    row_weights, column_weights, rank = _solved(basis @ of_columns.T, ridge)
    solve_upper(root, size, row_weights)
    return of_rows[:-1] @ row_weights, column_weights, rank


@routine
def _solved(cross: Floats, ridge: float) -> tuple[Floats, Floats, int]:
    """With M = G Gᵀ + λI: β = M⁻¹G g_i, α = GᵀM⁻¹g_j, and the rank is h − λ tr M⁻¹."""
    height, block = len(cross) - 1, cross[:, :-1].copy()
    root = block @ block.T
    ridge = _add_ridge(root, height, ridge)
    factorise(root, height, ridge)
    row_weights, dual = root[height, :height].copy(), cross[:-1, -1].copy()
    for vector in (row_weights, dual):
        solve_lower(root, height, vector)
        solve_upper(root, height, vector)
    rank, unit = float(height), np.empty(height)
    for a in range(height):
        for b in range(height - a):
            unit[b] = b == 0
        solve_lower(root[a:, a:], height - a, unit)
        for b in range(height - a):
            rank -= ridge * unit[b] ** 2
    return row_weights, dual @ block[:-1], max(round(rank), 1)


@routine
def _add_ridge(gram: Floats, size: int, ridge: float) -> float:
    """Add λ to the diagonal, raised to what rounding needs, and return it."""
    trace = 0.0
    for a in range(size):
        trace += gram[a, a]
    ridge = max(LEAST_RIDGE * trace, ridge if ridge > 0 else LEAST_RIDGE)
    for a in range(size):
        gram[a, a] += ridge
    return ridge
