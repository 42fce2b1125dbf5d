"""Slow, obvious NumPy versions of what the kernels compute, on dense arrays with NaN for missing."""

import itertools

import numpy as np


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


def beliefs(table):
    """The noise factors, means and covariances in a table of records."""
    size = next(size for size in range(1, 99) if 1 + size * (size + 3) // 2 == table.shape[1])
    covariances, (high, low) = np.zeros((len(table), size, size)), np.tril_indices(size)
    covariances[:, high, low] = covariances[:, low, high] = table[:, 1 + size :]
    return table[:, 0].astype(float), table[:, 1 : 1 + size].astype(float), covariances


def both_sides(model):
    f = model.factors
    return beliefs(f.row_table[f.row_slot]), beliefs(f.column_table[f.column_slot])


def regressors(vectors):
    return np.column_stack([np.ones(len(vectors)), vectors[:, 1:]])


def model_grids(model):
    """The global model's standardised means, their variances and the noise variances, for every cell."""
    (r, x, c), (s, y, d) = both_sides(model)
    g, h = regressors(y), regressors(x)
    variances = np.einsum("ja,iab,jb->ij", g, c, g) + np.einsum("ia,jab,ib->ij", h, d, h)
    variances += np.einsum("iab,jab->ij", c[:, 1:, 1:], d[:, 1:, 1:])
    return x @ g.T + y[:, 0], variances, np.outer(r, s)


def regression(design, values, variances, prior_mean, prior_precision):
    """The posterior mean and covariance of a Bayesian linear regression."""
    covariance = np.linalg.inv(prior_precision + (design.T / variances) @ design)
    return covariance @ ((values / variances) @ design + prior_precision @ prior_mean), covariance


def uncorrected_variance(model, prediction):
    """The model's standardised uncertainty about the target's row and column that the crosses leave."""
    (_, x, c), (_, y, d) = both_sides(model)
    g, h, i, j, crosses = regressors(y), regressors(x), prediction.row, prediction.column, prediction.anchors
    in_row = g[j] - np.mean([cross.column_weights @ g[cross.columns] for cross in crosses], 0)
    in_column = h[i] - np.mean([cross.row_weights @ h[cross.rows] for cross in crosses], 0)
    return in_row @ c[i] @ in_row + in_column @ d[j] @ in_column
