"""Running a method's kernel over the targets of a batch."""

from collections.abc import Callable

import numpy as np

from snn_core.anchors import TARGETS_PER_SLICE
from snn_core.anchors.sets import cells_in
from snn_core.batch.estimates import Estimates, blank_estimates
from snn_core.batch.request import Batch, Outcome
from snn_core.batch.targets import Targets
from snn_core.jit.threads import in_slices
from snn_core.uncertainty.influence import InfluenceAccumulator, new_accumulator

_UNUSED = new_accumulator(0)


Kernel = Callable[[Targets, Estimates, InfluenceAccumulator], None]
"""Fills in the targets' estimates, and adds their weighted influences to the accumulator."""


def over_targets(batch: Batch, kernel: Kernel, other_noises: int = 0) -> Outcome:
    """Spread the targets over threads. A functional's take one, as they share the accumulator.

    `other_noises` is how many noises a target's error may have besides the entries of its crosses.
    """
    anchors, count = batch.anchors, len(batch.rows)
    out = blank_estimates(count, batch.options.ensemble_size, anchors.data)
    weights, accumulator, threads = np.zeros(count), _UNUSED, batch.threads
    if batch.weights is not None:
        entries = min(cells_in(anchors.data, anchors.offsets), batch.matrix.count)
        noises = entries + count * (1 + other_noises)  # the 1 is each target's own corner
        weights, accumulator, threads = batch.weights, new_accumulator(noises), 1
    targets = Targets(batch.rows, batch.columns, weights, anchors.offsets[:-1])
    in_slices(
        lambda part: kernel(targets.at(part), out.at(part), accumulator), count, threads, TARGETS_PER_SLICE
    )
    return Outcome(out, float(accumulator.sums @ accumulator.sums))
