"""From one side's aligned draws to a record for each line, and a prior for lines to come."""

import numpy as np
from numpy.typing import NDArray

from snn_core.factors.alignment import Affine
from snn_core.factors.chain import Lines
from snn_core.factors.fold_in import Prior
from snn_core.factors.records import MEAN, NOISE, covariance, record_length
from snn_core.jit.arrays import Floats, Singles
from snn_core.jit.decorators import kernel

KEPT_DRAWS = 24  # for the errors that lines share
ROUNDING = 1e-5  # keeps a covariance positive definite, though records are single precision


def bytes_per_line(factor_count: int) -> int:
    """Of a record and the kept draws."""
    return 4 * record_length(factor_count + 1) + 2 * KEPT_DRAWS * (factor_count + 1)


class Summary:
    """Running means over a given number of draws, at least `KEPT_DRAWS`."""

    def __init__(self, lines: Lines, draws: int) -> None:
        self._lines, self._draws, self._count = lines, draws, 0
        count, size = lines.vectors.shape
        self._records = np.zeros((count, record_length(size)), np.float32)
        self._mean_draw, self.mean = np.zeros((count, size)), np.zeros((count, size))
        self.coefficients = np.zeros_like(lines.prior.coefficients)
        self._prior_covariance = np.zeros((size, size))
        # Half precision holds a draw well only as a difference from something near it.
        self._kept, self._origin = np.empty((count, KEPT_DRAWS, size), np.float16), self.mean

    def add(self, aligned: Affine) -> None:
        """The conditional means are averaged in place of the draws, as they vary less (Rao-Blackwell)."""
        lines, place = self._lines, self._count * KEPT_DRAWS // self._draws
        vectors, means = aligned.of(lines.vectors), aligned.of(lines.means)
        self._origin = self._origin if self._count else means
        self._count += 1
        if self._count * KEPT_DRAWS // self._draws > place:
            self._kept[:, place] = vectors - self._origin
        _add_moments(self._records, self._mean_draw, vectors, self.mean, means, self._count)
        self._records[:, NOISE] += lines.expected_noises / self._draws
        self.coefficients += lines.prior.coefficients @ aligned.linear / self._draws
        self._prior_covariance += (aligned.linear.T * lines.prior.spreads**2) @ aligned.linear / self._draws
        self.coefficients[-1] += aligned.shift / self._draws

    def finished(self, inflation: float) -> tuple[Singles, NDArray[np.float16], Prior]:
        """The records, the kept draws less the mean, and the prior that makes the lines most likely."""
        lines, records, (count, size) = self._lines, self._records, self.mean.shape
        records[:, MEAN : MEAN + size] = self.mean
        records[:, MEAN + size :] *= inflation / (self._count - 1)
        self._kept -= (self.mean - self._origin).astype(np.float16)[:, None]
        residuals = lines.prior.residuals(self.mean, self.coefficients)
        spread = covariance(records.mean(0, float).astype(np.float32), size)
        spread += (residuals.T @ residuals + self._prior_covariance) / count  # as if of one more line
        spread += ROUNDING * np.diag(np.diag(spread))
        prior = Prior(np.linalg.inv(spread).astype(float), *lines.noise_prior, lines.least_noise)
        return records, self._kept, prior


@kernel
def _add_moments(
    records: Singles, mean_draw: Floats, draws: Floats, mean: Floats, means: Floats, count: int
) -> None:
    """The covariance is summed by Welford's update, which loses nothing to a large mean."""
    size = mean.shape[1]
    step = np.empty(size, np.float32)
    for n in range(len(records)):
        for a in range(size):
            step[a] = draws[n, a] - mean_draw[n, a]
            mean_draw[n, a] += step[a] / count
            mean[n, a] += (means[n, a] - mean[n, a]) / count
        place = MEAN + size
        for a in range(size):
            part, weight = records[n, place : place + a + 1], np.float32(step[a] * (count - 1) / count)
            for b in range(a + 1):
                part[b] += weight * step[b]
            place += a + 1
