"""Staggered adoption, in a design of our own, against Yan and Wainwright's estimator."""

from collections import defaultdict
from itertools import product

import numpy as np
from CAST_panel import causal_panel
from threadpoolctl import threadpool_limits

from benchmarks import report
from benchmarks.report import percent
from benchmarks.scores import LEVEL, Scores, diagnostic
from snn_core import Options, predict_many

SEED = 3
SIZE, TRIALS = 500, 3
RANKS = (1, 5, 10, 15, 20, 25, 30)
SIGMAS = (0.1, 0.3)
PERIODS = np.repeat([500, 400, 300, 200, 100], 100)  # how long each unit stays untreated, longest first
TARGETS = np.arange(400, 500)  # the diagonal of the last block: no two share a row or a column
COLORS = {"Yan-Wainwright": report.GREEN, "snn": report.BLUE, "hybrid": report.RED}

Results = dict[tuple[float, int], dict[str, Scores]]


def trial(rng: np.random.Generator, sigma: float, rank: int) -> dict[str, Scores]:
    means = rng.normal(size=(SIZE, rank)) @ rng.normal(size=(rank, SIZE)) / np.sqrt(rank)
    seen = np.arange(SIZE) < PERIODS[:, None]
    observed = np.where(seen, rng.normal(means, sigma), np.nan)
    cells = TARGETS, TARGETS

    peer = causal_panel(np.nan_to_num(observed), seen)
    peer.set_rank(rank)
    peer.run_algorithm(alpha=1 - LEVEL)
    answers = peer.M_est[cells], peer.CI_lower[cells], peer.CI_upper[cells]
    snn = predict_many(observed, *cells, Options(method="snn", rank=rank, confidence=LEVEL))
    hybrid = predict_many(observed, *cells, Options(confidence=LEVEL))
    return {
        "Yan-Wainwright": Scores(means[cells], *answers, warned=np.zeros(len(TARGETS), bool)),
        "snn": Scores.of_means(means[cells], snn),
        "hybrid": Scores.of_means(means[cells], hybrid),
        "global": Scores.of_points(means[cells], diagnostic(hybrid, "global_estimate")),
    }


def run() -> Results:
    rng = np.random.default_rng(SEED)
    results: Results = defaultdict(dict)
    for sigma, rank in product(SIGMAS, RANKS):
        trials = [trial(rng, sigma, rank) for _ in range(TRIALS)]
        for name in trials[0]:
            results[sigma, rank][name] = Scores.pooled([each[name] for each in trials])
    return results


def tabulate(results: Results) -> None:
    rows = (
        {"σ": sigma, "Rank": rank}
        | {f"{name} MSE": f"{scores.mse:.5f}" for name, scores in methods.items()}
        | {f"{name} covers": percent(methods[name].coverage) for name in COLORS}
        | {"snn: no warning": percent(methods["snn"].unwarned_share)}
        for (sigma, rank), methods in results.items()
    )
    report.write_table("studies.md", "staggered", rows)


def plot(results: Results) -> None:
    figure, axes = report.panels(2, len(SIGMAS), sharex=True, sharey="row")
    for (error, coverage), sigma in zip(axes.T, SIGMAS, strict=True):
        for (name, color), line in zip(COLORS.items(), ("s-", "o--", "^-"), strict=True):
            scores = [results[sigma, rank][name] for rank in RANKS]
            error.semilogy(RANKS, [each.mse for each in scores], line, color=color, label=name)
            coverage.plot(RANKS, [each.coverage for each in scores], line, color=color)
        error.set_title(f"noise σ = {sigma}")
        coverage.set(xlabel="rank", xticks=RANKS)
        report.mark_level(coverage, LEVEL)
    axes[0, 0].set_ylabel("MSE")
    axes[1, 0].set_ylabel(f"coverage of {LEVEL:.0%} intervals")
    report.write_plot(figure, "staggered")


if __name__ == "__main__":
    with threadpool_limits(1):
        results = run()
    tabulate(results)
    plot(results)
