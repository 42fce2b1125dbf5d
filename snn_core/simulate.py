"""Simulated matrices whose true means are known.

The paper's designs leave some constants open; those marked "ours" are this project's choice.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from snn_core.jit.arrays import Flags, Floats, Integers

Sampling = Literal["mcar", "conventional", "panel"]


@dataclass(frozen=True, eq=False)
class Design:
    """Dense arrays of one shape. `observed` is NaN where an entry is missing."""

    truth: Floats
    variance: Floats
    observed: Floats


@dataclass(frozen=True, eq=False)
class Ratings:
    """Distinct entries in random order. `truth` is each one's mean before rounding to whole stars."""

    rows: Integers
    columns: Integers
    values: Floats
    truth: Floats


def genres(rng: np.random.Generator, sampling: Sampling, sigma: float = 0.0) -> Design:
    """The paper's 100 × 100 ratings from five genres, about 35% of them observed."""
    users, movies = (np.eye(5)[rng.permutation(100) % 5] + rng.normal(0, 0.35, (100, 5)) for _ in range(2))
    truth = users @ movies.T  # the shift of 1 and the spread of 0.35 are ours
    truth = 1 + 4 * (truth - truth.min()) / np.ptp(truth)
    chance = np.full(truth.shape, 0.35)
    if sampling == "conventional":
        core = np.arange(100) < 25
        cohort = core[:, None] + 2 * core
        for number, rate in enumerate((0.02, 0.75, 0.75, 0.98)):
            chance[cohort == number] = _chances(0.15 + np.abs(truth[cohort == number] - 3) / 2, rate)
    elif sampling == "panel":
        chance = np.equal.outer(users.argmax(1), movies.argmax(1)).astype(float)
        chance[:, rng.permutation(100)[:21]] = 0.93
    return _observe(rng, truth, np.full(truth.shape, sigma**2), rng.random(truth.shape) < chance)


def fourier(rng: np.random.Generator, n: int, noise: Literal["gaussian", "uniform"] = "gaussian") -> Design:
    """The paper's coverage study: rank 5, uneven noise of mean variance 0.09, only the last cell missing."""
    row_angles = 2 * np.pi * (np.arange(n) + 0.5) / n
    column_angles = row_angles + 2 * np.pi * 0.173
    left, right = (
        np.column_stack([np.full(n, 0.5**0.5), np.sin(t), np.cos(t), np.sin(2 * t), np.cos(2 * t)])
        for t in (row_angles, column_angles)
    )
    truth = left * (0.50, 0.38, 0.30, 0.23, 0.17) @ right.T
    variance = np.outer(1 + 0.35 * np.cos(row_angles), 1 + 0.35 * np.sin(column_angles))  # ours
    seen = np.ones((n, n), bool)
    seen[-1, -1] = False
    return _observe(rng, 0.8 * truth / np.abs(truth).max(), 0.09 * variance / variance.mean(), seen, noise)


def ratings(rng: np.random.Generator, rows: int, columns: int, entries: int) -> Ratings:
    """Ratings of 1 to 5 stars with heavy users, popular items and uneven noise. Not from the paper.

    Gives fewer than `entries` if they would fill much of the matrix.
    """
    activity, popularity = rng.lognormal(0, 0.9, rows), 1 / (20.0 + np.arange(columns))
    draws = 2 * entries
    cells = columns * rng.choice(rows, draws, p=activity / activity.sum())
    cells += rng.choice(columns, draws, p=popularity / popularity.sum())
    cells, _ = np.unique(cells, return_counts=True)  # this way sorts, where the plain one hashes slowly
    i, j = np.divmod(rng.permutation(cells)[:entries], columns)
    truth = 3.4 + rng.normal(0, 0.3, rows)[i] + rng.normal(0, 0.35, columns)[j]
    for strength in (0.35, 0.3, 0.25, 0.2):
        truth += strength * rng.normal(size=rows)[i] * rng.normal(size=columns)[j]
    noise = 0.55 * rng.lognormal(0, 0.25, rows)[i] * rng.lognormal(0, 0.15, columns)[j]
    return Ratings(i, j, np.clip(np.round(rng.normal(truth, noise)), 1, 5), truth)


def tastes(
    rng: np.random.Generator, rows: int, columns: int, entries: int, genres: int
) -> tuple[Ratings, Integers]:
    """Ratings by users who mostly pick, and like, two genres each; and each item's genre. Not from the paper.

    Gives fewer than `entries` if they would fill much of the matrix.
    """
    genre, favorites = np.arange(columns) % genres, rng.integers(genres, size=(rows, 2))
    activity, popularity = rng.lognormal(0, 0.7, rows), 1 / (3.0 + np.arange(-(-columns // genres)))
    draws = 3 * entries
    i = rng.choice(rows, draws, p=activity / activity.sum())
    is_faithful, is_second = rng.random(draws) < 0.8, rng.random(draws) < 0.35
    picked = np.where(is_faithful, favorites[i, is_second.astype(int)], rng.integers(genres, size=draws))
    j = picked + genres * rng.choice(len(popularity), draws, p=popularity / popularity.sum())
    cells = (i * columns + j)[j < columns]
    cells = cells[np.sort(np.unique(cells, return_index=True)[1])]
    i, j = np.divmod(cells[:entries], columns)
    truth = 2.8 + rng.normal(0, 0.3, rows)[i] + rng.normal(0, 0.35, columns)[j]
    truth += 1.1 * (favorites[i, 0] == genre[j]) + 0.6 * (favorites[i, 1] == genre[j])
    noise = 0.55 * rng.lognormal(0, 0.25, rows)[i]
    return Ratings(i, j, np.clip(np.round(rng.normal(truth, noise)), 1, 5), truth), genre


def _chances(scores: Floats, rate: float) -> Floats:
    """Proportional to the scores within [0.01, 0.98], with this mean."""
    chances = np.clip(np.outer(np.geomspace(0.01, 10, 1000), scores), 0.01, 0.98)
    return np.asarray(chances[np.abs(chances.mean(1) - rate).argmin()])


def _observe(
    rng: np.random.Generator, truth: Floats, variance: Floats, seen: Flags, noise: str = "gaussian"
) -> Design:
    draws = rng.normal(size=truth.shape) if noise == "gaussian" else 3**0.5 * rng.uniform(-1, 1, truth.shape)
    return Design(truth, variance, np.where(seen, truth + np.sqrt(variance) * draws, np.nan))
