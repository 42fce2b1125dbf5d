"""A matrix's entries grouped one way: a line is a row or a column."""

from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Bits, Floats, Indices, Integers
from snn_core.jit.decorators import kernel, routine
from snn_core.sparse.arena import Arena


class Lines(NamedTuple):
    """Line k holds `partner[start[k]:stop[k]]`, ascending, with their `value`s."""

    start: Integers
    stop: Integers
    checksum: Bits
    partner: Indices
    value: Floats


def grouped(line: Indices, partner: Indices, value: Floats, count: int) -> tuple[Lines, Arena]:
    """Group entries that are already in order of partner within each line."""
    lines, arena = _empty(np.bincount(line, minlength=count))
    _scatter(lines, line, partner, value)
    return lines, arena


def rewritten(
    lines: Lines, arena: Arena, line: Indices, partner: Indices, value: Floats, count: int
) -> tuple[Lines, Arena]:
    """A new version with `count` lines and these distinct cells written; NaN deletes."""
    added = (0, count - len(lines.start))
    start, stop = np.pad(lines.start, added), np.pad(lines.stop, added)
    lines = Lines(start, stop, np.pad(lines.checksum, added), lines.partner, lines.value)
    touched = np.unique(line)
    needed = int((stop[touched] - start[touched]).sum()) + len(line)
    while (place := arena.claim(needed)) is None:
        roomy, arena = _empty(stop - start, needed)
        _copy(lines, roomy)
        lines = roomy
    order = np.lexsort((partner, line))
    _merge(lines, place, line[order], partner[order], value[order])
    return lines, arena


def _empty(sizes: Integers, needed: int = 0) -> tuple[Lines, Arena]:
    arena = Arena(int(sizes.sum()), needed)
    start = np.cumsum(sizes) - sizes
    partner, value = np.empty(arena.capacity, np.int32), np.empty(arena.capacity)
    return Lines(start, start.copy(), np.zeros(len(sizes), np.uint64), partner, value), arena


@routine
def _append(lines: Lines, k: int, partner: int, value: float) -> None:
    place = lines.stop[k]
    lines.partner[place], lines.value[place] = partner, value
    lines.stop[k] += 1
    mixed = np.float64(value).view(np.uint64) + np.uint64(partner + 1) * np.uint64(0x9E3779B97F4A7C15)
    for _ in range(2):
        mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    lines.checksum[k] += mixed


@kernel
def _scatter(lines: Lines, line: Indices, partner: Indices, value: Floats) -> None:
    for n in range(len(line)):
        _append(lines, line[n], partner[n], value[n])


@kernel
def _copy(source: Lines, target: Lines) -> None:
    for k in range(len(source.start)):
        for place in range(source.start[k], source.stop[k]):
            target.partner[target.stop[k]] = source.partner[place]
            target.value[target.stop[k]] = source.value[place]
            target.stop[k] += 1
        target.checksum[k] = source.checksum[k]


@kernel
def _merge(lines: Lines, place: int, line: Indices, partner: Indices, value: Floats) -> None:
    """Move each written line to `place` and beyond, merging its sorted writes on the way."""
    n = 0
    while n < len(line):
        k = line[n]
        old, end = lines.start[k], lines.stop[k]
        lines.start[k], lines.stop[k], lines.checksum[k] = place, place, 0
        while old < end or (n < len(line) and line[n] == k):
            if n == len(line) or line[n] != k or (old < end and lines.partner[old] < partner[n]):
                _append(lines, k, lines.partner[old], lines.value[old])
                old += 1
                continue
            if old < end and lines.partner[old] == partner[n]:
                old += 1
            if not np.isnan(value[n]):
                _append(lines, k, partner[n], value[n])
            n += 1
        place = lines.stop[k]


@kernel
def packed(lines: Lines) -> tuple[Indices, Floats]:
    """Every line's partners and values, one line after another."""
    count = (lines.stop - lines.start).sum()
    partner, value = np.empty(count, np.int32), np.empty(count)
    n = 0
    for k in range(len(lines.start)):
        for place in range(lines.start[k], lines.stop[k]):
            partner[n], value[n] = lines.partner[place], lines.value[place]
            n += 1
    return partner, value


@routine
def locate(lines: Lines, k: int, wanted: Indices, places: Bits) -> bool:
    """Write the place of each wanted partner in line k, and say whether it has them all.

    The binary searches advance in step and without branches, so the processor overlaps them.
    """
    size = lines.stop[k] - lines.start[k]
    places[:] = lines.start[k]
    while size > 1:
        half = np.uint64(size // 2)
        for n in range(len(wanted)):
            places[n] += half * np.uint64(lines.partner[places[n] + half] <= wanted[n])
        size -= size // 2
    found = 0
    for n in range(len(wanted) if size else 0):
        found += lines.partner[places[n]] == wanted[n]
    return found == len(wanted)


@kernel
def look_up(lines: Lines, line: Indices, partner: Indices) -> Floats:
    """The value of each (line, partner) cell, NaN where it is missing."""
    values, place = np.empty(len(line)), np.empty(1, np.uint64)
    for n in range(len(line)):
        values[n] = lines.value[place[0]] if locate(lines, line[n], partner[n : n + 1], place) else np.nan
    return values
