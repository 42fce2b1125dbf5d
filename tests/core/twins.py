"""Slow, obvious NumPy versions of what the kernels compute, on dense arrays with NaN for missing."""

import itertools

import numpy as np

from snn_core.factors.posterior import FACING, FREE, MEAN, NOISE, PLACE, SIZE


def parts(values, i, j, cross):
    """X, y and z."""
    return values[np.ix_(cross.rows, cross.columns)], values[i, cross.columns], values[cross.rows, j]


def representers(block, row, column, rank):
    """β and α."""
    u, s, vt = np.linalg.svd(block, full_matrices=False)
    inverse = vt[:rank].T / s[:rank] @ u[:, :rank].T
    return row @ inverse, inverse @ column


def denoised(block, row, column, rank):
    """The fitted X, y and z, with the estimate in the corner."""
    u, s, vt = np.linalg.svd(block, full_matrices=False)
    u, s, vt = u[:, :rank], s[:rank], vt[:rank]
    beta, _ = representers(block, row, column, rank)
    return np.block([[u * s @ vt, (u @ u.T @ column)[:, None]], [row @ vt.T @ vt, beta @ column]])


def moment_variances(block, row, column, rank, rank_of_squares):
    center = np.concatenate([block.ravel(), row, column]).mean()
    squares = denoised(*((part - center) ** 2 for part in (block, row, column)), rank_of_squares)
    return np.maximum(squares - (denoised(block, row, column, rank) - center) ** 2, 0)


def residual_variances(block, row, column, rank):
    """For the bordered array, with the target's own in the corner."""
    (height, width), (beta, alpha) = block.shape, representers(block, row, column, rank)
    u, _, vt = np.linalg.svd(block, full_matrices=False)
    bordered = np.block([[block, column[:, None]], [row, np.nan]])
    squares = (bordered - denoised(block, row, column, rank)) ** 2
    squares[-1] /= 1 + beta @ beta
    squares[:, -1] /= 1 + alpha @ alpha
    level = np.nansum(squares) / ((height + 1 - rank) * (width + 1 - rank) - 1)
    kept = (np.append(1 - (basis[:, :rank] ** 2).sum(1), 1) for basis in (u, vt.T))
    variances = squares + (1 - np.outer(*kept)) * level
    in_row, in_column = (
        (line.sum() + 10 * level) / (len(line) + 10) for line in (variances[-1, :-1], variances[:-1, -1])
    )
    variances[-1, -1] = in_row * in_column / level
    return variances


def mask_features(seen, embedding):
    """Each row's sum of its columns' embeddings over √count, and its log count."""
    counts = np.maximum(seen.sum(1), 1)
    return np.column_stack([seen @ embedding / np.sqrt(counts)[:, None], np.log(counts)])


def three_term_variance(beta, alpha, variances):
    in_block, in_row, in_column = variances[:-1, :-1], variances[-1, :-1], variances[:-1, -1]
    return beta**2 @ in_column + in_row @ alpha**2 + beta**2 @ in_block @ alpha**2


def influence(shape, prediction):
    """The coefficient of every entry's noise in the error of an ensemble's estimate."""
    total = np.zeros(shape)
    for cross in prediction.anchors:
        total[cross.rows, prediction.column] += cross.row_weights
        total[prediction.row, cross.columns] += cross.column_weights
        total[np.ix_(cross.rows, cross.columns)] -= np.outer(cross.row_weights, cross.column_weights)
    return total / len(prediction.anchors)


def longest_side(seen, i, j):
    """The longest shorter side of any cross, by trying every set of columns."""
    others = np.outer(np.arange(len(seen)) != i, np.arange(seen.shape[1]) != j)
    block = (seen & others)[np.ix_(seen[:, j], seen[i])]
    sets = (
        s for size in range(block.shape[1]) for s in itertools.combinations(range(block.shape[1]), size + 1)
    )
    return max((min(len(columns), block[:, columns].all(1).sum()) for columns in sets), default=0)


def model_grids(model):
    """The global model's means (standardised) and noise variances for every cell."""
    f = model.factors
    rows, columns = f.row_table[f.row_slot].astype(float), f.column_table[f.column_slot].astype(float)
    means = rows[:, MEAN : MEAN + SIZE] @ columns[:, MEAN + FACING].T
    return means, np.outer(rows[:, NOISE], columns[:, NOISE])


def line_posterior(values, partners, prior, prior_mean, noise):
    """Bayesian linear regression of a line's values on its partners' uncertain vectors."""
    partners = partners.astype(float)
    weights = 1 / (noise * partners[:, NOISE])
    moments = np.einsum("n,nab->ab", weights, partners[:, PLACE][:, FACING][:, :, FACING])
    rhs = (weights * values) @ partners[:, MEAN + FACING]
    covariance = np.linalg.inv(prior.precision + moments[:FREE, :FREE])
    return covariance @ (rhs[:FREE] - moments[:FREE, FREE] + prior.precision @ prior_mean), covariance


def uncorrected_variance(model, prediction):
    """The model's standardised uncertainty about the target's row and column that the crosses leave."""
    f, crosses = model.factors, prediction.anchors
    rows, columns = f.row_table[f.row_slot].astype(float), f.column_table[f.column_slot].astype(float)
    facing = MEAN + FACING[:FREE]
    in_row = columns[prediction.column] - np.mean([c.column_weights @ columns[c.columns] for c in crosses], 0)
    in_column = rows[prediction.row] - np.mean([c.row_weights @ rows[c.rows] for c in crosses], 0)
    total = 0
    for record, gradient in ((rows[prediction.row], in_row), (columns[prediction.column], in_column)):
        mean = record[MEAN : MEAN + FREE]
        total += gradient[facing] @ (record[PLACE[:FREE, :FREE]] - np.outer(mean, mean)) @ gradient[facing]
    return total
