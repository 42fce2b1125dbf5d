"""From the blocks that a search proposes to a target's record, by the mask alone."""

from typing import NamedTuple

import numpy as np

from snn_core.anchors.bitsets import has, remove, shared
from snn_core.anchors.neighborhood import Neighborhood
from snn_core.anchors.sets import HEADER
from snn_core.jit.arrays import Bits, Indices
from snn_core.jit.decorators import kernel, routine

LONGER_THAN_ANY = 8192  # above the most neighbours allowed, so that the longer side only breaks ties


class Blocks(NamedTuple):
    """Fully observed blocks of a neighbourhood, as sets of its rows and of its columns."""

    rows: Bits
    columns: Bits


@routine
def merit(height: int, width: int) -> float:
    """Orders crosses by their shorter side, then by their size."""
    return min(height, width) + max(height, width) / LONGER_THAN_ANY


@kernel
def select(near: Neighborhood, blocks: Blocks, count: int, longest: int) -> Indices:
    """The best block, then up to `count - 1` more that are large and overlap little.

    Overlap is the share of a block's rows and columns that one earlier block has too: most of
    the variance comes from the target's row and column, where those lines meet them.
    """
    rows, columns = blocks
    heights, widths = _shorten(rows, len(near.rows), longest), _shorten(columns, len(near.columns), longest)
    overlaps = np.zeros(len(rows))
    record, end, least_side = np.zeros(1 + count * (HEADER + 2 * longest), np.int32), 1, 1
    for _ in range(count):
        best, best_score = -1, 0.0
        for k in range(len(rows)):
            score = merit(heights[k], widths[k]) * (1 - overlaps[k] / 2)
            if score > best_score and overlaps[k] < 1 and min(heights[k], widths[k]) >= least_side:
                best, best_score = k, score
        if best < 0:
            break
        record[0] += 1
        record[end], record[end + 1], record[end + 2] = heights[best], widths[best], 100 * overlaps[best]
        end = _write(record, end + HEADER, near.rows, rows, best)
        end = _write(record, end, near.columns, columns, best)
        least_side = max(least_side, (min(heights[best], widths[best]) + 1) // 2)
        for k in range(len(rows)):
            common = shared(rows, k, rows, best) + shared(columns, k, columns, best)
            overlaps[k] = max(overlaps[k], common / max(heights[k] + widths[k], 1))
    return record[:end].copy()


@routine
def _shorten(sets: Bits, universe: int, longest: int) -> Indices:
    """Thin each set to at most `longest` members, and return the sizes.

    Evenly, because lines often come in order of time or of kind, and a cross should span them all.
    """
    sizes = np.empty(len(sets), np.int32)
    for k in range(len(sets)):
        size, seen = shared(sets, k, sets, k), 0
        sizes[k] = min(size, longest)
        for member in range(universe if size > longest else 0):
            if has(sets, k, member):
                if seen * longest % size >= longest:
                    remove(sets, k, member)
                seen += 1
    return sizes


@routine
def _write(record: Indices, end: int, lines: Indices, sets: Bits, k: int) -> int:
    for member in range(len(lines)):
        if has(sets, k, member):
            record[end] = lines[member]
            end += 1
    return end
