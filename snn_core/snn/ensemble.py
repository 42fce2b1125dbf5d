"""Ensemble SNN (Appendix B): the mean of several crosses' estimates. Plain SNN is an ensemble of one."""

from snn_core.anchors.sets import Anchors, read_record
from snn_core.batch.estimates import Estimates
from snn_core.batch.targets import Targets
from snn_core.jit.decorators import kernel, routine
from snn_core.snn.diagnostics import gain
from snn_core.snn.fit import CrossFit, KernelOptions, fit_cross
from snn_core.sparse.compressed import Compressed
from snn_core.uncertainty.influence import Influence, InfluenceAccumulator, add_influences, variance_of

MOST_GAIN = 4.0  # a further cross may be this many times as sensitive to noise as the first
AMPLE_GAP = 3.0  # a wider spectral gap does not make a cross any better


@kernel
def estimate_each(
    by_row: Compressed,
    options: KernelOptions,
    targets: Targets,
    out: Estimates,
    accumulator: InfluenceAccumulator,
) -> None:
    for n in range(len(targets.rows)):
        crosses = read_record(out.anchors, targets.offsets[n])
        fits = fit_ensemble(by_row, targets.rows[n], targets.columns[n], crosses, options)
        if fits:
            influences = [fit.influence for fit in fits]
            record_mean(fits, influences, n, out)
            if targets.weights[n]:
                add_influences(accumulator, influences, targets.weights[n] / len(fits))


@routine
def fit_ensemble(
    by_row: Compressed, row: int, column: int, crosses: list[Anchors], options: KernelOptions
) -> list[CrossFit]:
    """The largest cross, then up to K − 1 others that pass the feasibility screen, best first (B.2)."""
    fits = []
    for k in range(min(len(crosses), 2 * options.crosses - 1)):
        fits.append(fit_cross(by_row, row, column, crosses[k], options))
    for place in range(1, min(len(fits), options.crosses)):
        best, best_score = place, 0.0
        for k in range(place, len(fits)):
            score = _score(fits[k], fits[0])
            if score > best_score:
                best, best_score = k, score
        if best_score == 0:
            return fits[:place]
        fits.insert(place, fits.pop(best))
    return fits[: options.crosses]


@routine
def _score(fit: CrossFit, first: CrossFit) -> float:
    """shorter side × min(spectral gap, 3) × (1 − overlap / 2), or 0 for an infeasible cross."""
    side, gap = min(len(fit.row_weights), len(fit.column_weights)), fit.diagnostics.spectral_gap
    most_gain = MOST_GAIN * gain(first.row_weights, first.column_weights)
    if side <= fit.rank or not gap > 1 or gain(fit.row_weights, fit.column_weights) > most_gain:
        return 0.0
    return side * min(gap, AMPLE_GAP) * (1 - fit.anchors.overlap / 2)


@routine
def record_mean(fits: list[CrossFit], influences: list[Influence], n: int, out: Estimates) -> None:
    """Write target n's crosses, their mean Â = Σ_k Â_k / K, and υ² = Σ_ab (Σ_k φ_kab / K)² σ²_ab (B.3)."""
    answer, first, total, total_noise = out.answers[n], fits[0], 0.0, 0.0
    for k, fit in enumerate(fits):
        total, total_noise = total + fit.estimate, total_noise + fit.noise.variance
        cross = out.crosses[n, k]
        cross["place"], cross["rank"], cross["estimate"] = fit.anchors.place, fit.rank, fit.estimate
        for a, weight in enumerate(fit.row_weights):
            out.weights[fit.anchors.place + a] = weight
        for b, weight in enumerate(fit.column_weights):
            out.weights[fit.anchors.place + len(fit.row_weights) + b] = weight
    answer["crosses"], answer["warnings"] = len(fits), first.warnings
    answer["estimate"] = answer["center"] = answer["anchor_center"] = total / len(fits)
    answer["anchor_variance"] = variance_of(influences, 1 / len(fits))
    answer["error_variance"] = answer["center_variance"] = answer["anchor_variance"]
    answer["noise_variance"] = total_noise / len(fits)
    answer["noise_dof"], answer["noise_source"] = first.noise.dof, first.noise.source
    (
        answer["spectral_gap"],
        answer["hidden_signal"],
        answer["row_span_residual"],
        answer["column_span_residual"],
        answer["weight_concentration"],
        answer["noise_degrees_of_freedom"],
    ) = first.diagnostics
