"""`method=hybrid`."""

import numpy as np

from snn_core.batch.estimates import Estimates
from snn_core.batch.loop import over_targets
from snn_core.batch.request import Batch, Outcome
from snn_core.batch.targets import Targets
from snn_core.factors.posterior import FREE
from snn_core.hybrid.blend import blend_each, correct_each
from snn_core.snn.ensemble import estimate_each
from snn_core.snn.method import kernel_options
from snn_core.uncertainty.influence import InfluenceAccumulator


def estimate(batch: Batch) -> Outcome:
    """Correct the global model with each target's crosses. Where they reject it, plain SNN takes over."""
    by_row, factors, options = batch.matrix.by_row, batch.model.factors, kernel_options(batch.options)

    def kernel(targets: Targets, out: Estimates, accumulator: InfluenceAccumulator) -> None:
        misfits = correct_each(by_row, factors, options, targets, out, accumulator)
        if len(rejected := np.flatnonzero(misfits)):
            local = out.at(rejected)
            estimate_each(by_row, options, targets.at(rejected), local, accumulator)
            out.answers[rejected], out.crosses[rejected] = local.answers, local.crosses
        blend_each(factors, options, targets, misfits, out)

    return over_targets(batch, kernel, other_noises=2 * FREE)
