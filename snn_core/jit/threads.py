"""Spreading a kernel's work over threads. Kernels release the GIL."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

from snn_core.jit.arrays import Floats

Result = TypeVar("Result")

SLICES_PER_THREAD = 4  # costs are only guesses, so a thread that finishes early should find more to do


def in_slices(
    work: Callable[[slice], Result], count: int, threads: int, least: int, costs: Floats | None = None
) -> list[Result]:
    """Run `work` on consecutive slices of `range(count)` that cost alike, and average `least` items."""
    pieces = min(SLICES_PER_THREAD * threads, count // least)
    if threads == 1 or pieces < 2:
        return [work(slice(0, count))]
    spent = np.cumsum(np.ones(count) if costs is None else costs)
    edges = [0, *np.searchsorted(spent, spent[-1] * np.arange(1, pieces) / pieces).tolist(), count]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, [slice(*ends) for ends in pairwise(edges)]))
