"""The one loop over targets that every prediction and every functional goes through."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from snn_core.anchors.sets import AnchorSets, read_record
from snn_core.factors.model import Factors, belief
from snn_core.hybrid.correction import correct_cross, local_misfit, uncorrected
from snn_core.jit.arrays import Floats, Indices, Integers
from snn_core.jit.decorators import in_slices, kernel, routine
from snn_core.options import Options
from snn_core.snn import noise, rank
from snn_core.snn.diagnostics import GLOBAL_ONLY, MODEL_SATURATED, Health
from snn_core.snn.fit import CrossFit, Recipe, fit_ensemble
from snn_core.sparse.compressed import Lines
from snn_core.sparse.matrix import Matrix
from snn_core.uncertainty.influence import Tally, add_influences, variance_of

ANSWER = np.dtype(
    [
        ("estimate", np.float64),
        ("error_variance", np.float64),
        ("center", np.float64),
        ("center_variance", np.float64),
        ("noise_variance", np.float64),
        ("noise_freedom", np.float64),
        ("noise_source", np.int64),
        ("global_estimate", np.float64),
        ("local_weight", np.float64),
        ("crosses", np.int64),
        ("warnings", np.int64),
        ("health", np.float64, len(Health._fields)),
    ]
)
CROSS = np.dtype([("place", np.int64), ("rank", np.int64), ("estimate", np.float64)])
NO_TALLY = Tally(np.empty(0, np.uint64), np.empty(0))


class Targets(NamedTuple):
    rows: Indices
    columns: Indices
    weights: Floats
    offsets: Integers
    records: Indices


class Estimates(NamedTuple):
    """The kernel's output, not yet clipped."""

    answers: NDArray[Any]  # an ANSWER for each target
    crosses: NDArray[Any]  # (targets, ensemble size) of CROSS
    weights: Floats  # each anchor's weight, at that anchor's place in the anchor sets


def estimate(
    matrix: Matrix,
    factors: Factors,
    rows: Indices,
    columns: Indices,
    anchors: AnchorSets,
    options: Options,
    *,
    threads: int = 1,
    terms: tuple[Floats, Tally] | None = None,
) -> Estimates:
    """Estimate every target. With `terms`, also add each one's influence, so weighted, to the tally."""
    known = options.noise_variance
    recipe = Recipe(
        hybrid=options.method == "hybrid",
        crosses=options.ensemble_size,
        rank=rank.RULES[options.rank] if isinstance(options.rank, str) else int(min(options.rank, 1 << 30)),
        noise=noise.SOURCES.index(options.noise) if known is None else noise.KNOWN,
        noise_variance=float(known or 0),
    )
    count = len(rows)
    out = Estimates(
        np.zeros(count, ANSWER), np.zeros((count, recipe.crosses), CROSS), np.empty(len(anchors.data))
    )
    weights, tally = terms or (np.zeros(count), NO_TALLY)

    def work(part: slice) -> None:
        targets = Targets(rows[part], columns[part], weights[part], anchors.offsets[part], anchors.data)
        mine = Estimates(out.answers[part], out.crosses[part], out.weights)
        _estimate_each(matrix.by_row, factors, targets, recipe, mine, tally)

    in_slices(work, count, 1 if terms else threads, least=32)
    return out


@kernel
def _estimate_each(
    by_row: Lines, factors: Factors, targets: Targets, recipe: Recipe, out: Estimates, tally: Tally
) -> None:
    for n in range(len(targets.rows)):
        row, column, answer = targets.rows[n], targets.columns[n], out.answers[n]
        crosses = read_record(targets.records, targets.offsets[n])
        misfit = local_misfit(by_row, factors, row, column, crosses[0]) if recipe.hybrid and crosses else 0.0
        if recipe.hybrid and not misfit:
            fits = [
                correct_cross(by_row, factors, row, column, cross, recipe)
                for cross in crosses[: recipe.crosses]
            ]
            influences = [fit.influence for fit in fits] + uncorrected(factors, row, column, fits)
        else:  # plain SNN, which also takes over where the model is wrong
            fits = fit_ensemble(by_row, row, column, crosses, recipe)
            influences = [fit.influence for fit in fits]
        share = 1 / max(len(fits), 1)
        _average(fits, variance_of(influences, share) if influences else np.nan, n, out)
        if recipe.hybrid:
            _blend(factors, row, column, misfit, recipe, answer)
        if targets.weights[n]:
            add_influences(tally, influences, targets.weights[n] * share)


@routine
def _average(fits: list[CrossFit], variance: float, n: int, out: Estimates) -> None:
    """Record the crosses and their equally weighted mean."""
    answer, total, total_noise = out.answers[n], 0.0, 0.0
    for k, fit in enumerate(fits):
        total, total_noise = total + fit.estimate, total_noise + fit.noise.variance
        cross = out.crosses[n, k]
        cross["place"], cross["rank"], cross["estimate"] = fit.anchors.place, fit.rank, fit.estimate
        for a, weight in enumerate(fit.row_weights):
            out.weights[fit.anchors.place + a] = weight
        for b, weight in enumerate(fit.column_weights):
            out.weights[fit.anchors.place + len(fit.row_weights) + b] = weight
    answer["crosses"] = len(fits)
    answer["estimate"] = answer["center"] = total / len(fits) if fits else np.nan
    answer["noise_variance"] = total_noise / len(fits) if fits else np.nan
    answer["noise_freedom"] = fits[0].noise.freedom if fits else np.inf
    answer["error_variance"] = answer["center_variance"] = variance
    answer["global_estimate"] = answer["local_weight"] = np.nan
    answer["health"].fill(np.nan)
    if fits:
        answer["noise_source"], answer["warnings"] = fits[0].noise.source, fits[0].warnings
        for k, measure in enumerate(fits[0].health):
            answer["health"][k] = measure


@routine
def _blend(factors: Factors, row: int, column: int, misfit: float, recipe: Recipe, answer: Any) -> None:
    """Move from the global estimate towards the crosses' by w = τ² / (τ² + υ²)."""
    model = belief(factors, row, column)
    if not answer["crosses"]:
        answer["center"], answer["warnings"] = model.mean, GLOBAL_ONLY
        answer["noise_source"] = noise.KNOWN if recipe.noise == noise.KNOWN else noise.MODEL
        answer["noise_variance"] = recipe.noise_variance if recipe.noise == noise.KNOWN else model.noise
    answer["warnings"] |= MODEL_SATURATED * (factors.is_saturated and not misfit)
    local_variance = answer["center_variance"]
    weight = misfit / (misfit + local_variance) if misfit else 0.0
    answer["global_estimate"], answer["local_weight"] = model.mean, weight
    answer["estimate"] = model.mean + weight * (answer["center"] - model.mean)
    answer["error_variance"] = (1 - weight) ** 2 * (model.variance + misfit) + weight**2 * local_variance
