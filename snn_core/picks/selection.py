"""Choosing the columns of a list."""

import numpy as np
from numpy.typing import ArrayLike

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Floats, Indices, Singles
from snn_core.jit.decorators import kernel
from snn_core.sparse.matrix import Matrix, checked_indices


def check_count(name: str, count: object, least: int) -> None:
    if not isinstance(count, int | np.integer) or count < least:
        raise InvalidInputError(f"{name} must be an integer of at least {least}, not {count!r}")


def eligible_columns(matrix: Matrix, candidates: ArrayLike | None, *left_out: ArrayLike) -> Indices:
    """The candidates, or all columns, less those left out. Ascending."""
    width = matrix.shape[1]
    eligible = np.full(width, candidates is None)
    if candidates is not None:
        eligible[checked_indices(candidates, width, "column")] = True
    for columns in left_out:
        eligible[checked_indices(columns, width, "column")] = False
    return eligible.nonzero()[0].astype(np.int32)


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
