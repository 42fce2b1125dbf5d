"""Anchor search: for a target cell, rows and columns that make a fully observed cross around it."""

from collections.abc import Callable
from itertools import accumulate, chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from snn_core.anchors.exact import exact_blocks
from snn_core.anchors.greedy import greedy_records
from snn_core.anchors.neighborhood import Neighborhood, neighborhood, new_marks
from snn_core.anchors.selection import Blocks, select
from snn_core.anchors.sets import AnchorSets
from snn_core.anchors.spectral import spectral_blocks
from snn_core.jit.arrays import Indices, Integers
from snn_core.jit.threads import in_slices
from snn_core.options import DEFAULTS, Options
from snn_core.sparse.matrix import Matrix, as_matrix, checked_cells

TARGETS_PER_SLICE = 32  # fewer take less time than handing them to a thread

Search = Callable[[Neighborhood, int], Blocks]
INTERPRETED: dict[str, Search] = {"spectral": spectral_blocks, "exact": exact_blocks}


def find_anchors(
    matrix: Any, rows: ArrayLike, columns: ArrayLike, options: Options = DEFAULTS, *, threads: int = 1
) -> AnchorSets:
    """Anchor set discovery (Section 3, step 1): rows R and columns C with Y[R, C], Y[i, C], Y[R, j] observed.

    A target's first cross has the longest shorter side found, then the largest size.

    Args:
        matrix: A `Matrix`, a NumPy array with NaN for missing, or a SciPy sparse array.
        rows, columns: The targets (i, j), as two sequences of one length.
        options: Only what `Options.search_key` covers matters.
        threads: How many to spread the targets over. The result does not depend on it.
    """
    matrix = as_matrix(matrix)
    return anchors_of(matrix, checked_cells(rows, columns, matrix.shape), options, threads)


def anchors_of(
    matrix: Matrix, targets: tuple[Indices, Indices], options: Options, threads: int
) -> AnchorSets:
    """`find_anchors`, for rows and columns that have been checked."""
    limits = options.candidate_count, int(options.max_neighbors), int(options.max_anchors)

    def greedy(part: slice) -> tuple[Indices, Integers]:
        return greedy_records(matrix.by_row, matrix.by_column, targets[0][part], targets[1][part], *limits)

    if search := INTERPRETED.get(options.anchor_search):
        return _one_by_one(search, matrix, *targets, *limits)
    data, lengths = zip(*in_slices(greedy, len(targets[0]), threads, least=TARGETS_PER_SLICE), strict=True)
    offsets = accumulate(chain.from_iterable(map(np.ndarray.tolist, lengths)), initial=0)
    return AnchorSets(np.concatenate(data), np.array(list(offsets)))


def _one_by_one(
    search: Search, matrix: Matrix, rows: Indices, columns: Indices, count: int, neighbors: int, longest: int
) -> AnchorSets:
    marks, records = new_marks(matrix.by_row, matrix.by_column), []
    for row, column in zip(rows, columns, strict=True):
        near = neighborhood(matrix.by_row, matrix.by_column, row, column, neighbors, marks)
        record = select(near, search(near, count), count, longest) if near.rows_of_column.any() else [0]
        records.append(np.asarray(record, "<i4").tobytes())
    return AnchorSets.from_records(records)
