"""What the model believes about one line, and the small solve that updates it.

A line's latent vector is x = (factors, bias, 1). A cell's standardised mean is the dot product
of its row's and its column's vectors with the last two places of one of them swapped, so that
each bias meets a 1. A line's record holds the lower triangle of E[x xᵀ], whose last row is
E[x], and then the line's factor in the noise variance.
"""

from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Floats, Indices, Singles
from snn_core.jit.decorators import kernel, routine
from snn_core.jit.prefetch import prefetch_row
from snn_core.sparse.compressed import Compressed

FACTORS = 12
BIAS, ONE = FACTORS, FACTORS + 1
FREE, SIZE = FACTORS + 1, FACTORS + 2  # the unknown places of x, and all of them
MOMENTS = SIZE * (SIZE + 1) // 2
MEAN = MOMENTS - SIZE  # where E[x] starts in a record
NOISE = MOMENTS
RECORD = MOMENTS + 1
AHEAD = 12  # entries; where the records outgrow the cache, waiting for each would triple the time
FARTHEST = 1e6  # standard deviations; a wilder value, written after the fit, would overflow a record

_high, _low = np.maximum.outer(range(SIZE), range(SIZE)), np.minimum.outer(range(SIZE), range(SIZE))
PLACE = _high * (_high + 1) // 2 + _low  # where E[x_a x_b] is in a record
FACING = np.array([*range(FACTORS), ONE, BIAS])  # the place of the other side that each place meets
FACED = np.ascontiguousarray(PLACE[FACING][:, FACING])


class Prior(NamedTuple):
    """What is expected of a line before its values are seen."""

    precision: Floats  # (FREE, FREE)
    noise: float
    noise_weight: float  # how many entries it takes for a line's own noise to count as much
    least_noise: float


@kernel
def update(
    lines: Compressed,
    chosen: Indices,
    offset: float,
    scale: float,
    partners: Singles,
    prior: Prior,
    prior_means: Floats,
    records: Singles,
    misfits: Floats,
) -> None:
    """Write the posterior of each chosen line into `records`, given its partners' records.

    The noise factor found in `records` is used, and then updated. `misfits` gets each line's
    expected squared error, in units of its partners' noise factors. Partners beyond the end of
    `partners` are unknown to the model, and left out.
    """
    moments, weighted = np.empty(MOMENTS), np.empty(SIZE)
    covariance, rhs, mean = np.empty((FREE, FREE)), np.empty(FREE), np.ones(SIZE)
    for n in range(len(chosen)):
        moments[:], weighted[:] = 0.0, 0.0
        misfit, count = 0.0, 0
        start, stop = lines.start[chosen[n]], lines.stop[chosen[n]]
        for place in range(start, stop):
            prefetch_row(partners, lines.indices[min(place + AHEAD, stop - 1)])
            partner = lines.indices[place]
            if partner < len(partners):
                value = min(max((lines.values[place] - offset) / scale, -FARTHEST), FARTHEST)
                weight = 1.0 / partners[partner, NOISE]
                for m in range(MOMENTS):
                    moments[m] += weight * partners[partner, m]
                for a in range(SIZE):
                    weighted[a] += weight * value * partners[partner, MEAN + a]
                misfit += weight * value * value
                count += 1

        weight = 1.0 / records[n, NOISE]
        for a in range(FREE):
            rhs[a] = weight * (weighted[FACING[a]] - moments[FACED[a, ONE]])
            for b in range(FREE):
                covariance[a, b] = prior.precision[a, b] + weight * moments[FACED[a, b]]
                rhs[a] += prior.precision[a, b] * prior_means[n, b]
            covariance[a, a] *= 1 + 1e-6  # stays positive definite though records are single precision
        invert(covariance)
        for a in range(FREE):
            total = 0.0
            for b in range(FREE):
                total += covariance[a, b] * rhs[b]
            mean[a] = total

        m = 0
        for a in range(SIZE):
            misfit -= 2 * mean[a] * weighted[FACING[a]]
            for b in range(a + 1):
                moment = mean[a] * mean[b] + (covariance[a, b] if a < FREE else 0.0)
                misfit += (1 if a == b else 2) * moment * moments[FACED[a, b]]
                records[n, m] = moment
                m += 1
        misfits[n] = max(misfit, 0.0)
        records[n, NOISE] = _noise(prior, misfits[n], count)


@routine
def _noise(prior: Prior, misfit: float, count: int) -> float:
    """The line's own noise, drawn towards the prior's unless its entries show it to be far quieter."""
    plausible = misfit / count * (2 + 40 / count) if count else prior.noise
    weight = prior.noise_weight * min(plausible / prior.noise, 1.0)
    return max((weight * prior.noise + misfit) / (weight + count), prior.least_noise)


@routine
def invert(square: Floats) -> None:
    """Invert a positive definite matrix in place: at this size LAPACK's overhead is most of its time."""
    size = len(square)
    for pivot in range(size):
        reciprocal = 1.0 / square[pivot, pivot]
        square[pivot, pivot] = 1.0
        for b in range(size):
            square[pivot, b] *= reciprocal
        for a in range(size):
            if a != pivot:
                factor, square[a, pivot] = square[a, pivot], 0.0
                for b in range(size):
                    square[a, b] -= factor * square[pivot, b]
