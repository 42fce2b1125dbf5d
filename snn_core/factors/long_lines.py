"""Lines so long that a few writes hardly move them. Solving one again costs far more than seeing that."""

from typing import NamedTuple, Self

import numpy as np

from snn_core.factors.records import MEAN, NOISE, covariance, vector_size
from snn_core.jit.arrays import Flags, Floats, Indices, Singles
from snn_core.jit.decorators import kernel
from snn_core.jit.prefetch import prefetch_row
from snn_core.sparse.compressed import Compressed

LONG = 2048  # entries, past which a line's own error is a small part of any cell's
MOST_SHIFT = 0.3  # in standard errors, as a root mean square; a tenth more entries move a line that far
AHEAD = 8  # entries, for memory to come in time


class LongLines(NamedTuple):
    """Those of one side at the fit."""

    indices: Indices  # ascending
    gradients: Floats  # (lines, size)

    @classmethod
    def of(cls, lines: Compressed, units: tuple[float, float], records: Singles, partners: Singles) -> Self:
        indices = np.flatnonzero(lines.stop - lines.start >= LONG).astype(np.int32)
        return cls(indices, _gradients(lines, indices, units, records, partners))

    def are_unmoved(
        self,
        lines: Compressed,
        chosen: Indices,
        units: tuple[float, float],
        records: Singles,
        partners: Singles,
    ) -> Flags:
        """Whether each was and is long, and a Newton step from its fitted record would be small.

        The step is C·Δ, where C is the record's covariance and Δ is the change of the gradient since the
        fit. In standard errors, its squared length is ΔᵀC Δ.
        """
        is_unmoved, size = np.zeros(len(chosen), bool), vector_size(records)
        long = np.flatnonzero(lines.stop[chosen] - lines.start[chosen] >= LONG)
        for n, place in zip(long, np.searchsorted(self.indices, chosen[long]), strict=True):
            if chosen[n] in self.indices[place : place + 1]:
                change = _gradients(lines, chosen[n : n + 1], units, records, partners)[0]
                change -= self.gradients[place]
                is_unmoved[n] = change @ covariance(records[chosen[n]], size) @ change <= size * MOST_SHIFT**2
        return is_unmoved


@kernel
def _gradients(
    lines: Compressed, chosen: Indices, units: tuple[float, float], records: Singles, partners: Singles
) -> Floats:
    """Of each line's log-likelihood at its record's mean: Σ (1, partner's factors) · residual / noise."""
    gradients, size = np.zeros((len(chosen), vector_size(records))), vector_size(records)
    means = partners[:, : MEAN + size]
    for n, line in enumerate(chosen):
        own, stop = records[line], lines.stop[line]
        for entry in range(lines.start[line], stop):
            prefetch_row(means, lines.indices[min(entry + AHEAD, stop - 1)])
            if lines.indices[entry] < len(partners):
                partner = partners[lines.indices[entry]]
                residual = (lines.values[entry] - units[0]) / units[1] - own[MEAN] - partner[MEAN]
                for a in range(1, size):
                    residual -= own[MEAN + a] * partner[MEAN + a]
                residual /= np.float64(own[NOISE]) * partner[NOISE]
                gradients[n, 0] += residual
                for a in range(1, size):
                    gradients[n, a] += residual * partner[MEAN + a]
    return gradients
