"""Compressed sparse rows, or columns, that can be written to. A line is a row or a column."""

from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Bits, Floats, Indices, Integers
from snn_core.jit.decorators import kernel, routine
from snn_core.sparse.arena import Arena

# The multipliers of the SplitMix64 hash. Checksums are stored with models, so these must not change.
GOLDEN_RATIO, MIXER = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9)


class Compressed(NamedTuple):
    """Line k has entries at `indices[start[k]:stop[k]]`, ascending, with those `values`.

    Unlike SciPy's, the lines need not lie in order, so one can move to the arena's tail when it changes.
    `checksum` is a hash of each line's entries, by which a model tells what has changed since its fit.
    """

    start: Integers
    stop: Integers
    checksum: Bits
    indices: Indices
    values: Floats


def grouped(line: Indices, index: Indices, value: Floats, count: int) -> tuple[Compressed, Arena]:
    """Group entries that are already in order of index within each line."""
    lines, arena = _empty(np.bincount(line, minlength=count))
    _scatter(lines, line, index, value)
    return lines, arena


def rewritten(
    lines: Compressed, arena: Arena, line: Indices, index: Indices, value: Floats, count: int
) -> tuple[Compressed, Arena]:
    """A new version with `count` lines and these distinct cells written; NaN deletes."""
    added = (0, count - len(lines.start))
    start, stop = np.pad(lines.start, added), np.pad(lines.stop, added)
    lines = Compressed(start, stop, np.pad(lines.checksum, added), lines.indices, lines.values)
    touched = np.unique(line)
    needed = int((stop[touched] - start[touched]).sum()) + len(line)
    while (place := arena.claim(needed)) is None:
        roomy, arena = _empty(stop - start, needed)
        _copy(lines, roomy)
        lines = roomy
    order = np.lexsort((index, line))
    _merge(lines, place, line[order], index[order], value[order])
    return lines, arena


def _empty(sizes: Integers, needed: int = 0) -> tuple[Compressed, Arena]:
    arena = Arena(int(sizes.sum()), needed)
    start = np.cumsum(sizes) - sizes
    index, value = np.empty(arena.capacity, np.int32), np.empty(arena.capacity)
    return Compressed(start, start.copy(), np.zeros(len(sizes), np.uint64), index, value), arena


@routine
def _append(lines: Compressed, k: int, index: int, value: float) -> None:
    place = lines.stop[k]
    lines.indices[place], lines.values[place] = index, value
    lines.stop[k] += 1
    mixed = np.float64(value).view(np.uint64) + np.uint64(index + 1) * GOLDEN_RATIO
    for _ in range(2):
        mixed = (mixed ^ (mixed >> np.uint64(31))) * MIXER
    lines.checksum[k] += mixed


@kernel
def _scatter(lines: Compressed, line: Indices, index: Indices, value: Floats) -> None:
    for n in range(len(line)):
        _append(lines, line[n], index[n], value[n])


@kernel
def _copy(source: Compressed, target: Compressed) -> None:
    for k in range(len(source.start)):
        for place in range(source.start[k], source.stop[k]):
            target.indices[target.stop[k]] = source.indices[place]
            target.values[target.stop[k]] = source.values[place]
            target.stop[k] += 1
        target.checksum[k] = source.checksum[k]


@kernel
def _merge(lines: Compressed, place: int, line: Indices, index: Indices, value: Floats) -> None:
    """Move each written line to `place` and beyond, merging its sorted writes on the way."""
    n = 0
    while n < len(line):
        k = line[n]
        old, end = lines.start[k], lines.stop[k]
        lines.start[k], lines.stop[k], lines.checksum[k] = place, place, 0
        while old < end or (n < len(line) and line[n] == k):
            if n == len(line) or line[n] != k or (old < end and lines.indices[old] < index[n]):
                _append(lines, k, lines.indices[old], lines.values[old])
                old += 1
                continue
            if old < end and lines.indices[old] == index[n]:
                old += 1
            if not np.isnan(value[n]):
                _append(lines, k, index[n], value[n])
            n += 1
        place = lines.stop[k]


@kernel
def packed(lines: Compressed) -> tuple[Indices, Floats]:
    """Every line's indices and values, one line after another."""
    count = (lines.stop - lines.start).sum()
    index, value = np.empty(count, np.int32), np.empty(count)
    n = 0
    for k in range(len(lines.start)):
        for place in range(lines.start[k], lines.stop[k]):
            index[n], value[n] = lines.indices[place], lines.values[place]
            n += 1
    return index, value


@routine
def locate(lines: Compressed, k: int, wanted: Indices, places: Bits) -> bool:
    """Write the place of each wanted index in line k, and say whether it has them all.

    The binary searches advance in step and without branches, so the processor overlaps them.
    """
    size = lines.stop[k] - lines.start[k]
    places[:] = lines.start[k]
    while size > 1:
        half = np.uint64(size // 2)
        for n in range(len(wanted)):
            places[n] += half * np.uint64(lines.indices[places[n] + half] <= wanted[n])
        size -= size // 2
    found = 0
    for n in range(len(wanted) if size else 0):
        found += lines.indices[places[n]] == wanted[n]
    return found == len(wanted)


@kernel
def look_up(lines: Compressed, line: Indices, index: Indices) -> Floats:
    """The value of each (line, index) cell, NaN where it is missing."""
    values, place = np.empty(len(line)), np.empty(1, np.uint64)
    for n in range(len(line)):
        values[n] = lines.values[place[0]] if locate(lines, line[n], index[n : n + 1], place) else np.nan
    return values
