"""A panel's crosses, by the mask alone. Cells in one gap of a row, and rows with one mask, share a cross."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from snn_core.jit.arrays import Integers
from snn_core.options import Options
from snn_core.panel.timeline import columns_in_order, evenly
from snn_core.sparse.matrix import Matrix

LEAST_ANCHORS = 2  # with one, none is left when it is left out
ROWS_PER_COLUMN = 8  # intervals come from the anchor rows, and a fit is only linear in their number
KEPT_BY_HIDDEN = 2 / 3  # of the fullest hidden column's rows; else the gap is split
KEPT_BY_ANCHORS = 1 / 2  # of the rows that the best anchor column leaves; else a column is skipped
CACHED_COLUMNS = 1024


@dataclass(frozen=True, eq=False)
class PanelCross:
    """The anchor rows are observed in all of `columns` and `hidden`, which are in order of time."""

    rows: Integers
    columns: Integers
    hidden: Integers


class CrossFinder:
    """It works with places in time, and with sets of rows as the bits of an integer."""

    def __init__(self, matrix: Matrix, options: Options) -> None:
        self.matrix, self.is_ordered = matrix, options.periods != "unordered"
        self._order = columns_in_order(options.periods, matrix.shape[1])
        self.place: Integers = np.argsort(self._order)
        """Each column's place in time."""
        self._longest, self._neighbors = int(options.max_anchors), int(options.max_neighbors)
        self._observed = lru_cache(CACHED_COLUMNS)(self._read_column)
        self._segments, self._cross = cache(self._split), cache(self._search)
        self._made: dict[tuple[bytes, ...], PanelCross] = {}

    def find(self, rows: Integers, columns: Integers) -> list[PanelCross | None]:
        """Each target's cross, which does not depend on the other targets."""
        found: list[PanelCross | None] = [None] * len(rows)
        last, places = -1, self.place[columns].tolist()
        for n in np.argsort(rows, kind="stable").tolist():
            if rows[n] != last:
                last = int(rows[n])
                own = np.sort(self.place[self.matrix.row(last)[0]])
            place, after = places[n], int(own.searchsorted(places[n]))
            near = (
                own[max(after - self._neighbors, 0) : after + self._neighbors + 1] if self.is_ordered else own
            )
            if after < len(own) and own[after] == place:
                found[n] = self._search(near[near != place].tobytes(), place, place + 1, last)
            elif self.is_ordered:
                gap = int(own[after - 1]) + 1 if after else 0, int(own[after]) if after < len(own) else None
                found[n] = self._cross(near.tobytes(), *self._segment(place, *gap), None)
            else:
                found[n] = self._cross(near.tobytes(), place, place + 1, None)
        return found

    def backdated(self, cross: PanelCross, k: int) -> PanelCross:
        """The cross that predicts anchor column k from the earlier ones."""
        return self._shared(cross.rows, cross.columns[:k], cross.columns[k : k + 1])

    def _segment(self, place: int, start: int, stop: int | None) -> tuple[int, int]:
        """The part of a row's gap that shares a cross with this place."""
        start += (place - start) // self._longest * self._longest
        return self._segments(start, min(stop or len(self._order), start + self._longest))[place - start]

    def _split(self, start: int, stop: int) -> list[tuple[int, int]]:
        """Cut a gap wherever too few rows are observed throughout, as when none is never treated."""
        segments: list[tuple[int, int]] = []
        common, fullest = -1, 0
        for place in range(start, stop):
            rows = self._observed(place)
            common, fullest = common & rows, max(fullest, rows.bit_count())
            if common.bit_count() < max(KEPT_BY_HIDDEN * fullest, LEAST_ANCHORS):
                segments += [(start, place)] * (place - start)
                start, common, fullest = place, rows, rows.bit_count()
        return segments + [(start, stop)] * (stop - start)

    def _search(self, mask: bytes, start: int, stop: int, target: int | None) -> PanelCross | None:
        """Take the row's columns, the nearest or else the fullest first, unless they cost too many rows."""
        own, rows = np.frombuffer(mask, np.int64), -1 if target is None else ~(1 << target)
        for place in range(start, stop):
            rows &= self._observed(place)
        if self.is_ordered:
            remoteness = np.maximum(start - own, own - stop + 1)
        else:
            remoteness = -self.matrix.column_sizes[self._order[own]]
        nearest = own[np.argsort(remoteness, kind="stable")[: self._neighbors]].tolist()
        best = max(((rows & self._observed(place)).bit_count() for place in nearest), default=0)
        least, taken = max(KEPT_BY_ANCHORS * best, LEAST_ANCHORS), list[int]()
        for place in nearest:
            if len(taken) < self._longest and (left := rows & self._observed(place)).bit_count() >= least:
                rows = left
                taken.append(place)
        if not taken:
            return None
        packed = np.frombuffer(rows.to_bytes(self.matrix.shape[0] // 8 + 1, "little"), np.uint8)
        anchors = evenly(np.flatnonzero(np.unpackbits(packed, bitorder="little")), self._tallest)
        return self._shared(anchors, self._order[sorted(taken)], self._order[start:stop])

    @property
    def _tallest(self) -> int:
        return ROWS_PER_COLUMN * self._longest

    def _shared(self, *lines: Integers) -> PanelCross:
        """Equal crosses are one object, so that each is fitted once."""
        return self._made.setdefault(tuple(each.tobytes() for each in lines), PanelCross(*lines))

    def _read_column(self, place: int) -> int:
        lines, column = self.matrix.by_column, self._order[place]
        is_observed = np.zeros(self.matrix.shape[0], bool)
        is_observed[lines.indices[lines.start[column] : lines.stop[column]]] = True
        return int.from_bytes(np.packbits(is_observed, bitorder="little").tobytes(), "little")
