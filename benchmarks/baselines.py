"""The paper's two rivals. Each completes a dense array that has NaN where an entry is missing."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.special import expit, logit

from snn_core.jit.arrays import Flags, Floats

FOLDS = 5
PENALTIES = np.geomspace(1 / 2, 1 / 4096, 12)  # as shares of the least penalty that gives a zero fit
STEPS = 25  # for each penalty, from the fit at the one before


def modified_usvt(observed: Floats) -> Floats:
    """Denoise the zero-filled values and the mask by thresholding, and divide the one by the other.

    Dividing by a small propensity magnifies the error, so none is taken as below the average.
    """
    seen, mean = ~np.isnan(observed), np.nanmean(observed)
    propensities = np.clip(_usvt(seen.astype(float)), seen.mean(), 1)
    return mean + _usvt(np.nan_to_num(observed - mean)) / propensities


def debiased_soft_impute(observed: Floats, rng: np.random.Generator) -> Floats:
    """Least squares with inverse-propensity weights and a cross-validated nuclear-norm penalty."""
    seen, mean = ~np.isnan(observed), np.nanmean(observed)
    values, weights = np.nan_to_num(observed - mean), seen / _logistic_propensities(seen)
    penalties = PENALTIES * np.linalg.norm(weights * values, 2)
    held_out = rng.integers(FOLDS, size=seen.shape) == np.arange(FOLDS)[:, None, None]
    paths = [_path(values, weights * ~held * FOLDS / (FOLDS - 1), penalties) for held in held_out]
    losses: list[float] = []
    for fits in zip(*paths, strict=True):
        losses.append(np.sum(held_out * weights * (np.array(fits) - values) ** 2))
        if losses[-1] > min(losses):
            break
    return mean + next(islice(_path(values, weights, penalties), int(np.argmin(losses)), None))


def _usvt(grid: Floats) -> Floats:
    left, values, right = np.linalg.svd(grid, full_matrices=False)
    return left * np.where(values > 1.01 * _noise_edge(grid), values, 0) @ right


def _logistic_propensities(seen: Flags) -> Floats:
    """One-bit matrix completion of the mask: logistic loss with a nuclear-norm penalty."""
    base, departure, step = logit(seen.mean()), np.zeros(seen.shape), 4  # the loss curves by 1/4 at most
    threshold = step * _noise_edge(seen) / 2
    for _ in range(2 * STEPS):
        departure = _shrunk(departure + step * (seen - expit(base + departure)), threshold)
    return expit(base + departure)


def _path(values: Floats, weights: Floats, penalties: Floats) -> Iterator[Floats]:
    """The minimiser of ½ Σ weights·(values − fit)² + penalty·‖fit‖* for each penalty.

    By ADMM, since softImpute's own iteration crawls where the weights are uneven.
    """
    fit, dual = np.zeros(values.shape), np.zeros(values.shape)
    threshold = np.linalg.norm(values, 2) / 4
    for penalty in penalties:
        pull = penalty / threshold
        for _ in range(STEPS):
            filled = (weights * values + pull * (fit - dual)) / (weights + pull)
            fit = _shrunk(filled + dual, threshold)
            dual += filled - fit
        yield fit


def _shrunk(grid: Floats, threshold: float) -> Floats:
    """Lower each singular value by the threshold, down to 0. The Gram matrix halves an SVD's cost."""
    squares, right = np.linalg.eigh(grid.T @ grid)
    kept = squares > threshold**2
    return grid @ right[:, kept] * (1 - threshold / np.sqrt(squares[kept])) @ right[:, kept].T


def _noise_edge(grid: Floats | Flags) -> float:
    """The largest singular value of independent noise with this shape and spread."""
    return float(grid.std() * np.sqrt(grid.shape).sum())
