"""`method=hybrid`."""

from dataclasses import replace

import numpy as np

from snn_core.batch.estimates import Estimates
from snn_core.batch.loop import over_targets
from snn_core.batch.request import Batch, Outcome
from snn_core.batch.targets import Targets
from snn_core.hybrid.blend import blend_each, correct_each
from snn_core.jit.arrays import Floats
from snn_core.snn.ensemble import estimate_each
from snn_core.snn.method import kernel_options
from snn_core.uncertainty.influence import InfluenceAccumulator


def estimate(batch: Batch) -> Outcome:
    """The global model answers, and each target's crosses test it. Where they reject it, SNN takes over."""
    by_row, model, options = batch.matrix.by_row, batch.model, kernel_options(batch.options)

    def kernel(targets: Targets, out: Estimates, accumulator: InfluenceAccumulator) -> None:
        misfits = correct_each(by_row, model.factors, options, targets, out, accumulator)
        if len(rejected := misfits.nonzero()[0]):
            local = out.at(rejected)
            estimate_each(by_row, options, targets.at(rejected), local, accumulator)
            blend_each(model.factors, options, targets.at(rejected), misfits[rejected], local)
            out.answers[rejected], out.crosses[rejected] = local.answers, local.crosses

    found, anchor_variance, *_ = over_targets(batch, kernel, other_noises=2 * (model.factor_count + 1))
    if batch.options.at_least is not None:
        found.answers["threshold"] = model.threshold(batch.options.at_least)
    variance = 0.0 if batch.weights is None else _variance_of_sum(batch, batch.weights, found)
    return Outcome(found, variance, anchor_variance=anchor_variance)


def _variance_of_sum(batch: Batch, weights: Floats, found: Estimates) -> float:
    """Of Σ ω·((1 − w)·the model's estimate + w·the crosses').

    The model's misfit τ may be the same in every cell that the crosses reject, so it does not average out.
    """
    local, options = found.answers["local_weight"], kernel_options(batch.options)
    variance = batch.model.variance_of_sum(batch.rows, batch.columns, weights * (1 - local))
    if not local.any():
        return variance

    def kernel(targets: Targets, out: Estimates, accumulator: InfluenceAccumulator) -> None:
        rejected = np.flatnonzero(targets.weights)
        estimate_each(batch.matrix.by_row, options, targets.at(rejected), out.at(rejected), accumulator)

    crosses = over_targets(replace(batch, given_anchors=batch.anchors, weights=weights * local), kernel)
    # As w = τ² / (τ² + υ²), (1 − w)·τ = √(w (1 − w) υ²).
    misfits = np.sqrt(local * (1 - local) * np.nan_to_num(found.answers["anchor_variance"]))
    return variance + crosses.variance + float(np.abs(weights) @ misfits) ** 2
