"""The part of the mask in which a target's anchors lie."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from snn_core.anchors.bitsets import add, empty_sets
from snn_core.jit.arrays import Bits, Indices, Integers
from snn_core.jit.decorators import kernel, routine
from snn_core.sparse.compressed import Compressed

GOLDEN = 1327217885  # its multiples modulo 2³¹ are all different, and favour no stretch of the lines


class Neighborhood(NamedTuple):
    """The rows seen in the target's column, the columns seen in its row, and the mask between them.

    These are the paper's NR(j) and NC(i). The sets hold positions in `rows` and `columns`. Any fully
    observed block of it, which is a biclique of its bipartite graph, is a cross (Appendix C).
    """

    rows: Indices
    columns: Indices
    columns_of_row: Bits
    rows_of_column: Bits


@routine
def new_marks(by_row: Compressed, by_column: Compressed) -> NDArray[np.int16]:
    """Scratch space for `neighborhood`, which leaves it as it found it."""
    return np.zeros(max(len(by_row.start), len(by_column.start)), np.int16)


@kernel
def neighborhood(
    by_row: Compressed, by_column: Compressed, row: int, column: int, most: int, marks: NDArray[np.int16]
) -> Neighborhood:
    """The neighbourhood of a target, cut to the `most` fullest lines on each side."""
    rows, row_work = _fullest(by_column, column, by_row, row, most)
    columns, column_work = _fullest(by_row, row, by_column, column, most)
    if row_work <= column_work:
        columns_of_row, rows_of_column = _scan(by_row, rows, columns, marks)
    else:
        rows_of_column, columns_of_row = _scan(by_column, columns, rows, marks)
    return Neighborhood(rows, columns, columns_of_row, rows_of_column)


@routine
def _fullest(lines: Compressed, line: int, others: Compressed, target: int, most: int) -> tuple[Indices, int]:
    """The `most` lines that meet `line` and have the most entries, and their total of entries."""
    kept, merits = np.empty(2 * most, np.int32), np.empty(2 * most, np.int64)
    count, least = 0, 0
    for neighbor in lines.indices[lines.start[line] : lines.stop[line]]:
        size = others.stop[np.uint32(neighbor)] - others.start[np.uint32(neighbor)]
        if size >= least and neighbor != target:
            kept[count], merits[count] = neighbor, (size << 31) + np.int64(neighbor) * GOLDEN % (1 << 31)
            count += 1
            if count == len(kept):
                count, least = most, _keep_best(kept, merits, most) >> 31
    if count > most:
        _keep_best(kept[:count], merits[:count], most)
    count, work = min(count, most), 0
    for neighbor in kept[:count]:
        work += others.stop[neighbor] - others.start[neighbor]
    return kept[:count], work


@routine
def _keep_best(items: Indices, merits: Integers, most: int) -> int:
    """Move the `most` items with the highest merits, which all differ, to the front, keeping their order.

    Returns a merit that parts them from the rest, found by bisection.
    """
    low, high, least, count = 0, 0, 0, 0
    for merit in merits:
        high = max(high, merit)
    while count != most:
        least, count = high - (high - low) // 2, 0
        for n in range(len(merits)):
            count += int(merits[n] >= least)
        low, high = (least, high) if count > most else (low, least - 1)
    count = 0
    for n in range(len(merits)):
        items[count], merits[count] = items[n], merits[n]
        count += int(merits[n] >= least)
    return least


@routine
def _scan(
    lines: Compressed, scanned: Indices, sought: Indices, marks: NDArray[np.int16]
) -> tuple[Bits, Bits]:
    """The mask where `scanned` lines meet `sought` ones, as sets both ways round."""
    direct, inverse = empty_sets(len(scanned), len(sought)), empty_sets(len(sought), len(scanned))
    hits = np.empty(len(sought) + 1, np.int16)
    for b in range(len(sought)):
        marks[sought[b]] = b + 1
    for a in range(len(scanned)):
        count = 0
        for neighbor in lines.indices[lines.start[scanned[a]] : lines.stop[scanned[a]]]:
            mark = marks[np.uint32(neighbor)]  # an unsigned index spares the test for a negative one
            hits[np.uint32(count)] = mark  # kept only if marked: a branch here would be mispredicted
            count += int(mark > 0)
        for n in range(count):
            add(direct, a, hits[n] - 1)
            add(inverse, hits[n] - 1, a)
    for neighbor in sought:
        marks[neighbor] = 0
    return direct, inverse
