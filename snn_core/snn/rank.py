"""How many singular values of a cross are signal: the spectral threshold t (Section 3.2)."""

import numpy as np
from scipy.special import chdtri

from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import routine
from snn_core.snn.pcr import Spectrum, decompose, residuals

AUTO, CROSS_VALIDATION, ELBOW = -1, -2, -3  # the rules, as kernels take them; a positive number is a rank
RULES = {"auto": AUTO, "cv": CROSS_VALIDATION, "elbow": ELBOW}

FOLDS = 5  # of the rows and of the columns, so 25 fits
LEAST_SAG = 0.1  # of the log spectrum below its chord; noise alone sags less
DEEP_RANK, DEEP_MARGIN = 10, 2.0  # see `thresholded_rank`
EDGE_SLOPE, EDGE_OFFSET = 1.08, 1.7  # see `noise_edge`
STRICTNESS = 0.9999  # keeping a tiny singular value by mistake throws the estimate far off

_dofs = np.arange(1, 4097)  # beyond these the factor hardly changes
_UNDERSTATEMENT = _dofs / chdtri(_dofs, STRICTNESS)


@routine
def understatement(dof: int) -> float:
    """dof / χ²_dof(0.0001): the factor that takes an estimated variance to its upper confidence limit."""
    return float(_UNDERSTATEMENT[min(dof, len(_UNDERSTATEMENT)) - 1])


@routine
def noise_edge(spectrum: Spectrum, rank: int, variance: float) -> float:
    """σ · (1.08 (√m + √n) − 1.7): about the largest singular value of m × n pure noise.

    m × n is what remains of the block once `rank - 1` components are taken out. The limit for large
    blocks is σ(√m + √n). Small blocks fall short of it, and heteroskedastic noise exceeds it.
    """
    height, width = len(spectrum.left) + 1 - rank, len(spectrum.right) + 1 - rank
    return float(np.sqrt(variance) * (EDGE_SLOPE * (np.sqrt(height) + np.sqrt(width)) - EDGE_OFFSET))


@routine
def choose_rank(cross: Floats, spectrum: Spectrum, rule: int) -> int:
    """A rank from 1 to the block's numerical rank; 0 only for a block of zeros."""
    if rule == AUTO:
        rule = thresholded_rank(spectrum)
    elif rule == ELBOW:
        rule = _elbow(spectrum)
    elif rule == CROSS_VALIDATION:
        losses = fold_losses(cross, spectrum)
        rule = int(np.argmin(losses)) + 1 if len(losses) else 1
    return min(rule, spectrum.numerical_rank)


@routine
def thresholded_rank(spectrum: Spectrum) -> int:
    """The largest t with s_t > noise_edge(t, σ²_t), where σ²_t bounds the residual variance at rank t.

    So each singular value is tested against the noise that is left if it is kept. Going from the last
    to the first needs no guess that most of them are noise, and finds an exactly low-rank cross at once.
    Deep in the lower half of a large spectrum, noise passes the edge now and then, and keeping it does
    the most harm, so a value there must pass by a margin.
    """
    for rank in range(spectrum.numerical_rank, 1, -1):
        residual = residuals(spectrum, rank)
        if residual.dof:
            edge = noise_edge(spectrum, rank, residual.level * understatement(residual.dof))
            is_deep = rank > max(len(spectrum.values) // 2, DEEP_RANK)
            if spectrum.values[rank - 1] > edge * (DEEP_MARGIN if is_deep else 1.0):
                return rank
    return min(spectrum.numerical_rank, 1)


@routine
def _elbow(spectrum: Spectrum) -> int:
    """The values before the point where the log spectrum sags farthest below its chord.

    The chord leaves out the first value, which the mean makes huge, and the last quarter, where
    noise plunges. Either would make an elbow of its own.
    """
    if spectrum.numerical_rank < len(spectrum.values):
        return spectrum.numerical_rank
    values, last = spectrum.values, 3 * len(spectrum.values) // 4
    best, best_sag = 1, LEAST_SAG
    for k in range(2, last):
        sag = np.log(values[1] / values[k]) + np.log(values[last] / values[1]) * (k - 1) / (last - 1)
        if sag > best_sag:
            best, best_sag = k, sag
    return best


@routine
def fold_losses(cross: Floats, spectrum: Spectrum) -> Floats:
    """Each rank's loss when a fifth of the rows and of the columns is held out, where they meet.

    The target's row and column are held out with every fold, so their own entries are tested.
    """
    height, width = len(spectrum.left), len(spectrum.right)
    folds = min(FOLDS, height, width)
    losses = np.zeros(min(height - (height + folds - 1) // folds, width - (width + folds - 1) // folds))
    for fold in range(folds if len(losses) > 1 else 0):
        rows, held_rows = _split(height, folds, fold)
        for other in range(folds):
            columns, held_columns = _split(width, folds, other)
            _add_losses(cross, rows, held_rows, columns, held_columns, losses)
    return losses


@routine
def _split(count: int, folds: int, fold: int) -> tuple[list[int], list[int]]:
    kept = [n for n in range(count) if n % folds != fold]
    return kept, [n for n in range(count + 1) if n % folds == fold or n == count]


@routine
def _add_losses(
    cross: Floats,
    rows: list[int],
    held_rows: list[int],
    columns: list[int],
    held_columns: list[int],
    losses: Floats,
) -> None:
    training = np.zeros((len(rows) + 1, len(columns) + 1))
    for a, row in enumerate(rows):
        for b, column in enumerate(columns):
            training[a, b] = cross[row, column]
    spectrum = decompose(training)
    guesses = np.zeros((len(held_rows), len(held_columns)))
    along = np.empty(len(held_columns))
    for k in range(len(losses)):
        for b, held in enumerate(held_columns):
            along[b] = 0.0
            for n, row in enumerate(rows):
                along[b] += spectrum.left[n, k] * cross[row, held]
        for a, held in enumerate(held_rows):
            across = 0.0
            for n, column in enumerate(columns):
                across += spectrum.right[n, k] * cross[held, column]
            for b in range(len(held_columns) - (a == len(held_rows) - 1)):
                if k < spectrum.numerical_rank:
                    guesses[a, b] += across / spectrum.values[k] * along[b]
                losses[k] += (guesses[a, b] - cross[held, held_columns[b]]) ** 2
