"""Labels, such as a film's genres, as further features of a line's prior."""

from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse

from snn_core.errors import InvalidInputError
from snn_core.jit.arrays import Bits, Floats, Indices, Integers

MOST_LABELS = 128  # the commonest are used; each costs 8 bytes a line during the fit
FEWEST_LINES = 2  # a label on one line says nothing of any other


class Labels(NamedTuple):
    """Line k has the used labels `places[start[k]:start[k + 1]]`. Lines beyond the end have none."""

    used: Integers  # their positions among the caller's labels
    start: Integers
    places: Indices

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, np.int64), np.zeros(1, np.int64), np.empty(0, np.int32))

    @classmethod
    def commonest(cls, table: Any) -> Self:
        counts = _checked(table).sum(0)
        order = np.argsort(-counts, kind="stable")[:MOST_LABELS]
        return cls.none()._replace(used=np.sort(order[counts[order] >= FEWEST_LINES])).read(table)

    def read(self, table: Any) -> Self:
        """The same labels, as another table has them."""
        table = _checked(table)
        table.resize(table.shape[0], max(table.shape[1], int(self.used.max(initial=-1)) + 1))
        table = table[:, self.used]
        return self._replace(start=table.indptr.astype(np.int64), places=table.indices.astype(np.int32))

    def of(self, chosen: Indices) -> Floats:
        """(chosen, used labels), of 0 and 1."""
        return np.asarray(self._table(int(chosen.max(initial=-1)) + 1)[chosen].toarray(), np.float64)

    def checksum(self, count: int) -> Bits:
        """A hash of each line's labels, which is 0 for none."""
        keys = np.random.SeedSequence(0).generate_state(len(self.used), np.uint64)
        return np.asarray(self._table(count) @ keys, np.uint64)[:count]

    def _table(self, least_lines: int) -> Any:
        start = np.pad(self.start, (0, max(least_lines + 1 - len(self.start), 0)), "edge")
        ones = np.ones(len(self.places), np.uint64)
        return scipy.sparse.csr_array((ones, self.places, start), (len(start) - 1, len(self.used)))


def _checked(table: Any) -> Any:
    if getattr(table, "ndim", None) != 2:
        raise InvalidInputError("column_labels must be a NumPy or SciPy array of columns × labels")
    return scipy.sparse.csr_array(table != 0)
