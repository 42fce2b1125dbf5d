"""The paper's three sampling designs, without and with noise, against its two rivals."""

from collections import defaultdict
from itertools import product

import numpy as np
from matplotlib.colors import ListedColormap
from threadpoolctl import threadpool_limits

from benchmarks import report
from benchmarks.baselines import debiased_soft_impute, modified_usvt
from benchmarks.report import percent
from benchmarks.scores import LEVEL, Scores, diagnostic, shorter_sides
from snn_core import Options, predict_many, simulate
from snn_core.jit.arrays import Flags

SEED = 1
TRIALS, TARGETS = 10, 200
SIGMAS = (0, 0.01, 0.1, 0.3)
BOUNDS = (1, 5)
DESIGNS: dict[simulate.Sampling, str] = {
    "mcar": "MCAR",
    "conventional": "Conventional MNAR",
    "panel": "Panel MNAR",
}
OURS = {
    "snn (paper)": Options(
        method="snn", anchor_search="spectral", rank="cv", confidence=LEVEL, bounds=BOUNDS
    ),
    "snn": Options(method="snn", confidence=LEVEL, bounds=BOUNDS),
    "hybrid": Options(confidence=LEVEL, bounds=BOUNDS),
}
COLORS = {
    "mean": report.PALE,
    "USVT": report.ORANGE,
    "softImpute": report.GREEN,
    "snn (paper)": report.SKY,
    "snn": report.BLUE,
    "global": report.GREY,
    "hybrid": report.RED,
}

Results = dict[tuple[simulate.Sampling, float], dict[str, list[Scores]]]  # each method's trials


def trial(rng: np.random.Generator, sampling: simulate.Sampling, sigma: float) -> dict[str, Scores]:
    design = simulate.genres(rng, sampling, sigma)
    rows, columns = rng.permutation(np.argwhere(np.isnan(design.observed)))[:TARGETS].T
    truth = design.truth[rows, columns]
    completions = {
        "mean": np.full(design.truth.shape, np.nanmean(design.observed)),
        "USVT": modified_usvt(design.observed),
        "softImpute": debiased_soft_impute(design.observed, rng),
    }
    found = {name: predict_many(design.observed, rows, columns, options) for name, options in OURS.items()}
    points = {name: grid[rows, columns] for name, grid in completions.items()}
    points["global"] = diagnostic(found["hybrid"], "global_estimate")
    scores = {name: Scores.of_points(truth, each.clip(*BOUNDS)) for name, each in points.items()}
    return scores | {name: Scores.of_means(truth, each) for name, each in found.items()}


def run() -> Results:
    rng = np.random.default_rng(SEED)
    results: Results = defaultdict(lambda: defaultdict(list))
    for sampling, sigma, _ in product(DESIGNS, SIGMAS, range(TRIALS)):
        for name, scores in trial(rng, sampling, sigma).items():
            results[sampling, sigma][name].append(scores)
    return results


def tabulate(results: Results) -> None:
    errors, intervals, sides = [], [], {sampling: _median_side(sampling) for sampling in DESIGNS}
    for (sampling, sigma), trials in results.items():
        label = {"Design": DESIGNS[sampling], "σ": sigma}
        pooled = {name: Scores.pooled(trials[name]) for name in COLORS}
        rmses = {name: f"{scores.rmse:.3f}" for name, scores in pooled.items()}
        errors.append(label | {"Cross side": f"{sides[sampling]:.0f}"} | rmses)
        if sigma:
            snn, hybrid = pooled["snn"], pooled["hybrid"]
            unwarned = snn.where(snn.answered & ~snn.warned)
            intervals.append(
                label
                | {f"{name} covers": percent(pooled[name].coverage) for name in ("snn (paper)", "snn")}
                | {
                    "snn: no warning": f"{len(unwarned):,}",
                    "of those, covers": percent(unwarned.coverage),
                    "hybrid covers": percent(hybrid.coverage),
                    "snn length": f"{snn.length:.2f}",
                    "hybrid length": f"{hybrid.length:.2f}",
                }
            )
    report.write_table("studies.md", "sampling-error", errors, labels=2)
    report.write_table("studies.md", "sampling-coverage", intervals, labels=2)


def plot(results: Results) -> None:
    figure, axes = report.panels(2, len(DESIGNS), sharey="row", height_ratios=(2, 3))
    offsets = np.linspace(-0.36, 0.36, len(COLORS))
    for (above, below), (sampling, title) in zip(axes.T, DESIGNS.items(), strict=True):
        above.imshow(_mask(sampling), cmap=ListedColormap(["#F2F2F2", report.GREY]), interpolation="nearest")
        above.set_title(title)
        above.set_axis_off()
        for offset, (name, color) in zip(offsets, COLORS.items(), strict=True):
            errors = np.array([[each.rmse for each in results[sampling, sigma][name]] for sigma in SIGMAS])
            places = np.arange(len(SIGMAS)) + offset
            below.vlines(places, errors.min(1), errors.max(1), color=color, linewidth=1.2)
            below.plot(places, np.median(errors, 1), "o", color=color, label=name)
        below.set_xticks(range(len(SIGMAS)), map(str, SIGMAS))
        below.set_xticks(np.arange(len(SIGMAS) - 1) + 0.5, minor=True)
        below.grid(False, axis="x")
        below.grid(True, axis="x", which="minor")
        below.tick_params(axis="x", which="both", length=0)
        below.set_xlabel("noise σ")
    axes[1, 0].set_ylabel("RMSE: median and range of the trials")
    report.write_plot(figure, "sampling")


def _median_side(sampling: simulate.Sampling) -> float:
    observed = simulate.genres(np.random.default_rng(SEED), sampling).observed
    found = predict_many(observed, *np.nonzero(np.isnan(observed)), OURS["snn"])
    return float(np.median(shorter_sides(found)))


def _mask(sampling: simulate.Sampling) -> Flags:
    seen = ~np.isnan(simulate.genres(np.random.default_rng(SEED), sampling).observed)
    if sampling != "panel":
        return seen
    core = seen.mean(0) > 0.5  # put the core first and sort the rest by genre, which shows the blocks
    seen = seen[np.lexsort(seen[:, ~core].T)[::-1]]
    return seen[:, np.lexsort((seen.argmax(0), ~core))]


if __name__ == "__main__":
    with threadpool_limits(1):
        results = run()
    tabulate(results)
    plot(results)
