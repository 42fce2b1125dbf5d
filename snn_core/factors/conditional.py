"""The Gibbs step of a line: Bayesian linear regression of its values on its partners' vectors.

In whitened coordinates the prior is N(μ, I). With A (entries × size) and y both divided by the
noise's standard deviation, the conditional is

    x ~ N(M⁻¹(Aᵀy + μ), M⁻¹)        M = AᵀA + I

The draw is over-relaxed (Adler, "Over-relaxation method for the Monte Carlo evaluation of the partition
function for multiquadratic actions"): it lands on the far side of the mean from the last one. That keeps
the distribution, and the chain needs a third of the sweeps.
"""

from typing import NamedTuple

import numpy as np

from snn_core.factors.cholesky import factorise, solve_lower, solve_upper
from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import kernel, routine
from snn_core.jit.prefetch import prefetch_row
from snn_core.sparse.compressed import Compressed

RELAXATION = -0.7  # a draw's correlation with the last; nearer −1, variances settle slowly
BLOCK = 128  # entries gathered at a time; they stay in the first-level cache, and exceed any vector's size
AHEAD = 12  # entries; where the partners outgrow the cache, waiting for each would triple the time


class Regressors(NamedTuple):
    """Partner p's entry of value Y is the equation `table[p, :-2]`·x = (Y − `table[p, -2]`) · `table[p, -1]`.

    Both sides are already standardised, and divided by the root of the partner's noise factor.
    """

    lines: Compressed
    table: Floats


@kernel
def draw_lines(
    regressors: Regressors,
    first: int,
    noises: Floats,
    normals: Floats,
    means: Floats,
    draws: Floats,
    squares: Floats,
) -> None:
    """Draw the lines from `first` on.

    Args:
        noises: Each line's noise factor.
        normals: Standard normal numbers z, which are used up.
        means: In, the prior means μ. Out, the conditional means.
        draws: In, the last draws. Out, the new ones.
        squares: Out, each draw's sum of squared residuals, in units of the partners' noise factors.
    """
    size, lines = means.shape[1], regressors.lines
    block, work = np.empty((BLOCK, size + 1)), np.empty((2, size + 1, size + 1))
    for n in range(len(means)):
        start, stop = lines.start[first + n], lines.stop[first + n]
        weight = 1 / np.sqrt(noises[n])
        if stop - start < size:
            _gather(regressors, start, stop, weight, block)
            square = _draw_light(block, stop - start, normals[n], means[n], draws[n], work[0], work[1])
        else:
            work[0] = 0.0
            for place in range(start, stop, BLOCK):
                count = min(BLOCK, stop - place)
                _gather(regressors, place, place + count, weight, block)
                np.dot(block[:count].T, block[:count], work[1])
                for a in range(size + 1):
                    for b in range(a + 1):
                        work[0, a, b] += work[1, a, b]
            square = _draw_heavy(work[0], normals[n], means[n], draws[n])
        squares[n] = square * noises[n]


@routine
def _gather(regressors: Regressors, start: int, stop: int, weight: float, block: Floats) -> None:
    """Fill `block` with [A y]."""
    lines, table = regressors
    size = block.shape[1] - 1
    for k in range(stop - start):
        prefetch_row(table, lines.indices[min(start + k + AHEAD, stop - 1)])
        partner = table[lines.indices[start + k]]
        for a in range(size):
            block[k, a] = weight * partner[a]
        block[k, size] = weight * (lines.values[start + k] - partner[size]) * partner[size + 1]


@routine
def _draw_heavy(gram: Floats, normal: Floats, mean: Floats, draw: Floats) -> float:
    """From the Gram matrix of [A y]: with L Lᵀ = M, L⁻ᵀz has the covariance M⁻¹. Returns |y − A x|²."""
    size, square = len(mean), gram[-1, -1]
    for a in range(size):
        gram[a, a] += 1
        mean[a] += gram[size, a]
    factorise(gram, size, 1.0)
    solve_lower(gram, size, mean)
    solve_upper(gram, size, mean)
    solve_upper(gram, size, normal)
    _relax(draw, mean, normal)
    for a in range(size):  # as AᵀA = L Lᵀ − I
        image = 0.0
        for b in range(a, size):
            image += gram[b, a] * draw[b]
        square += image**2 - draw[a] * (draw[a] + 2 * gram[size, a])
    return max(square, 0.0)


@routine
def _draw_light(
    block: Floats, count: int, normal: Floats, mean: Floats, draw: Floats, gram: Floats, spare: Floats
) -> float:
    """The same for a line with fewer entries than unknowns, by a system of the entries' size.

    With L Lᵀ = A Aᵀ + I, the mean is μ + Aᵀ(L Lᵀ)⁻¹(y − A μ), and I − AᵀL⁻ᵀ(L + I)⁻¹A is a root of M⁻¹.
    """
    size, to_mean, to_draw = len(mean), spare[0], spare[1]
    for k in range(count):
        to_mean[k], to_draw[k] = block[k, size] - _dot(block[k], mean, size), _dot(block[k], normal, size)
        for other in range(k + 1):
            gram[k, other] = _dot(block[k], block[other], size) + (k == other)
    factorise(gram, count, 1.0)
    solve_lower(gram, count, to_mean)
    solve_upper(gram, count, to_mean)
    solve_lower(gram, count, to_draw, 1.0)
    solve_upper(gram, count, to_draw)
    for k in range(count):
        for a in range(size):
            mean[a] += block[k, a] * to_mean[k]
            normal[a] -= block[k, a] * to_draw[k]
    _relax(draw, mean, normal)
    square = 0.0
    for k in range(count):
        square += (block[k, size] - _dot(block[k], draw, size)) ** 2
    return square


@routine
def _relax(draw: Floats, mean: Floats, deviation: Floats) -> None:
    for a in range(len(draw)):
        draw[a] = mean[a] + RELAXATION * (draw[a] - mean[a]) + np.sqrt(1 - RELAXATION**2) * deviation[a]


@routine
def _dot(first: Floats, second: Floats, size: int) -> float:
    total = 0.0
    for a in range(size):
        total += first[a] * second[a]
    return total
