"""Greedy search: keep adding the column that keeps the most rows, and the other way round."""

import numpy as np

from snn_core.anchors.bitsets import add, empty_sets, has, shared
from snn_core.anchors.neighborhood import Neighborhood, neighborhood, new_marks
from snn_core.anchors.selection import Blocks, merit, select
from snn_core.jit.arrays import Bits, Indices, Integers
from snn_core.jit.decorators import kernel, routine
from snn_core.sparse.compressed import Compressed

FEWEST_STARTS = 6  # three from each side; tests hold the result close to the exact search's


@kernel
def greedy_records(
    by_row: Compressed,
    by_column: Compressed,
    rows: Indices,
    columns: Indices,
    count: int,
    neighbors: int,
    longest: int,
) -> tuple[Indices, Integers]:
    """The records of a batch of targets, one after another, and their lengths."""
    marks, lengths, records = new_marks(by_row, by_column), np.empty(len(rows), np.int64), []
    for n in range(len(rows)):
        near = neighborhood(by_row, by_column, rows[n], columns[n], neighbors, marks)
        records.append(select(near, greedy_blocks(near, count), count, longest))
        lengths[n] = len(records[n])
    data, end = np.empty(lengths.sum(), np.int32), 0
    for record in records:
        for item in record:
            data[end] = item
            end += 1
    return data, lengths


@kernel
def greedy_blocks(near: Neighborhood, count: int) -> Blocks:
    """One maximal block from each of several starts; a start with nothing left to try gives an empty one."""
    starts = max(FEWEST_STARTS, count + 2)
    blocks = Blocks(empty_sets(starts, len(near.rows)), empty_sets(starts, len(near.columns)))
    for k in range(starts):
        if k % 2 == 0:
            _grow(near.rows_of_column, blocks.columns, blocks.rows, k)
        else:
            _grow(near.columns_of_row, blocks.rows, blocks.columns, k)
    return blocks


@routine
def _grow(lines: Bits, taken: Bits, kept: Bits, k: int) -> None:
    """Fill block k: `taken` with some of the `lines`, and `kept` with the indices that they all have."""
    line = _fresh_start(lines, taken, k)
    if line < 0:
        return
    current, candidates = lines[line : line + 1].copy(), np.arange(len(lines))
    size, remaining, count, best = shared(current, 0, current, 0), len(lines), 0, 0.0
    while line >= 0:
        line, next_size, alive = -1, 0, 0
        for candidate in candidates[:remaining]:
            common = shared(lines, candidate, current, 0)
            if common == size:
                count += 1
            elif common >= max(int(best), 1):  # else it can be in no better block
                candidates[alive] = candidate
                alive += 1
                if common > next_size:
                    line, next_size = candidate, common
        improved = merit(size, count) > best
        best = max(best, merit(size, count))
        for word in range(lines.shape[1]):
            if improved:
                kept[k, word] = current[0, word]
            current[0, word] &= lines[line, word]
        size, remaining = next_size, alive
    size = shared(kept, k, kept, k)
    for line in range(len(lines)):
        if shared(lines, line, kept, k) == size:
            add(taken, k, line)


@routine
def _fresh_start(lines: Bits, taken: Bits, k: int) -> int:
    """The fullest line that no earlier block took, so that the blocks differ."""
    best, best_size = -1, 0
    for line in range(len(lines)):
        size = shared(lines, line, lines, line)
        for earlier in range(k if size > best_size else 0):
            size *= not has(taken, earlier, line)
        if size > best_size:
            best, best_size = line, size
    return best
