"""The crosses of many targets, packed into one array."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from snn_core.jit.arrays import Indices, Integers
from snn_core.jit.decorators import kernel, routine

HEADER = 3  # height, width, overlap


@dataclass(frozen=True, eq=False)
class AnchorSets:
    """What `find_anchors` found. It depends on the mask alone, so it outlives changes of value.

    Target n's record is `data[offsets[n]:offsets[n + 1]]`: the number of crosses, then for each
    its height, its width, its overlap with earlier crosses in percent, its rows and its columns.
    """

    data: Indices
    offsets: Integers

    @classmethod
    def from_records(cls, records: Sequence[bytes]) -> Self:
        offsets = np.array([end // 4 for end in accumulate(map(len, records), initial=0)])
        return cls(np.frombuffer(b"".join(records), "<i4").astype(np.int32), offsets)

    def to_records(self) -> list[bytes]:
        """One record for each target, to be cached."""
        data = self.data.astype("<i4").tobytes()
        return [data[4 * start : 4 * stop] for start, stop in pairwise(self.offsets.tolist())]

    def __len__(self) -> int:
        return len(self.offsets) - 1


class Anchors(NamedTuple):
    """One cross of a record."""

    rows: Indices
    columns: Indices
    overlap: float
    place: int  # where its rows start in the data


@routine
def read_record(data: Indices, place: int) -> list[Anchors]:
    crosses = []
    count, place = data[place], place + 1
    for _ in range(count):
        start = place + HEADER
        middle = start + data[place]
        stop = middle + data[place + 1]
        crosses.append(Anchors(data[start:middle], data[middle:stop], data[place + 2] / 100, start))
        place = stop
    return crosses


@kernel
def cells_in(data: Indices, offsets: Integers) -> int:
    """The total size of all the crosses, with their borders."""
    cells = 0
    for place in offsets[:-1]:
        for cross in read_record(data, place):
            cells += (len(cross.rows) + 1) * (len(cross.columns) + 1)
    return cells
