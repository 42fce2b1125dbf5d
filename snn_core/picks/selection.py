"""Choosing the columns of a list."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Floats, Indices, Singles
from snn_core.jit.decorators import kernel
from snn_core.sparse.matrix import Matrix, checked_indices


def check_count(name: str, count: object, least: int) -> None:
    if not isinstance(count, int | np.integer) or count < least:
        raise InvalidInputError(f"{name} must be an integer of at least {least}, not {count!r}")


def strike_out(marks: NDArray[Any], candidates: ArrayLike | None, *left_out: ArrayLike) -> None:
    """Of one mark for each column, set to 0 those of the columns that are left out or are no candidates."""
    if candidates is not None:
        kept = checked_indices(candidates, len(marks), "column")
        marks[:], marks[kept] = 0, marks[kept]
    for columns in left_out:
        marks[checked_indices(columns, len(marks), "column")] = 0


def eligible_columns(matrix: Matrix, candidates: ArrayLike | None, *left_out: ArrayLike) -> Indices:
    """The candidates, or all columns, less those left out. Ascending."""
    strike_out(is_eligible := np.ones(matrix.shape[1], bool), candidates, *left_out)
    return is_eligible.nonzero()[0].astype(np.int32)


def best_first(columns: Indices, scores: Floats, count: int) -> tuple[Indices, Floats]:
    """The `count` columns with the highest scores, and those scores. Ties keep their order."""
    if count < len(scores):
        kept = scores >= np.partition(scores, -count)[-count]
        columns, scores = columns[kept], scores[kept]
    order = (-scores).argsort(kind="stable")[:count]
    return columns[order], scores[order]


@kernel
def largest_positive(terms: Singles, columns: Indices, most: int) -> tuple[Indices, Indices]:
    """For each line of `terms`, which it spoils: the columns of its largest, and how many are above 0."""
    top, counts = np.zeros((len(terms), most), np.int32), np.zeros(len(terms), np.int32)
    for n in range(len(terms)):
        for place in range(most):
            best, highest = -1, np.float32(0)
            for k in range(len(columns)):
                if terms[n, k] > highest:
                    best, highest = k, terms[n, k]
            if best >= 0:
                top[n, place], terms[n, best], counts[n] = columns[best], 0, place + 1
    return top, counts
