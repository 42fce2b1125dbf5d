"""Sets of small integers, packed into 64-bit words."""

from typing import Any

import numpy as np
from numba import int64
from numba.extending import intrinsic

from snn_core.jit.arrays import Bits, Flags
from snn_core.jit.decorators import compiled_as, routine


def _define_popcount(_: Any, word: Any) -> Any:
    return int64(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@compiled_as(intrinsic(_define_popcount))
def popcount(word: np.uint64) -> int:
    """The number of set bits."""
    return int(word).bit_count()


@routine
def empty_sets(count: int, universe: int) -> Bits:
    return np.zeros((count, (universe + 63) // 64), np.uint64)


@routine
def add(sets: Bits, k: int, member: int) -> None:
    sets[k, member >> 6] |= np.uint64(1) << np.uint64(member & 63)


@routine
def remove(sets: Bits, k: int, member: int) -> None:
    sets[k, member >> 6] &= ~(np.uint64(1) << np.uint64(member & 63))


@routine
def has(sets: Bits, k: int, member: int) -> bool:
    return bool(sets[k, member >> 6] >> np.uint64(member & 63) & np.uint64(1))


@routine
def shared(left: Bits, a: int, right: Bits, b: int) -> int:
    """The size of the intersection of two sets."""
    count = 0
    for word in range(left.shape[1]):
        count += popcount(left[a, word] & right[b, word])
    return count


def pack(flags: Flags) -> Bits:
    """One set for each row of flags."""
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.uint64)


def unpack(sets: Bits, universe: int) -> Flags:
    return np.unpackbits(sets.view(np.uint8), axis=1, count=universe, bitorder="little").astype(bool)
