"""A matrix with one more row, for the length of a request."""

import numpy as np

from snn_core.jit.arrays import Floats, Indices
from snn_core.sparse.arena import Arena
from snn_core.sparse.compressed import Compressed, grouped, rewritten
from snn_core.sparse.matrix import Matrix


class VisitedMatrix(Matrix):
    """Only for reading. The columns do not list the last row, so it is no anchor and moves no column."""


def with_visitor(matrix: Matrix, columns: Indices, values: Floats) -> VisitedMatrix:
    """The matrix with a last row of these ascending columns. It takes no room once it is dropped."""
    old, height, count = matrix.by_row, matrix.shape[0], len(columns)
    line, start = np.zeros(count, np.int32), np.append(old.start, 0)
    if (place := matrix._arenas[0].borrow(count, holder=start)) is None:  # the matrix is small: copy it
        by_row, _ = rewritten(old, Arena(0), line + height, columns, values, height + 1)
    else:
        start[-1] = place
        old.indices[place : place + count], old.values[place : place + count] = columns, values
        checksum = np.append(old.checksum, grouped(line, columns, values, 1)[0].checksum)
        by_row = Compressed(start, np.append(old.stop, place + count), checksum, old.indices, old.values)
    return VisitedMatrix(by_row, matrix.by_column, (Arena(0), Arena(0)), matrix._sample)
