"""The panel estimator on one cross: βᵀz + αᵀy − βᵀXα, with its leave-one-row-out errors.

X is the anchor block, y a target's row and z a hidden column. The column weights α decay with age. The
row weights β come from a ridge regression over the anchor rows, each scaled by its own volatility.
No decay or ridge is chosen: every pair is a candidate, and their weights are averaged.
"""

from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Floats

DECAYS = (1.0, 0.8, 0.5, 0.15)  # α's ratio from one period to the one before
RIDGES = np.array([np.inf, *10 ** np.arange(1, -3.1, -0.5), 1e-4, 1e-5, 1e-6])  # times the sum of squares
LEVEL_WEIGHT = 3  # the norm of a row's level as a regressor, over that of its path: it is shrunk last
PRIOR_STEPS = 8  # a row's volatility is shrunk as if it had this many more steps of the typical size
CALMEST = 0.02  # added to a row's variance, as a share of the typical one, so that none is 0
EVIDENCE = 0.25  # per anchor row: half of a Gaussian likelihood's, as the errors have heavy tails
CAUTION = 5  # the power of 1 + leverage that counts against a candidate
NEGLIGIBLE = 1e-6  # a column with less of α is no regressor
TINY = 1e-12  # keeps 1 − leverage above its rounding error


class CrossFit(NamedTuple):
    """For n anchor rows, p anchor columns, h hidden columns and m targets' rows."""

    estimate: Floats  # (m, h)
    row_weights: Floats  # β, (m, n); each line sums to 1
    column_weights: Floats  # α, (m, p); each line sums to 1
    rank: Floats  # (m,): the regression's effective degrees of freedom
    errors: Floats  # (n, h): each anchor row's error when it is left out, over its scale
    anchor_scale: Floats  # (n,)
    target_scale: Floats  # (m,)


class _Ridges(NamedTuple):
    """The regressions of one decay, for r ridges, on k principal components."""

    alpha: Floats  # (p,)
    scores: Floats  # (n + m, k): the anchors' and then the targets', each over its scale
    inverse: Floats  # (r, k): 1 / (eigenvalue + ridge)
    leverage: Floats  # (r, n + m): of each row, in a regression that leaves it out
    loss: Floats  # (r,): the mean squared leave-one-row-out error
    rank: Floats  # (r,)


def fit_cross(block: Floats, hidden: Floats, targets: Floats, age: Floats) -> CrossFit:
    """Estimate the targets' hidden cells.

    Candidate c counts for row i in proportion to loss_c^(−n/4) · (1 + leverage_ci)^(−5), so a row that
    is unlike the anchors relies on regressions that extrapolate little. An anchor row's error is that
    of the same procedure with the row left out, in closed form. Only the losses and the scales' prior
    have seen it.

    Args:
        block: X, (n, p), with its columns in order of time and n ≥ 2.
        hidden: The anchor rows in the hidden columns, (n, h).
        targets: The targets' rows in the anchor columns, (m, p).
        age: Each anchor column's distance from the hidden ones, (p,).
    """
    n, p = block.shape
    rows = np.vstack([block, targets])
    scale = _volatility(rows, n)
    precision = (scale[:n].min() / scale) ** 2
    share = precision / precision[:n].sum()  # for the anchors, β under an infinite ridge
    past = (rows - share[:n] @ block) / scale[:, None]
    future = (hidden - share[:n] @ hidden) / scale[:n, None]

    candidates = [_ridges(past, future, share, decay ** (age - age.min())) for decay in DECAYS]
    loss, leverage = np.array([c.loss for c in candidates]), np.array([c.leverage for c in candidates])
    score = -EVIDENCE * n * np.log(loss + np.finfo(float).tiny)[:, :, None] - CAUTION * np.log1p(leverage)
    trust = np.exp(score - score.max((0, 1)))
    trust /= trust.sum((0, 1))  # (decays, ridges, n + m)

    alpha = trust.sum(1).T @ np.array([c.alpha for c in candidates])
    both = np.hstack([past[:n], future])
    left_out = trust[:, :, :n] * (1 + leverage[:, :, :n])  # a residual times 1 + leverage is such an error
    residuals, tilt = left_out.sum((0, 1))[:, None] * both, np.zeros((len(targets), n))
    for each, for_anchors, for_targets in zip(candidates, left_out, trust[:, :, n:], strict=True):
        scores = each.scores[:n]
        residuals -= (scores * (for_anchors.T @ each.inverse)) @ (scores.T @ both)
        tilt += (each.scores[n:] * (for_targets.T @ each.inverse)) @ scores.T
    tilt *= scale[n:, None] / scale[:n]
    beta = tilt + (1 - tilt.sum(1, keepdims=True)) * share[:n]  # the tilt sums to 0, but for rounding

    estimate = beta @ hidden + (alpha[n:] * (targets - beta @ block)).sum(1, keepdims=True)
    errors = residuals[:, p:] - (alpha[:n] * residuals[:, :p]).sum(1, keepdims=True)
    rank = np.einsum("dr,drm->m", [c.rank for c in candidates], trust[:, :, n:])
    return CrossFit(estimate, beta, alpha[n:], rank, errors, scale[:n], scale[n:])


def _volatility(rows: Floats, n: int) -> Floats:
    """The size of each row's steps beside the median step of the first n rows, which are the anchors.

    It is shrunk on the log scale, so rows of very unequal size stay unequal.
    """
    steps = np.diff(rows)
    count = steps.shape[1]
    variance = np.square(steps - np.median(steps[:n], axis=0)).mean(1) if count else np.zeros(len(rows))
    moves = CALMEST * variance[:n] > np.finfo(float).tiny
    if not moves.any():
        return np.ones(len(rows))
    typical = np.median(variance[:n][moves])
    own = count / (count + PRIOR_STEPS)
    return np.asarray((variance + CALMEST * typical) ** (own / 2) * typical ** ((1 - own) / 2))


def _ridges(past: Floats, future: Floats, share: Floats, weights: Floats) -> _Ridges:
    """Regress z − Xα on a row's level Xα and on its path √α (X − Xα). The inputs are centred and scaled."""
    n, alpha = len(future), weights / weights.sum()
    level, used = (past @ alpha)[:, None], alpha > NEGLIGIBLE
    path = (past[:, used] - level) * np.sqrt(alpha[used])
    size = np.linalg.norm(path[:n]) or 1.0
    regressors = np.hstack([path / size, LEVEL_WEIGHT * level / (np.linalg.norm(level[:n]) or 1.0)])
    eigenvalues, vectors = np.linalg.eigh(regressors[:n].T @ regressors[:n])
    scores, inverse = regressors @ vectors, 1 / (eigenvalues + RIDGES[:, None])

    leverage = share + inverse @ np.square(scores).T
    leverage[:, :n] /= np.maximum(1 - leverage[:, :n], TINY)
    change = future - level[:n]
    slopes = inverse[:, None, :] * (change.T @ scores[:n])  # (r, h, k)
    fitted = (slopes.reshape(-1, len(eigenvalues)) @ scores[:n].T).reshape(len(RIDGES), -1, n)
    loss = (np.square(change.T - fitted).mean(1) * np.square(1 + leverage[:, :n])).mean(1)
    return _Ridges(alpha, scores, inverse, leverage, loss, 1 + inverse @ eigenvalues)
