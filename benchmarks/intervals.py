"""The default confidence interval against known means: where the model is right, and where it is wrong."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit, ndtr
from threadpoolctl import threadpool_limits

from benchmarks import report
from benchmarks.report import Row, percent
from benchmarks.scores import LEVEL, Scores
from snn_core import Matrix, Options, predict_many, simulate
from snn_core.jit.arrays import Floats, Integers
from snn_core.uncertainty.intervals import critical_value

SEED, TARGETS = 5, 2000
SHAPE, ENTRIES, SIGMA = (600, 1500), 40_000, 0.7  # of the ratings

Generator = np.random.Generator


@dataclass(frozen=True, eq=False)
class Trial:
    matrix: Matrix
    rows: Integers
    columns: Integers
    means: Floats


def dense(rng: Generator, means: Floats, observed: Floats) -> Trial:
    rows, columns = rng.permutation(np.argwhere(np.isnan(observed)))[:TARGETS].T
    return Trial(Matrix.from_array(observed), rows, columns, means[rows, columns])


def genres(sampling: simulate.Sampling, sigma: float, rng: Generator) -> Trial:
    design = simulate.genres(rng, sampling, sigma)
    return dense(rng, design.truth, design.observed)


def gaussian(size: int, rank: int, density: float, sigma: float, rng: Generator) -> Trial:
    means = rng.normal(size=(size, rank)) @ rng.normal(size=(rank, size)) / np.sqrt(rank)
    return dense(rng, means, np.where(rng.random(means.shape) < density, rng.normal(means, sigma), np.nan))


def ratings(fault: str, rng: Generator) -> Trial:
    """Heavy users, popular items and 20 fading factors, with one of the model's assumptions broken."""
    (height, width), strengths = SHAPE, 0.3 * 0.75 ** np.arange(20)
    taste = rng.normal(size=(height, 20)) * strengths @ rng.normal(size=(20, width))
    means = 3.4 + taste + rng.normal(0, 0.4, (height, 1)) + rng.normal(0, 0.35, width)
    chances = np.outer(rng.lognormal(0, 0.9, height), 1 / (20.0 + np.arange(width)))
    cells = np.argsort(rng.exponential(size=SHAPE) / chances, None)[: ENTRIES + TARGETS]
    targets, seen = np.split(rng.permutation(cells), [TARGETS])
    noise = SIGMA * rng.normal(size=SHAPE)
    if fault == "nonlinear means":
        means = 1 + 4 * expit(2 * (means - 3.2))
    elif fault == "heavy tails":
        noise = SIGMA * rng.standard_t(3, SHAPE) / np.sqrt(3)
    elif fault == "selection by taste":
        keys = rng.exponential(size=SHAPE) / (chances * np.exp(taste))
        keys.flat[targets] = np.inf
        seen = np.argsort(keys, None)[:ENTRIES]
    values = means + noise
    if fault == "rounded stars":
        values = np.clip(np.round(values), 1, 5)
        means = 1 + ndtr((means[..., None] - np.arange(1.5, 5)) / SIGMA).sum(-1)
    matrix = Matrix.from_entries(*np.divmod(seen, width), values.flat[seen], SHAPE)
    return Trial(matrix, *np.divmod(targets, width), means.flat[targets])


Designs = dict[str, tuple[Callable[[Generator], Trial], int]]  # each with its number of trials

LOW_RANK: Designs = {
    **{
        f"{sampling}, σ = {sigma}": (partial(genres, sampling, sigma), 8)
        for sampling in ("mcar", "conventional", "panel")
        for sigma in (0.1, 0.3)
    },
    "200 × 200, rank 20, 70% observed, σ = 0.1": (partial(gaussian, 200, 20, 0.7, 0.1), 2),
    "300 × 300, rank 5, 5.5% observed, σ = 0.5": (partial(gaussian, 300, 5, 0.055, 0.5), 3),
    "25 × 25, rank 3, 80% observed, σ = 0.3": (partial(gaussian, 25, 3, 0.8, 0.3), 20),
}
FAULTS = ("none", "nonlinear means", "heavy tails", "rounded stars", "selection by taste")
RATINGS: Designs = {fault: (partial(ratings, fault), 3) for fault in FAULTS}


def measure(designs: Designs, rng: Generator) -> Iterator[tuple[str, dict[str, Scores]]]:
    """Each design's scores: of all cells, of the anchors' interval, and of the outer thirds by degree."""
    for name, (design, trials) in designs.items():
        parts = defaultdict(list)
        for trial in (design(rng) for _ in range(trials)):
            found = predict_many(trial.matrix, trial.rows, trial.columns, Options(confidence=LEVEL))
            scores = Scores.of_means(trial.means, found)
            parts["all"].append(scores)
            parts["anchors"].append(Scores.of_anchors(trial.means, found))
            for few, many, degrees in (
                ("light rows", "heavy rows", trial.matrix.row_sizes[trial.rows]),
                ("rare columns", "popular columns", trial.matrix.column_sizes[trial.columns]),
            ):
                low, high = np.quantile(degrees, (1 / 3, 2 / 3))
                parts[few].append(scores.where(degrees <= low))
                parts[many].append(scores.where(degrees >= high))
        yield name, {group: Scores.pooled(each) for group, each in parts.items()}


def summary(scores: dict[str, Scores]) -> Row:
    ideal = 2 * critical_value(LEVEL) * scores["all"].rmse
    return {
        "RMSE": f"{scores['all'].rmse:.3f}",
        "Covers": percent(scores["all"].coverage),
        "Length": f"{scores['all'].length / ideal:.2f}",
        "Anchors cover": percent(scores["anchors"].coverage),
        "Their length": f"{scores['anchors'].length / ideal:.2f}",
    }


def by_degree(scores: dict[str, Scores]) -> Row:
    return {group.capitalize(): percent(each.coverage) for group, each in scores.items() if " " in group}


if __name__ == "__main__":
    generator = np.random.default_rng(SEED)
    with threadpool_limits(1):
        wrong = [{"Fault": name, **summary(s), **by_degree(s)} for name, s in measure(RATINGS, generator)]
        report.write_table("studies.md", "intervals-wrong", wrong)
        right = [{"Design": name, **summary(s)} for name, s in measure(LOW_RANK, generator)]
        report.write_table("studies.md", "intervals-right", right)
