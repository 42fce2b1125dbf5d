"""Keeping the largest of many keys."""

from typing import Any

from numpy.typing import NDArray

from snn_core.jit.arrays import Indices
from snn_core.jit.decorators import routine


@routine
def replace_least(heap: NDArray[Any], items: Indices, key: float, item: int) -> None:
    """Put an item in the place of a binary min-heap's root, and sift it down."""
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += heap[min(child + 1, len(heap) - 1)] < heap[child]
        if heap[child] >= key:
            break
        heap[place], items[place] = heap[child], items[child]
        place = child
    heap[place], items[place] = key, item
