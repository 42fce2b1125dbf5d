"""The feed's lists on real and simulated data, beside most-popular, item-kNN, ALS and EASE."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import scipy.sparse
from implicit.cpu.als import AlternatingLeastSquares
from threadpoolctl import threadpool_limits

import snn_core
from benchmarks import datasets, report
from benchmarks.datasets import Dataset, Entries
from benchmarks.report import Row, percent
from snn_core.jit.arrays import Floats, Indices

PAGE = "feed.md"
LENGTH = 10

Ranker = Callable[[int, Indices | None], Indices]
"""From a row and its candidates, or None for all, to its list."""


@dataclass(frozen=True, eq=False)
class Task:
    """A test entry is relevant if its value is at least `liked`."""

    name: str
    data: Dataset
    liked: float = -np.inf
    among_tested: bool = False
    """Whether only a row's test columns are ranked, into a list of half the length."""

    @property
    def length(self) -> int:
        return LENGTH // 2 if self.among_tested else LENGTH

    def score(self, rank: Ranker) -> tuple[Floats, float]:
        """Each row's nDCG, and the share of the columns that stand in any list."""
        test, gains, shown = self.data.test, [], set()
        discounts = 1 / np.log2(np.arange(self.length) + 2)
        for row in np.unique(test.rows[test.values >= self.liked]).tolist():
            own = test.rows == row
            relevant = test.columns[own & (test.values >= self.liked)]
            listed = rank(row, test.columns[own] if self.among_tested else None)[: self.length]
            gains.append(
                np.isin(listed, relevant) @ discounts[: len(listed)] / discounts[: len(relevant)].sum()
            )
            shown.update(listed.tolist())
        return np.array(gains), len(shown) / self.data.shape[1]


def tasks(folder: Path) -> list[Task]:
    films, coat = datasets.movielens(folder), datasets.coat(folder)
    return [
        Task("ml-latest-small, ratings", films, liked=4),
        Task("ml-latest-small, clicks", _as_clicks(films)),
        Task("MovieTweetings 10K, clicks", _as_clicks(datasets.movietweetings(folder))),
        Task("Coat's chosen items, clicks", _as_clicks(_resplit(coat.train))),
        Task("simulated, 300 niches", _simulated(3000, 6000, 40_000, 300)),
        Task("simulated, 100 × 60", _simulated(100, 60, 900, 4)),
        Task("Coat's random items, nDCG@5", coat, liked=4, among_tested=True),
    ]


def _as_clicks(data: Dataset) -> Dataset:
    train, test = (replace(part, values=np.ones(len(part.values))) for part in (data.train, data.test))
    return replace(data, train=train, test=test)


def _simulated(rows: int, columns: int, entries: int, genres: int) -> Dataset:
    ratings, _ = snn_core.simulate.tastes(np.random.default_rng(0), rows, columns, entries, genres)
    return _as_clicks(_resplit(Entries(ratings.rows, ratings.columns, ratings.values)))


def _resplit(entries: Entries) -> Dataset:
    cells = zip(map(str, entries.rows), map(str, entries.columns), entries.values, strict=True)
    return datasets.indexed("", (1, 5), *datasets.split(cells))


def ours(task: Task) -> Iterator[tuple[str, Ranker]]:
    matrix = task.data.matrix()
    picks, model = snn_core.fit_picks(matrix), None if matrix.is_constant else snn_core.fit_model(matrix)

    def by_feed(row: int, candidates: Indices | None) -> Indices:
        return snn_core.feed(
            matrix, row, picks=picks, model=model, candidates=candidates, predict=False
        ).columns

    yield "feed", by_feed
    if model:
        yield (
            "by estimate",
            lambda row, own: snn_core.recommend(matrix, row, model=model, candidates=own).columns,
        )


def peers(task: Task) -> Iterator[tuple[str, Ranker]]:
    """Every setting of each peer. Of ratings, each is also given the values, and the liked entries alone."""
    train = task.data.train
    weights = [np.ones(len(train.rows))]
    if np.ptp(train.values):
        weights += [train.values / train.values.mean(), np.where(train.values >= task.liked, 1.0, 0.0)]

    def ranker(scores: Floats) -> Ranker:
        scores[train.rows, train.columns] = -np.inf

        def rank(row: int, candidates: Indices | None) -> Indices:
            columns = np.arange(scores.shape[1]) if candidates is None else candidates
            best = columns[np.argpartition(-scores[row, columns], min(LENGTH, len(columns) - 1))[:LENGTH]]
            return best[np.argsort(-scores[row, best])]

        return rank

    for each in weights:
        mask = scipy.sparse.csr_matrix((each.astype(np.float32), (train.rows, train.columns)))
        mask.eliminate_zeros()
        for name, method in {
            "most popular": _popular,
            "item-kNN": _item_knn,
            "ALS": _als,
            "EASE": _ease,
        }.items():
            yield from ((name, ranker(scores)) for scores in method(mask))


def _popular(mask: scipy.sparse.csr_matrix) -> Iterator[Floats]:
    yield np.tile(np.asarray(mask.sum(0)), (mask.shape[0], 1))


def _item_knn(mask: scipy.sparse.csr_matrix) -> Iterator[Floats]:
    """Shrunken cosines, of which each item keeps the largest."""
    pairs = (mask.T @ mask).toarray()
    counts = np.maximum(pairs.diagonal(), 1e-9)
    np.fill_diagonal(pairs, 0)
    for shrinkage in (0, 20):
        cosines = pairs / (np.sqrt(np.outer(counts, counts)) + shrinkage)
        ascending = np.sort(cosines)
        for kept in (20, 200):
            yield mask @ (cosines * (cosines >= ascending[:, -min(kept, len(counts)), None]))


def _als(mask: scipy.sparse.csr_matrix) -> Iterator[Floats]:
    """Hu, Koren and Volinsky's, from the package `implicit`."""
    for factors, (penalty, alpha) in product((4, 32, 128), ((1, 1), (10, 2), (30, 4))):
        model = AlternatingLeastSquares(factors, penalty, alpha, iterations=10, num_threads=1, random_state=0)
        model.fit(mask, show_progress=False)
        yield model.user_factors @ model.item_factors.T


def _ease(mask: scipy.sparse.csr_matrix) -> Iterator[Floats]:
    """Steck's closed form, through the eigenvectors of the rows' Gram matrix, which is the smaller."""
    eigenvalues, left = np.linalg.eigh((mask @ mask.T).toarray())
    right = mask.T @ left
    for penalty in (3, 10, 50, 100, 200, 400, 800):
        inverse = 1 / (eigenvalues + penalty)
        yield (left * (eigenvalues * inverse)) @ right.T / (1 - right**2 @ inverse)


def compare(task: Task) -> tuple[Row, Row]:
    """A line of nDCG, and one of catalogue coverage. Each peer's setting is its best on the test entries."""
    best: dict[str, tuple[Floats, float]] = {}
    for source in (ours, peers):
        for name, rank in source(task):
            found = task.score(rank)
            best[name] = max(found, best.get(name, found), key=lambda scores: scores[0].mean())
    names = ["feed", "most popular", "item-kNN", "ALS", "EASE", "by estimate"]
    gaps = best["feed"][0] - best["EASE"][0]
    lead = f"{gaps.mean():+.3f} ± {gaps.std() / np.sqrt(len(gaps)):.3f}".replace("-", "−")
    gains = {name: f"{best[name][0].mean():.3f}" if name in best else "" for name in names}
    coverage = {name: percent(best[name][1]) if name in best else "" for name in names}
    return {"data": task.name, **gains, "feed − EASE": lead}, {"data": task.name, **coverage}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the data sets, as docs/accuracy.md lays them out")
    with threadpool_limits(1):
        gains, coverages = zip(*map(compare, tasks(parser.parse_args().folder)), strict=True)
    report.write_table(PAGE, "ranking", gains)
    report.write_table(PAGE, "coverage", coverages[:-1])
