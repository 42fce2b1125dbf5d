"""Making a process fit for numerical work."""

import ctypes
import gc
import sys

import pyarrow as pa
from threadpoolctl import threadpool_limits

import snn_core

_SWITCH_SECONDS = 0.0002
_MALLOC_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None)  # only glibc has it


def prepare() -> None:
    """Compile or load every kernel, so that no request waits for one."""
    snn_core.warm_up()
    threadpool_limits(1)  # the problems are small, and whole targets are spread over threads
    # A small request gives up the GIL at every kernel and socket. Beside a large batch, it would
    # wait for Python's default of 5 ms each time.
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.collect()
    gc.freeze()  # else each full collection walks the compiler's objects, with every thread stopped


def release_memory() -> None:
    """Hand freed memory back to the system. Allocators would keep it for a next time."""
    pa.default_memory_pool().release_unused()
    if _MALLOC_TRIM:
        _MALLOC_TRIM(0)
