"""The paper's estimator: on one cross, and on an ensemble of them."""

from typing import NamedTuple

import numpy as np

from snn_core.anchors.sets import Anchors
from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import routine
from snn_core.snn.diagnostics import UNSTABLE_VARIANCE, Health, examine, gain
from snn_core.snn.noise import KNOWN, MOMENT, SPREAD, Noise, TargetNoise, cross_noise, spread, target_freedom
from snn_core.snn.pcr import decompose, gather, representer, residuals, with_target
from snn_core.snn.rank import choose_rank
from snn_core.sparse.compressed import Lines
from snn_core.uncertainty.influence import Influence, cross_influence

MOST_GAIN = 4.0  # a further cross may be this many times as sensitive to noise as the first
AMPLE_GAP = 3.0  # a wider spectral gap does not make a cross any better


class Recipe(NamedTuple):
    """The options as the kernels take them."""

    hybrid: bool
    crosses: int
    rank: int
    noise: int
    noise_variance: float


class CrossFit(NamedTuple):
    """What one cross says about the target."""

    anchors: Anchors
    rank: int
    row_weights: Floats  # β
    column_weights: Floats  # α
    estimate: float
    influence: Influence
    noise: TargetNoise
    health: Health
    warnings: int


@routine
def fit_cross(by_row: Lines, row: int, column: int, anchors: Anchors, recipe: Recipe) -> CrossFit:
    rows, columns = with_target(anchors.rows, row), with_target(anchors.columns, column)
    cross = gather(by_row, rows, columns)
    spectrum = decompose(cross)
    rank = choose_rank(cross, spectrum, recipe.rank)
    row_weights = representer(spectrum.left, spectrum.row_loadings, spectrum.values, rank)
    column_weights = representer(spectrum.right, spectrum.column_loadings, spectrum.values, rank)
    estimate = 0.0
    for a, weight in enumerate(row_weights):
        estimate += weight * cross[a, -1]

    left = residuals(spectrum, rank)
    health, warnings = examine(cross, spectrum, rank, left, row_weights, column_weights)
    if recipe.noise == KNOWN:
        noise = Noise(np.full(cross.shape, recipe.noise_variance), KNOWN)
        warnings &= ~UNSTABLE_VARIANCE
    else:
        noise = cross_noise(cross, spectrum, rank, left, recipe.noise)
    if noise.source == SPREAD:
        noise.variances.fill(spread(by_row, rows, column))
    if noise.source == MOMENT:
        borders = (noise.variances[-1].sum() + noise.variances[:, -1].sum()) / (len(rows) + len(columns))
        warnings |= UNSTABLE_VARIANCE * (not left.level / 2 <= borders <= 2 * left.level)
    influence = cross_influence(rows, columns, row_weights, column_weights, noise.variances)
    if noise.source == SPREAD and not gain(row_weights, column_weights):  # the cross says nothing at all
        influence.scaled[-1, -1] = np.sqrt(noise.variances[-1, -1])
    own = TargetNoise(noise.variances[-1, -1], target_freedom(spectrum, left, noise.source), noise.source)
    return CrossFit(anchors, rank, row_weights, column_weights, estimate, influence, own, health, warnings)


@routine
def fit_ensemble(
    by_row: Lines, row: int, column: int, crosses: list[Anchors], recipe: Recipe
) -> list[CrossFit]:
    """The largest cross, then the others that pass the screen, best first."""
    fits = []
    for k in range(min(len(crosses), 2 * recipe.crosses - 1)):
        fits.append(fit_cross(by_row, row, column, crosses[k], recipe))
    for place in range(1, min(len(fits), recipe.crosses)):
        best, best_score = place, 0.0
        for k in range(place, len(fits)):
            score = _score(fits[k], fits[0])
            if score > best_score:
                best, best_score = k, score
        if best_score == 0:
            return fits[:place]
        fits.insert(place, fits.pop(best))
    return fits[: recipe.crosses]


@routine
def _score(fit: CrossFit, first: CrossFit) -> float:
    """Favours size, spectral separation and low overlap. An infeasible cross scores 0."""
    side, gap = min(len(fit.row_weights), len(fit.column_weights)), fit.health.spectral_gap
    most_gain = MOST_GAIN * gain(first.row_weights, first.column_weights)
    if side <= fit.rank or not gap > 1 or gain(fit.row_weights, fit.column_weights) > most_gain:
        return 0.0
    return side * min(gap, AMPLE_GAP) * (1 - fit.anchors.overlap / 2)
