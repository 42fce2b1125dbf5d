"""The Gibbs sampler's state, and one sweep of it. Variances here are those of standardised values."""

import numpy as np
import scipy.sparse

from snn_core.factors.conditional import Regressors, draw_lines
from snn_core.factors.priors import NoisePrior, VectorPrior, with_one_miss
from snn_core.factors.svd import leading_directions
from snn_core.factors.units import Units
from snn_core.jit.arrays import Floats, Indices
from snn_core.jit.decorators import kernel
from snn_core.jit.threads import in_slices
from snn_core.sparse.compressed import Compressed
from snn_core.sparse.matrix import Matrix

SEED = 0
FIRST_BIAS_VARIANCE, FIRST_NOISE = 0.1, 0.5
FIRST_FACTOR_VARIANCE = 0.08  # a faint factor's moves slowly, so it starts high and errs on the safe side
LEAST_NOISE = 1e-5
LEAST_COLUMN_NOISE = 0.1  # the rows carry the noise level, and the columns a factor around 1
# Factors too faint to be found still err, and the intervals must hold them. So the prior of factor k's
# variance has the scale PRIOR_SCALE · √faintest / k^FADING: much less undercovers, and more overcovers.
PRIOR_SCALE, FADING = 3.0, 0.6
HOT_SCALE, HOT_NOISE = 10.0, 0.05  # at full heat: the scales' multiplier, and the least noise
SWEEPS_PER_WEIGHT = 4  # ν is costly to choose, and changes slowly
SOLVE_COST = 20  # a line's solve takes as long as this many of its entries
SVD_PASSES = 3


class Lines:
    """One side's current draw."""

    def __init__(self, entries: Compressed, features: Floats, noise: float, least_noise: float) -> None:
        self.entries, self.degrees = entries, (entries.stop - entries.start).astype(float)
        self.prior, self.noise_prior = VectorPrior(features), NoisePrior(noise, 1.0)
        self.least_noise = least_noise
        self.vectors: Floats = np.zeros((len(features), 1))
        self.noises: Floats = np.full(len(features), noise)
        # What each draw was expected to be, given all else:
        self.means, self.expected_noises = self.vectors, self.noises


class Chain:
    """All random numbers are drawn outside the threads, so the result does not depend on their number."""

    def __init__(self, matrix: Matrix, units: Units, features: list[Floats], threads: int):
        self._matrix, self._threads = matrix, threads
        self._offset, self._scale, self._step = units
        self._rng, self._sweeps = np.random.default_rng(SEED), 0
        # Few entries prove no precision.
        self._least_noise = max(LEAST_NOISE, FIRST_NOISE / (matrix.count + 1) ** 2)
        self.rows = Lines(matrix.by_row, features[0], FIRST_NOISE, self._least_noise)
        self.columns = Lines(matrix.by_column, features[1], 1.0, LEAST_COLUMN_NOISE)
        self.sides = self.rows, self.columns
        for lines in self.sides:
            lines.vectors = self._rng.normal(0, np.sqrt(FIRST_BIAS_VARIANCE), lines.vectors.shape)

    @property
    def factor_count(self) -> int:
        return int(self.rows.vectors.shape[1] - 1)

    @property
    def faintest(self) -> float:
        """σ² √(mn) / entries: the variance of the faintest factor that can be told from noise."""
        (height, width), noise = self._matrix.shape, self.rows.noise_prior.level
        return float(noise * np.sqrt(height * width) / (self._matrix.count + 1))

    def precisions(self) -> list[Floats]:
        """For the rows and for the columns: each line's sum of 1 / noise over its entries."""
        i, j, _ = self._matrix.entries()
        weights = 1 / (self.rows.expected_noises[i] * self.columns.expected_noises[j])
        return [
            np.bincount(index, weights, self._matrix.shape[n]).astype(float) for n, index in enumerate((i, j))
        ]

    def grow(self, factor_count: int) -> None:
        """Start further factors from a truncated SVD of what the present ones leave."""
        i, j, residuals = self._matrix.entries()
        residuals = (residuals - self._offset) / self._scale
        _subtract_means(self.rows.means, self.columns.means, i, j, residuals)
        residuals /= (self.rows.degrees[i] * self.columns.degrees[j]) ** 0.25
        pointers = np.concatenate([[0], np.cumsum(self._matrix.row_sizes)])
        sparse = scipy.sparse.csr_array((residuals, j, pointers), self._matrix.shape)
        strength, right = leading_directions(sparse, factor_count - self.factor_count, SVD_PASSES)
        left = sparse @ right / np.where(strength, strength, 1)
        variances = FIRST_FACTOR_VARIANCE * strength / (strength[0] or 1)
        for lines, directions in zip(self.sides, (left, right), strict=True):
            lines.vectors = np.hstack([lines.vectors, directions * np.sqrt(len(directions) * variances)])

    def sweep(self, heat: float = 0.0) -> None:
        """Draw the rows given the columns, and then the columns given the rows.

        `heat`, from 0 to 1, widens the priors, so that no factor fades before it has been found. It also
        holds the noise up, as a chain that trusts nearly exact data too soon can hardly move.
        """
        places = np.maximum(np.arange(self.factor_count + 1), 1)
        scales = HOT_SCALE**heat * PRIOR_SCALE * np.sqrt(self.faintest) / places**FADING
        self.rows.least_noise = max(self._least_noise, HOT_NOISE**heat * LEAST_NOISE ** (1 - heat))
        for lines, partners in (self.sides, self.sides[::-1]):
            squares = self._draw_vectors(lines, partners, scales)
            self._draw_noises(
                lines, with_one_miss(squares, lines.degrees, self._step**2 / partners.noise_prior.level)
            )
        # Only the product of a row's and a column's noise factors counts, so hold the columns' around 1.
        columns, level = self.columns, self.columns.noise_prior.level
        columns.noises, columns.expected_noises = columns.noises / level, columns.expected_noises / level
        columns.noise_prior = columns.noise_prior._replace(level=1.0)
        self._sweeps += 1

    def _draw_vectors(self, lines: Lines, partners: Lines, scales: Floats) -> Floats:
        """Returns each line's sum of squared residuals."""
        means = lines.prior.draw(lines.vectors, scales, self._rng)
        spreads, normals = lines.prior.spreads, self._rng.standard_normal(means.shape)
        table = _regressors(partners.vectors, partners.noises, spreads, self._offset, self._scale)
        regressors, draws, squares = Regressors(lines.entries, table), lines.vectors, np.empty(len(means))
        draws /= spreads

        def work(part: slice) -> None:
            own = lines.noises[part], normals[part], means[part], draws[part], squares[part]
            draw_lines(regressors, part.start, *own)

        in_slices(work, len(means), self._threads, least=250, costs=lines.degrees + SOLVE_COST)
        draws *= spreads
        lines.means = np.multiply(means, spreads, means)
        return squares

    def _draw_noises(self, lines: Lines, squares: Floats) -> None:
        prior = lines.noise_prior.with_level(squares, lines.degrees, lines.least_noise)
        if self._sweeps % SWEEPS_PER_WEIGHT == 0:
            prior = prior.with_weight(squares, lines.degrees)
        weights = prior.weights(lines.degrees)
        squares, dof = squares + weights * prior.level, lines.degrees + weights
        lines.noise_prior = prior
        lines.noises = np.maximum(squares / self._rng.chisquare(dof), lines.least_noise)
        lines.expected_noises = np.maximum(squares / dof, lines.least_noise)


@kernel
def _regressors(vectors: Floats, noises: Floats, spreads: Floats, offset: float, scale: float) -> Floats:
    """The table of `Regressors`, for lines whose prior has these spreads."""
    size = len(spreads)
    table = np.empty((len(vectors), size + 2))
    for n in range(len(vectors)):
        weight = 1 / np.sqrt(noises[n])
        for a in range(size):
            table[n, a] = weight * spreads[a] * vectors[n, a]
        table[n, 0] = weight * spreads[0]
        table[n, size], table[n, size + 1] = offset + scale * vectors[n, 0], weight / scale
    return table


@kernel
def _subtract_means(rows: Floats, columns: Floats, i: Indices, j: Indices, values: Floats) -> None:
    for n in range(len(values)):
        values[n] -= rows[i[n], 0] + columns[j[n], 0]
        for a in range(1, rows.shape[1]):
            values[n] -= rows[i[n], a] * columns[j[n], a]
