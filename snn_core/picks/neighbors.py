"""The columns that are most often picked together with each column."""

import numpy as np

from snn_core.jit.arrays import Indices, Singles
from snn_core.jit.decorators import kernel
from snn_core.picks.heap import replace_least

Csr = tuple[Indices, Indices, Singles]
"""SciPy's `indptr`, `indices` and `data`."""


@kernel
def most_picked_with(by_row: Csr, by_column: Csr, first: int, neighbors: Indices, products: Singles) -> None:
    """The largest entries off the diagonal in rows `first`, `first` + 1, … of AᵀA, for a positive A.

    Fills `neighbors` and `products`, both of shape (columns to do, list length) and zero at the start.
    Each row of AᵀA is summed as in Gustavson's sparse product, and never stored.
    """
    (row_starts, columns, row_values), (column_starts, rows, column_values) = by_row, by_column
    sums, touched = np.zeros(len(column_starts), np.float32), np.empty(len(column_starts), np.uint32)
    for n in range(len(neighbors)):
        column, count = first + n, 0
        for place in range(column_starts[column], column_starts[column + 1]):
            row, value = rows[place], column_values[place]
            # Unsigned indices spare the test for a negative one, and no branch is left to mispredict.
            for entry in range(np.uint64(row_starts[row]), np.uint64(row_starts[row + 1])):
                other = np.uint32(columns[entry])
                touched[np.uint32(count)] = other
                count += sums[other] == 0
                sums[other] += value * row_values[entry]
        sums[column] = 0
        best, heap = neighbors[n], products[n]
        for other in touched[:count]:
            if sums[other] > heap[0]:
                replace_least(heap, best, sums[other], other)
            sums[other] = 0
