"""Small positive definite systems, in place. At these sizes LAPACK's overhead is most of its time.

Each routine reads only the lower triangle of the leading `size` × `size` block.
"""

import numpy as np

from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import routine


@routine
def factorise(square: Floats, size: int, least: float) -> None:
    """Replace M by L, where L Lᵀ = M. A pivot below `least` is rounding error, and is raised to it."""
    for a in range(size):
        pivot = square[a, a]
        for k in range(a):
            pivot -= square[a, k] * square[a, k]
        square[a, a] = np.sqrt(max(pivot, least))
        reciprocal = 1 / square[a, a]
        for b in range(a + 1, size):
            rest = square[b, a]
            for k in range(a):
                rest -= square[b, k] * square[a, k]
            square[b, a] = rest * reciprocal


@routine
def solve_lower(root: Floats, size: int, vector: Floats, shift: float = 0.0) -> None:
    """Replace y by (L + shift·I)⁻¹ y."""
    for a in range(size):
        rest = vector[a]
        for k in range(a):
            rest -= root[a, k] * vector[k]
        vector[a] = rest / (root[a, a] + shift)


@routine
def solve_upper(root: Floats, size: int, vector: Floats) -> None:
    """Replace y by L⁻ᵀ y."""
    for a in range(size - 1, -1, -1):
        solved = vector[a] = vector[a] / root[a, a]
        for k in range(a):
            vector[k] -= root[a, k] * solved
