"""Choosing the columns of a list."""

import numpy as np
from numpy.typing import ArrayLike

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Floats, Indices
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
    return np.flatnonzero(eligible).astype(np.int32)


def best_first(columns: Indices, scores: Floats, count: int) -> tuple[Indices, Floats]:
    """The `count` columns with the highest scores, and those scores. Ties keep their order."""
    if count < len(scores):
        kept = scores >= np.partition(scores, -count)[-count]
        columns, scores = columns[kept], scores[kept]
    order = np.argsort(-scores, kind="stable")[:count]
    return columns[order], scores[order]
