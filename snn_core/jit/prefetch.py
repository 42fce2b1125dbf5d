"""Asking the processor for memory ahead of its use, which numba has no function for."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from snn_core.jit.arrays import Floats, Singles
from snn_core.jit.decorators import compiled_as, routine

CACHE_LINE = 64  # bytes


@routine
def prefetch_row(table: Floats | Singles, row: int) -> None:
    """Only a hint: it changes no result, and a row beyond the table does no harm."""
    start = np.int64(table.ctypes.data) + row * table.strides[0]
    for offset in range(0, table.shape[1] * table.itemsize + CACHE_LINE - 1, CACHE_LINE):
        _prefetch(start + offset)


def _define_prefetch(_: Any, address: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> None:
        pointer, number = builder.inttoptr(arguments[0], cgutils.voidptr_t), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, number, number, number])
        to_read, keep_close, is_data = number(0), number(3), number(1)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, to_read, keep_close, is_data])

    return types.void(address), emit


@compiled_as(intrinsic(_define_prefetch))
def _prefetch(address: np.int64) -> None:
    """The interpreter is too slow to gain from a hint."""
