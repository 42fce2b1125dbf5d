"""Marking the functions that numba compiles.

With NUMBA_DISABLE_JIT=1 they all run as plain Python, slowly, and can be stepped through.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from snn_core.jit.stamp import stamp

Function = TypeVar("Function", bound=Callable[..., Any])

_FLAGS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INDEXES: list[Any] = []


def kernel(function: Function) -> Function:
    """For a function that Python calls: compile on first use, run without the GIL, and cache on disk."""
    if numba.config.DISABLE_JIT:  # machine code wraps around and divides by zero without a word
        return np.errstate(all="ignore")(function)
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_FLAGS)(function)
    except RuntimeError as error:
        raise PermissionError(
            "There is no folder in which the compiled kernels can be kept. "
            "Set NUMBA_CACHE_DIR to one that can be written to."
        ) from error
    # The stamp is also a part of the version, which is checked before an index is unpickled: an earlier
    # release's index names classes that may have moved.
    index = dispatcher._cache._cache_file
    index._source_stamp = stamp(Path(inspect.getfile(function)))
    index._version = numba.__version__, index._source_stamp
    _INDEXES.append(index)
    return cast(Function, dispatcher)


def compiled_share() -> float:
    """The share of the kernels whose machine code for this processor is on disk."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    missing = sum(all(key[1] != processor for key in index._load_index()) for index in _INDEXES)
    return 1 - missing / max(len(_INDEXES), 1)


def routine(function: Function) -> Function:
    """For a function that only kernels call: compile it into them, which is quicker than a kernel."""
    return cast(Function, register_jitable(**_FLAGS)(function))


def summing_routine(function: Function) -> Function:
    """A routine whose sums the compiler may reorder, which lets it use vector instructions."""
    return cast(Function, register_jitable(fastmath={"reassoc", "contract"}, **_FLAGS)(function))


def compiled_as(intrinsic: Any) -> Callable[[Function], Function]:
    """For a Python function that stands in for a processor instruction while the compiler is off."""
    return lambda function: function if numba.config.DISABLE_JIT else intrinsic
