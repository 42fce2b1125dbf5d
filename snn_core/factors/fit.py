"""Fitting: solve every row, then every column, and learn the priors from the results."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from snn_core.errors import InvalidInputError
from snn_core.factors.mask_features import MaskFeatures, leading_directions, learn_mask_features
from snn_core.factors.model import GlobalModel
from snn_core.factors.posterior import FACTORS, FREE, MEAN, MOMENTS, NOISE, PLACE, RECORD, SIZE, Prior, update
from snn_core.factors.side import Side
from snn_core.jit.arrays import Floats, Singles
from snn_core.jit.threads import in_slices
from snn_core.sparse.compressed import Compressed
from snn_core.sparse.matrix import Matrix, as_matrix

# Variances here are those of standardised values.
FIRST_VARIANCE, LEAST_VARIANCE = 0.1, 1e-4  # of a factor
FIRST_NOISE, LEAST_NOISE = 0.5, 1e-5
LEAST_COLUMN_NOISE = 0.1  # the rows carry the noise level, and the columns a factor around 1
LEAST_NOISE_WEIGHT = 12.0  # else heavy tails pass for differences between lines
RIDGE = 3.0
SOLVE_COST = 50  # a line's solve takes as long as this many of its entries
FEWEST_SWEEPS, MOST_SWEEPS = 40, 150


def fit_model(
    matrix: Any,
    *,
    threads: int = 1,
    on_sweep: Callable[[], object] | None = None,
    on_progress: Callable[[float], object] | None = None,
) -> GlobalModel:
    """Fit the global model, in time and memory linear in the entries.

    The result does not depend on `threads`. `on_sweep` is called before each sweep, and may
    raise to stop the fit. So is `on_progress`, with the share of the fit that is done.
    """
    matrix = as_matrix(matrix)
    if 0 in matrix.shape:
        raise InvalidInputError("a model needs at least one row and one column")
    offset, scale, rows, columns = _start(matrix)
    # Small matrices can afford more sweeps, and clean ones need them.
    sweeps = int(
        np.clip(480_000 / (sum(matrix.shape) + matrix.count / SOLVE_COST), FEWEST_SWEEPS, MOST_SWEEPS)
    )
    last_floor = max(LEAST_NOISE, FIRST_NOISE / (matrix.count + 1) ** 2)  # few entries prove no precision
    for sweep in range(sweeps):
        if on_sweep:
            on_sweep()
        if on_progress:
            on_progress(sweep / sweeps)
        # The noise may fall only gradually: trusting the data too soon freezes spurious factors in.
        floor = FIRST_NOISE * (last_floor / FIRST_NOISE) ** min(sweep / (0.8 * sweeps), 1)
        rows.solve(columns.records, offset, scale, threads)
        rows.learn_prior(floor)
        columns.solve(rows.records, offset, scale, threads)
        columns.learn_prior(LEAST_COLUMN_NOISE)
        columns.normalise_noise()
    return GlobalModel.of(offset, scale, rows.finished(), columns.finished())


class _Learner:
    """One side of the model while it is being fitted."""

    def __init__(self, lines: Compressed, pattern: MaskFeatures, noise: float) -> None:
        self.lines, self.pattern = lines, pattern
        self.degrees = (lines.stop - lines.start).astype(float)
        self.everyone = np.arange(len(self.degrees), dtype=np.int32)
        self.features = pattern.features(lines, self.everyone)
        self.coefficients: NDArray[Any] = np.zeros((self.features.shape[1], FREE))
        self.prior = Prior(np.eye(FREE) / FIRST_VARIANCE, noise, 1e9, noise)
        self.records = np.full((len(self.degrees), RECORD), noise, np.float32)
        self.misfits = np.zeros(len(self.degrees))

    def solve(self, partners: Singles, offset: float, scale: float, threads: int) -> None:
        means = self.features @ self.coefficients

        def work(part: slice) -> None:
            chosen, records, misfits = self.everyone[part], self.records[part], self.misfits[part]
            update(self.lines, chosen, offset, scale, partners, self.prior, means[part], records, misfits)

        in_slices(work, len(self.everyone), threads, least=250, costs=self.degrees + SOLVE_COST)

    def learn_prior(self, least_noise: float) -> None:
        """Empirical Bayes: the prior that makes the lines, as now believed, most likely."""
        count, features = len(self.everyone), self.features
        gram, moment = features.T @ features, features.T @ self.records[:, MEAN : MEAN + FREE]
        ridge = np.diag([RIDGE] * (len(gram) - 1) + [0.0])  # the intercept is free
        self.coefficients = np.linalg.solve(gram + ridge, moment)
        explained = moment.T @ self.coefficients
        covariance = self.records.mean(0, dtype=float)[PLACE[:FREE, :FREE]]
        covariance += (self.coefficients.T @ gram @ self.coefficients - explained - explained.T) / count
        covariance += (LEAST_VARIANCE + FIRST_VARIANCE / count**2) * np.eye(FREE)

        # Misfits would scatter like χ² if all lines were equally noisy. The excess is real difference.
        entries = max(self.degrees.sum(), 1)
        noise = max(self.misfits.sum() / entries, least_noise)
        scatter = np.square(self.misfits / noise - self.degrees).sum() - 2 * entries
        excess = max(scatter / max(np.square(self.degrees).sum(), 1), 1e-3)
        weight = max(2 / excess, LEAST_NOISE_WEIGHT)
        self.prior = Prior(np.linalg.inv(covariance), float(noise), float(weight), least_noise)

    def normalise_noise(self) -> None:
        """Only the product of a row's and a column's noise counts, so hold this side's around 1."""
        self.records[:, NOISE] /= self.prior.noise
        self.prior = self.prior._replace(noise=1.0)

    def finished(self) -> Side:
        return Side.fitted(self.prior, self.pattern, self.coefficients, self.lines.checksum, self.records)


def _start(matrix: Matrix) -> tuple[float, float, _Learner, _Learner]:
    """Standardise the values, and start the columns from biases and a truncated SVD."""
    i, j, values = matrix.entries()
    offset, scale = _standard_units(values)
    height, width = matrix.shape
    row_degrees, column_degrees = np.bincount(i, minlength=height), np.bincount(j, minlength=width)
    weights = 1 / np.sqrt(row_degrees[i] * column_degrees[j])
    pointers = np.concatenate([[0], np.cumsum(row_degrees)])
    mask = scipy.sparse.csr_array((weights, j, pointers), matrix.shape)
    row_pattern, column_pattern = learn_mask_features(matrix.by_row, matrix.by_column, mask)
    rows = _Learner(matrix.by_row, row_pattern, FIRST_NOISE)
    columns = _Learner(matrix.by_column, column_pattern, 1.0)

    values = (values - offset) / scale
    biases = np.bincount(j, values, width) / (column_degrees + 5)
    values -= biases[j]
    values -= (np.bincount(i, values, height) / (row_degrees + 5))[i]
    residuals = scipy.sparse.csr_array((values * np.sqrt(weights), j, pointers), matrix.shape)
    strength, directions = leading_directions(residuals, FACTORS, passes=3)
    factors = directions * np.sqrt(width * FIRST_VARIANCE * strength / (strength[0] or 1))
    vectors = np.column_stack([factors, biases, np.ones(width)])
    high, low = np.tril_indices(SIZE)
    columns.records[:, :MOMENTS] = vectors[:, high] * vectors[:, low]
    return offset, scale, rows, columns


def _standard_units(values: Floats) -> tuple[float, float]:
    if len(values) == 0:
        return 0.0, 1.0
    if values.min() == values.max():
        return float(values[0]), abs(float(values[0])) or 1.0
    return float(values.mean()), float(values.std() or np.ptp(values))
