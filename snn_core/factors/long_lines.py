"""Lines so long that a few writes cannot move them. Solving one again would cost all its entries."""

import numpy as np

from snn_core.jit.arrays import Flags, Floats, Indices
from snn_core.sparse.compressed import Compressed

LONG = 2048  # entries, past which a line's own error is a small part of any cell's
MOST_GROWTH = 0.1  # a tenth more entries move an estimate by about 0.3 of its standard error


def totals(lines: Compressed, chosen: Indices) -> Floats:
    """Shape (chosen, 2): the number of entries of each long line, and their mean. Zeros for the others."""
    found, starts, stops = np.zeros((len(chosen), 2)), lines.start[chosen], lines.stop[chosen]
    for n in np.flatnonzero(stops - starts >= LONG):
        found[n] = stops[n] - starts[n], lines.values[starts[n] : stops[n]].mean()
    return found


def are_unmoved(fitted: Floats, lines: Compressed, chosen: Indices, scale: float) -> Flags:
    """Whether each is long, about as long as `fitted` has it, and within a standard error of that mean."""
    is_unmoved, known = np.zeros(len(chosen), bool), chosen < len(fitted)
    (size, mean), (new_size, new_mean) = fitted[chosen[known]].T, totals(lines, chosen[known]).T
    is_as_long = np.abs(new_size - size) < MOST_GROWTH * size
    is_unmoved[known] = is_as_long & (np.abs(new_mean - mean) * np.sqrt(size) <= abs(scale))
    return is_unmoved
