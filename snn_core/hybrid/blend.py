"""Weighing the global model's estimate against the crosses'."""

import numpy as np

from snn_core.anchors.sets import read_record
from snn_core.batch.codes import GLOBAL_ONLY, KNOWN, MODEL, MODEL_SATURATED
from snn_core.batch.estimates import Estimates
from snn_core.batch.targets import Targets
from snn_core.factors.model import Factors, cell_posterior
from snn_core.hybrid.correction import correct_cross, local_misfit, uncorrected
from snn_core.jit.arrays import Floats
from snn_core.jit.decorators import kernel
from snn_core.snn.ensemble import record_mean
from snn_core.snn.fit import KernelOptions
from snn_core.sparse.compressed import Compressed
from snn_core.uncertainty.influence import InfluenceAccumulator, add_influences, variance_of


@kernel
def correct_each(
    by_row: Compressed,
    factors: Factors,
    options: KernelOptions,
    targets: Targets,
    out: Estimates,
    accumulator: InfluenceAccumulator,
) -> Floats:
    """Each target's misfit τ². Where it is 0, also write the mean of its corrected estimates."""
    misfits = np.zeros(len(targets.rows))
    for n in range(len(targets.rows)):
        row, column = targets.rows[n], targets.columns[n]
        crosses = read_record(out.anchors, targets.offsets[n])[: options.crosses]
        misfits[n] = local_misfit(by_row, factors, row, column, crosses[0]) if crosses else 0.0
        if misfits[n]:
            continue
        fits = [correct_cross(by_row, factors, row, column, cross, options) for cross in crosses]
        influences = [fit.influence for fit in fits] + uncorrected(factors, row, column, fits)
        if fits:
            record_mean(fits, influences, n, out)
        else:
            out.answers[n]["center_variance"] = variance_of(influences, 1.0)
        if targets.weights[n]:
            add_influences(accumulator, influences, targets.weights[n] / max(len(fits), 1))
    return misfits


@kernel
def blend_each(
    factors: Factors, options: KernelOptions, targets: Targets, misfits: Floats, out: Estimates
) -> None:
    """Move from the global estimate towards the crosses' by w = τ² / (τ² + υ²)."""
    for n, misfit in enumerate(misfits):
        answer, model = out.answers[n], cell_posterior(factors, targets.rows[n], targets.columns[n])
        if not answer["crosses"]:
            answer["center"], answer["warnings"] = model.mean, GLOBAL_ONLY
            answer["noise_source"] = KNOWN if options.noise == KNOWN else MODEL
            answer["noise_variance"] = options.noise_variance if options.noise == KNOWN else model.noise
        answer["warnings"] |= MODEL_SATURATED * (factors.is_saturated and not misfit)
        local_variance = answer["center_variance"]
        weight = misfit / (misfit + local_variance) if misfit else 0.0
        answer["global_estimate"], answer["local_weight"] = model.mean, weight
        answer["estimate"] = model.mean + weight * (answer["center"] - model.mean)
        answer["error_variance"] = (1 - weight) ** 2 * (model.variance + misfit) + weight**2 * local_variance
