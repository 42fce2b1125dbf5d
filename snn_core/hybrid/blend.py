"""Weighing the global model's estimate against the crosses'."""

from typing import Any

import numpy as np

from snn_core.anchors.sets import read_record
from snn_core.batch.codes import GLOBAL_ONLY, KNOWN, MODEL, MODEL_SATURATED
from snn_core.batch.estimates import Estimates
from snn_core.batch.targets import Targets
from snn_core.factors.cells import Factors, cell_posterior
from snn_core.factors.records import vector_size
from snn_core.hybrid.correction import correct_cross, local_misfit
from snn_core.hybrid.uncorrected import uncorrected
from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import kernel, routine
from snn_core.snn.ensemble import record_mean
from snn_core.snn.fit import KernelOptions
from snn_core.sparse.compressed import Compressed
from snn_core.uncertainty.influence import InfluenceAccumulator, add_influences


@kernel
def correct_each(
    by_row: Compressed,
    factors: Factors,
    options: KernelOptions,
    targets: Targets,
    out: Estimates,
    accumulator: InfluenceAccumulator,
) -> Floats:
    """Each target's misfit τ². Where it is 0, also write its answer."""
    misfits = np.zeros(len(targets.rows))
    for n in range(len(targets.rows)):
        row, column = targets.rows[n], targets.columns[n]
        crosses = read_record(out.anchors, targets.offsets[n])[: options.crosses]
        misfits[n] = local_misfit(by_row, factors, row, column, crosses[0]) if crosses else 0.0
        if misfits[n]:
            continue
        if crosses:
            fits = [correct_cross(by_row, factors, row, column, cross, options) for cross in crosses]
            influences = [fit.influence for fit in fits] + uncorrected(factors, row, column, fits)
            record_mean(fits, influences, n, out)
            if targets.weights[n]:
                add_influences(accumulator, influences, targets.weights[n] / len(fits))
        _blend(factors, options, row, column, misfits[n], out.answers[n])
    return misfits


@kernel
def blend_each(
    factors: Factors, options: KernelOptions, targets: Targets, misfits: Floats, out: Estimates
) -> None:
    """Finish the targets whose crosses have rejected the model, once plain SNN has answered them."""
    for n, misfit in enumerate(misfits):
        _blend(factors, options, targets.rows[n], targets.columns[n], misfit, out.answers[n])


@routine
def _blend(
    factors: Factors, options: KernelOptions, row: int, column: int, misfit: float, answer: Any
) -> None:
    """Move from the global estimate towards the crosses' by w = τ² / (τ² + υ²).

    The variance is (1 − w)² (the posterior's + τ²) + w² υ². Where the model stands, τ² and w are 0.
    """
    model = cell_posterior(factors, row, column, np.empty(vector_size(factors.row_table)))
    if not answer["crosses"]:
        answer["warnings"] = GLOBAL_ONLY
        answer["noise_source"] = KNOWN if options.noise == KNOWN else MODEL
        answer["noise_variance"] = options.noise_variance if options.noise == KNOWN else model.noise
    answer["warnings"] |= MODEL_SATURATED * (factors.is_saturated and not misfit)
    estimate, variance, weight = model.mean, model.variance, 0.0
    if misfit:
        weight = misfit / (misfit + answer["anchor_variance"])
        estimate += weight * (answer["anchor_center"] - model.mean)
        variance = (1 - weight) ** 2 * (variance + misfit) + weight**2 * answer["anchor_variance"]
    answer["global_estimate"], answer["local_weight"] = model.mean, weight
    answer["estimate"] = answer["center"] = estimate
    answer["error_variance"] = answer["center_variance"] = variance
