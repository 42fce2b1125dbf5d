"""Making a process fit for numerical work."""

import ctypes
import gc
import sys
from collections.abc import Callable

import pyarrow as pa
from threadpoolctl import threadpool_limits

import snn_core

_SWITCH_SECONDS = 0.0002
_YOUNG_OBJECTS = 30_000  # more than the answers in flight have, which reference counts free
_LIBC = ctypes.CDLL(None)
_IS_GLIBC = hasattr(_LIBC, "malloc_trim")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def prepare(cores: int, on_progress: Callable[[float], object] | None = None) -> None:
    """Compile or load every kernel, so that no request waits for one."""
    snn_core.warm_up(processes=cores + 1, on_progress=on_progress)  # the steps differ in length
    threadpool_limits(1)  # the problems are small, and whole targets are spread over threads
    # A small request gives up the GIL at every kernel and socket. Beside a large batch, it would
    # wait for Python's default of 5 ms each time.
    sys.setswitchinterval(_SWITCH_SECONDS)
    if _IS_GLIBC:  # a write copies a few numbers for each row, and fresh pages would cost more than that
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 2**24)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, 2**26)


def start_collecting() -> None:
    """Once all is imported. The garbage collector stops every thread, so it gets little to do."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    gc.enable()


def release_memory() -> None:
    """Hand freed memory back to the system. Allocators would keep it for a next time."""
    pa.default_memory_pool().release_unused()
    if _IS_GLIBC:
        _LIBC.malloc_trim(0)
