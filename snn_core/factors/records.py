"""A line's record: what the model believes about it.

It holds the line's noise factor, the mean of its vector x = (bias, factors), and the lower triangle
of x's covariance, row by row. `size` is x's length.
"""

import numpy as np

from snn_core.jit.arrays import Floats, Singles
from snn_core.jit.decorators import routine

NOISE, MEAN = 0, 1  # places in a record


@routine
def record_length(size: int) -> int:
    return MEAN + size + size * (size + 1) // 2


@routine
def vector_size(table: Singles) -> int:
    """The inverse of `record_length`."""
    return int(np.sqrt(2 * table.shape[1])) - 1


@routine
def regressor(record: Singles, out: Floats) -> None:
    """(1, factors): what a partner's vector is multiplied by in their cell."""
    out[0] = 1.0
    for a in range(1, len(out)):
        out[a] = record[MEAN + a]


@routine
def variance_along(record: Singles, direction: Floats) -> float:
    """gᵀC g, the variance of g·x."""
    place, total = MEAN + len(direction), 0.0
    for a in range(len(direction)):
        inner = 0.0
        for b in range(a):
            inner += record[place + b] * direction[b]
        total += direction[a] * (2 * inner + record[place + a] * direction[a])
        place += a + 1
    return max(total, 0.0)


@routine
def product_variance(first: Singles, second: Singles, size: int) -> float:
    """tr(C D) over the factors: the variance of the product of two lines' errors."""
    place, total = MEAN + size + 1, 0.0
    for a in range(1, size):
        inner = 0.0
        for b in range(1, a):
            inner += np.float64(first[place + b]) * second[place + b]
        total += 2 * inner + np.float64(first[place + a]) * second[place + a]
        place += a + 1
    return max(total, 0.0)


@routine
def covariance(record: Singles, size: int) -> Floats:
    square, place = np.empty((size, size)), MEAN + size
    for a in range(size):
        for b in range(a + 1):
            square[a, b] = square[b, a] = record[place]
            place += 1
    return square
