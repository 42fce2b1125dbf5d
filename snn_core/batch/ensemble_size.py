"""Choosing the ensemble size K by pseudo-target cross-validation (Appendix B.2)."""

from dataclasses import replace

import numpy as np

from snn_core.anchors.sets import AnchorSets, read_record
from snn_core.batch.estimates import Estimates
from snn_core.batch.request import Batch, Estimator, Outcome
from snn_core.jit.arrays import Floats, Indices, Integers

PSEUDO_TARGETS = 10  # in the target's row, and as many in its column: each costs a prediction


def with_tuned_size(method: Estimator, batch: Batch) -> Outcome:
    """Estimate with each target's tuned size K_est, and centre the interval on K_inf = 1.

    K_est is chosen on the outcomes, which the variance cannot account for. The largest cross
    is chosen by the mask alone.
    """
    batch = replace(batch, given_anchors=batch.anchors)
    single = method(replace(batch, options=replace(batch.options, crosses=1)))
    ensembles, answers = method(replace(batch, weights=None)).estimates, single.estimates.answers
    answers["crosses"] = sizes = np.minimum(_sizes(method, batch), ensembles.answers["crosses"])
    answers["estimate"] = _running_means(ensembles)[np.arange(len(sizes)), sizes - 1]
    return Outcome(ensembles._replace(answers=answers), single.variance)


def one_standard_error_rule(losses: Floats) -> int:
    """The smallest size whose mean loss is within a standard error of the least; (pseudo-targets, sizes)."""
    if len(losses) < 2:
        return 1
    means = losses.mean(0)
    error = losses[:, means.argmin()].std(ddof=1) / np.sqrt(len(losses))
    return int(np.argmax(means <= means.min() + error)) + 1


def _sizes(method: Estimator, batch: Batch) -> Integers:
    """K_est for each target, from CV(K), the mean of (Y_ab − Â_ab^[K])² over its pseudo-targets (a, b).

    A cell is never part of its own crosses, so predicting an observed one holds it out.
    """
    targets = zip(batch.rows, batch.columns, batch.anchors.offsets, strict=False)
    wanted = [_pseudo_targets(*target, batch.anchors) for target in targets]
    cells, places = np.unique(
        np.concatenate([np.empty((0, 2), np.int32), *wanted]), axis=0, return_inverse=True
    )
    rows, columns = cells.T.copy()
    found = method(Batch(batch.matrix, rows, columns, batch.options, batch.threads)).estimates
    guesses = np.clip(_running_means(found), *batch.options.bounds)
    losses = np.square(guesses - batch.matrix.values_at(rows, columns)[:, None])[places.ravel()]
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
