"""The ids of a matrix's rows, or of its columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]

UNKNOWN = -1
_BYTES_PER_ID = 160  # a short string, and its places in a list and a dictionary


@dataclass(frozen=True, eq=False)
class Axis:
    """An id keeps its index until the matrix is replaced, so models and cached anchors stay valid.

    Versions share one list and one dictionary, which only grow; each sees the first `length` ids.
    """

    length: int
    _ids: list[str]
    _index: dict[str, int]

    @classmethod
    def of(cls, ids: list[str]) -> Self:
        return cls(len(ids), ids, {name: index for index, name in enumerate(ids)})

    @property
    def ids(self) -> list[str]:
        return self._ids[: self.length]

    @property
    def id_of(self) -> Callable[[int], str]:
        return self._ids.__getitem__

    @property
    def nbytes(self) -> int:
        return _BYTES_PER_ID * self.length

    def extended(self, ids: Iterable[str]) -> "Axis":
        """With those of `ids` that are new added, in order. Only one thread at a time may call it."""
        new = [name for name in dict.fromkeys(ids) if self._index.get(name, self.length) >= self.length]
        if not new:
            return self
        if len(self._ids) > self.length:  # another version has grown from this one
            return Axis.of(self.ids + new)
        self._ids.extend(new)
        self._index.update(zip(new, range(self.length, len(self._ids)), strict=True))
        return Axis(len(self._ids), self._ids, self._index)

    def without(self, index: int) -> "Axis":
        """With an id erased. Its index stays taken, by the empty id, which nobody can write to."""
        ids = self.ids
        ids[index] = ""
        return Axis.of(ids)

    def find(self, ids: Sequence[str], in_use: NDArray[Any] | None = None) -> Indices:
        """The index of each id, or UNKNOWN. That is also the answer where `in_use` is 0."""
        length, indices = self.length, map(self._index.get, ids)
        return np.array(
            [
                UNKNOWN if n is None or n >= length or not (in_use is None or in_use.item(n)) else n
                for n in indices
            ],
            np.int64,
        )

    def name(self, indices: NDArray[np.integer]) -> list[str]:
        return [*map(self.id_of, indices.tolist())]
