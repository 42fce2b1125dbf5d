"""Public rating data, split once and for all. docs/accuracy.md says where to get the files."""

import csv
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from snn_core import Matrix

Rating = tuple[str, str, float]  # user, item, value


@dataclass(frozen=True, eq=False)
class Entries:
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Every test entry's row and column has at least one training entry."""

    name: str
    bounds: tuple[float, float]
    shape: tuple[int, int]
    train: Entries
    test: Entries
    items: tuple[str, ...] = ()

    def matrix(self) -> Matrix:
        """The training entries."""
        return Matrix.from_entries(self.train.rows, self.train.columns, self.train.values, self.shape)


def movielens(folder: Path) -> Dataset:
    with (folder / "ml-latest-small" / "ratings.csv").open(newline="") as file:
        ratings = [(line["userId"], line["movieId"], float(line["rating"])) for line in csv.DictReader(file)]
    return indexed("ml-latest-small", (0.5, 5), *split(ratings))


def genres(folder: Path, films: Dataset) -> NDArray[np.bool_]:
    """Films × genres, for `movielens`."""
    with (folder / "ml-latest-small" / "movies.csv").open(newline="", encoding="utf-8") as file:
        of_film = {line["movieId"]: line["genres"].split("|") for line in csv.DictReader(file)}
    names = sorted({name for own in of_film.values() for name in own} - {"(no genres listed)"})
    return np.array([[name in of_film[film] for name in names] for film in films.items])


def coat(folder: Path) -> Dataset:
    """Trains on the items that users chose to rate, and tests on other items drawn at random."""
    chosen, drawn = (np.loadtxt(folder / "coat" / f"{part}.ascii") for part in ("train", "test"))
    drawn[chosen > 0] = 0
    train, test = ([(str(i), str(j), grid[i, j]) for i, j in np.argwhere(grid)] for grid in (chosen, drawn))
    return indexed("Coat", (1, 5), train, test)


def movietweetings(folder: Path) -> Dataset:
    lines = (folder / "movietweetings-10k" / "ratings.dat").read_text().split()
    ratings = [(user, item, float(value)) for user, item, value, _ in (line.split("::") for line in lines)]
    return indexed("MovieTweetings 10K", (0, 10), *split(ratings))


def split(ratings: Iterable[Rating]) -> tuple[list[Rating], list[Rating]]:
    """80/20 by a hash of the ids, so that it depends on no file order and no random generator."""
    train: list[Rating] = []
    test: list[Rating] = []
    for user, item, value in ratings:
        is_held_out = zlib.crc32(f"0:{user}:{item}".encode()) % 5 == 0
        (test if is_held_out else train).append((user, item, value))
    return train, test


def indexed(name: str, bounds: tuple[float, float], train: list[Rating], test: list[Rating]) -> Dataset:
    row_of: dict[str, int] = {}
    column_of: dict[str, int] = {}
    for user, item, _ in train:
        row_of.setdefault(user, len(row_of))
        column_of.setdefault(item, len(column_of))

    def entries(ratings: list[Rating]) -> Entries:
        known = [(row_of[u], column_of[i], x) for u, i, x in ratings if u in row_of and i in column_of]
        return Entries(*map(np.array, zip(*known, strict=True)))

    return Dataset(
        name, bounds, (len(row_of), len(column_of)), entries(train), entries(test), tuple(column_of)
    )
