"""How kernels are compiled, and how their work is spread over threads."""

import hashlib
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from snn_core.jit.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

_SOURCES = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
_STAMP = hashlib.sha256(b"".join(text for text in _SOURCES if re.search(b"@kernel|@routine", text))).digest()


def kernel(function: Function) -> Function:
    """Compile on first use, run without the GIL, and keep the machine code on disk."""
    dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    # Numba notices only a change to the kernel's own file, and would go on running
    # stale copies of the kernels that it calls in other files.
    dispatcher._cache._cache_file._source_stamp = _STAMP
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile into the kernels that call it, which is much quicker than making it a kernel too."""
    return cast(Function, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))


def in_slices(
    work: Callable[[slice], Result], count: int, threads: int, least: int, costs: Floats | None = None
) -> list[Result]:
    """Run `work` on consecutive slices of `range(count)` that cost alike, and average `least` items."""
    pieces = min(4 * threads, count // least)  # more than one a thread, since costs are only guesses
    if threads == 1 or pieces < 2:
        return [work(slice(0, count))]
    spent = np.cumsum(np.ones(count) if costs is None else costs)
    edges = [0, *np.searchsorted(spent, spent[-1] * np.arange(1, pieces) / pieces).tolist(), count]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, [slice(*ends) for ends in pairwise(edges)]))
