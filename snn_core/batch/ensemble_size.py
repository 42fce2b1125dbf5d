"""Choosing the ensemble size by pseudo-target cross-validation."""

from dataclasses import replace

import numpy as np

from snn_core.anchors import find_anchors
from snn_core.anchors.sets import AnchorSets, read_record
from snn_core.batch.loop import Estimates, estimate
from snn_core.factors.model import NO_FACTORS
from snn_core.jit.arrays import Floats, Indices, Integers
from snn_core.options import Options
from snn_core.sparse.matrix import Matrix
from snn_core.uncertainty.influence import Tally

PSEUDO_TARGETS = 10  # in the target's row, and as many in its column


def tuned_estimates(
    matrix: Matrix,
    rows: Indices,
    columns: Indices,
    anchors: AnchorSets,
    options: Options,
    *,
    threads: int = 1,
    terms: tuple[Floats, Tally] | None = None,
) -> Estimates:
    """Estimate with each target's tuned size K_est, and centre the interval on K_inf = 1.

    K_est is chosen on the outcomes, which the variance cannot account for. The largest cross
    is chosen by the mask alone.
    """
    single = replace(options, crosses=1)
    answers = estimate(
        matrix, NO_FACTORS, rows, columns, anchors, single, threads=threads, terms=terms
    ).answers
    ensembles = estimate(matrix, NO_FACTORS, rows, columns, anchors, options, threads=threads)
    sizes = np.minimum(_sizes(matrix, rows, columns, anchors, options, threads), ensembles.answers["crosses"])
    answers["crosses"] = sizes
    answers["estimate"] = _running_means(ensembles)[np.arange(len(rows)), sizes - 1]
    return ensembles._replace(answers=answers)


def one_standard_error_rule(losses: Floats) -> int:
    """The smallest size whose mean loss is within a standard error of the least; (pseudo-targets, sizes)."""
    if len(losses) < 2:
        return 1
    means = losses.mean(0)
    error = losses[:, means.argmin()].std(ddof=1) / np.sqrt(len(losses))
    return int(np.argmax(means <= means.min() + error)) + 1


def _sizes(
    matrix: Matrix, rows: Indices, columns: Indices, anchors: AnchorSets, options: Options, threads: int
) -> Integers:
    """A cell is never part of its own crosses, so predicting an observed one holds it out."""
    wanted = [
        _pseudo_targets(*target, anchors) for target in zip(rows, columns, anchors.offsets, strict=False)
    ]
    cells, places = np.unique(
        np.concatenate([np.empty((0, 2), np.int32), *wanted]), axis=0, return_inverse=True
    )
    held_rows, held_columns = cells.T.copy()
    held_anchors = find_anchors(matrix, held_rows, held_columns, options, threads=threads)
    found = estimate(matrix, NO_FACTORS, held_rows, held_columns, held_anchors, options, threads=threads)
    guesses = np.clip(_running_means(found), *options.bounds)
    losses = np.square(guesses - matrix.values_at(held_rows, held_columns)[:, None])[places.ravel()]
    each = np.split(losses, np.cumsum([len(cells) for cells in wanted], dtype=int))[:-1]
    return np.array([one_standard_error_rule(own[~np.isnan(own[:, 0])]) for own in each], dtype=np.int64)


def _pseudo_targets(row: int, column: int, offset: int, anchors: AnchorSets) -> Indices:
    """Entries on the borders of the target's largest cross, where the mask is most like its own."""
    cells = []
    for cross in read_record(anchors.data, offset)[:1]:
        cells += [(row, anchor) for anchor in cross.columns[:PSEUDO_TARGETS]]
        cells += [(anchor, column) for anchor in cross.rows[:PSEUDO_TARGETS]]
    return np.array(cells, np.int32).reshape(-1, 2)


def _running_means(found: Estimates) -> Floats:
    """Each target's estimate at every ensemble size; one that runs out of crosses stays as it is."""
    counts = np.minimum(np.arange(1, found.crosses.shape[1] + 1), found.answers["crosses"][:, None])
    return np.asarray(found.crosses["estimate"].cumsum(1) / np.where(counts, counts, np.nan))
