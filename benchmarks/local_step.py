"""Whether the crosses add to the global model, on matrices whose rank outgrows it."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import report
from benchmarks.report import percent
from benchmarks.scores import LEVEL, Scores, diagnostic
from snn_core import Options, predict_many

SEED = 4
SIZE, SIGMA, TRIALS, TARGETS = 250, 0.1, 1, 400
RANKS = (10, 30, 50, 70)
DENSITIES = (0.98, 0.7)
COLORS = {"global": report.GREY, "snn": report.BLUE, "hybrid": report.RED}


@dataclass(frozen=True)
class Result:
    scores: dict[str, Scores]
    local_weight: float


def measure(rng: np.random.Generator, density: float, rank: int) -> Result:
    parts, weights = defaultdict(list), []
    for _ in range(TRIALS):
        means = rng.normal(size=(SIZE, rank)) @ rng.normal(size=(rank, SIZE)) / np.sqrt(rank)
        observed = np.where(rng.random(means.shape) < density, rng.normal(means, SIGMA), np.nan)
        rows, columns = rng.permutation(np.argwhere(np.isnan(observed)))[:TARGETS].T
        truth = means[rows, columns]
        snn = predict_many(observed, rows, columns, Options(method="snn", confidence=LEVEL))
        hybrid = predict_many(observed, rows, columns, Options(confidence=LEVEL))
        parts["global"].append(Scores.of_points(truth, diagnostic(hybrid, "global_estimate")))
        parts["snn"].append(Scores.of_means(truth, snn))
        parts["hybrid"].append(Scores.of_means(truth, hybrid))
        weights.append(diagnostic(hybrid, "local_weight"))
    return Result({name: Scores.pooled(each) for name, each in parts.items()}, float(np.mean(weights)))


def run() -> dict[tuple[float, int], Result]:
    rng = np.random.default_rng(SEED)
    return {(density, rank): measure(rng, density, rank) for density, rank in product(DENSITIES, RANKS)}


def tabulate(results: dict[tuple[float, int], Result]) -> None:
    rows = (
        {"Observed": f"{density:.0%}", "Rank": rank}
        | {f"{name} RMSE": f"{scores.rmse:.3f}" for name, scores in result.scores.items()}
        | {"Mean w": f"{result.local_weight:.2f}", "hybrid covers": percent(result.scores["hybrid"].coverage)}
        | {"hybrid: no warning": percent(result.scores["hybrid"].unwarned_share)}
        for (density, rank), result in results.items()
    )
    report.write_table("accuracy.md", "local-step-simulated", rows)


def plot(results: dict[tuple[float, int], Result]) -> None:
    figure, axes = report.panels(1, len(DENSITIES), sharey=True)
    for panel, density in zip(axes, DENSITIES, strict=True):
        for (name, color), line in zip(COLORS.items(), ("s-", "o-", "^--"), strict=True):
            errors = [results[density, rank].scores[name].rmse for rank in RANKS]
            panel.plot(RANKS, errors, line, color=color, label=name)
        panel.set(title=f"{density:.0%} of the entries observed", xlabel="rank", xticks=RANKS)
    axes[0].set(ylabel="RMSE", ylim=0)
    report.write_plot(figure, "local-step")


if __name__ == "__main__":
    with threadpool_limits(1):
        results = run()
    tabulate(results)
    plot(results)
