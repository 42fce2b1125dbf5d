"""A truncated SVD of a sparse matrix, by subspace iteration."""

from typing import Any

import numpy as np

from snn_core.jit.arrays import Floats

SPARE_DIRECTIONS = 6  # they speed up the convergence of the wanted ones


def leading_directions(matrix: Any, count: int, passes: int) -> tuple[Floats, Floats]:
    """Approximate top singular values and right vectors, padded with zeros.

    A fixed number of passes from a fixed start: unlike ARPACK it takes linear time, gives
    the same answer each run, and accepts a matrix of any shape or rank.
    """
    basis: Floats = np.random.default_rng(0).normal(size=(matrix.shape[1], count + SPARE_DIRECTIONS))
    for _ in range(passes):
        basis = np.linalg.qr(matrix.T @ (matrix @ basis))[0]
    image = matrix @ basis
    _, squares, rotation = np.linalg.svd(image.T @ image)
    lacking = (0, max(count - len(squares), 0))
    return np.pad(np.sqrt(squares[:count]), lacking), np.pad(basis @ rotation[:count].T, ((0, 0), lacking))
