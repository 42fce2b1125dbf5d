"""From influence coefficients to a variance, for entries, ensembles and functionals alike.

To first order an estimate's error is Σ φ·ε over independent noises ε, so its variance is Σ (φσ)².
Estimates that share an entry share its noise, so their φσ are added before they are squared
(Appendix B.3 for ensembles, and Appendix D for functionals).
"""

from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Bits, Floats, Indices
from snn_core.jit.decorators import routine
from snn_core.sparse.compressed import GOLDEN_RATIO

HALF = np.uint64(32)  # bits of a key


class Influence(NamedTuple):
    """φσ for each cell of `rows` × `columns`. Negative indices name noises that are not entries."""

    rows: Indices
    columns: Indices
    scaled: Floats


class InfluenceAccumulator(NamedTuple):
    """A hash table from cell to summed φσ. Its size follows the crosses, not the matrix."""

    keys: Bits
    sums: Floats


@routine
def cross_influence(
    rows: Indices, columns: Indices, row_weights: Floats, column_weights: Floats, variances: Floats
) -> Influence:
    """φ is β in the target's column, α in its row, and −βα in the block; (h + 1, w + 1).

    So Σ (φσ)² is the plug-in variance that studentizes the estimate (Section 5.1):

        υ² = Σ β_a² σ²_aj + Σ α_b² σ²_ib + Σ β_a² α_b² σ²_ab
    """
    scaled = np.empty(variances.shape)
    for a in range(len(rows)):
        beta = row_weights[a] if a < len(row_weights) else -1.0
        for b in range(len(columns)):
            alpha = column_weights[b] if b < len(column_weights) else -1.0
            scaled[a, b] = -beta * alpha * np.sqrt(variances[a, b])
    scaled[-1, -1] = 0.0
    return Influence(rows, columns, scaled)


@routine
def new_accumulator(cells: int) -> InfluenceAccumulator:
    """Room for this many distinct cells, at a load of two thirds."""
    return InfluenceAccumulator(np.zeros(3 * cells // 2 + 1, np.uint64), np.zeros(3 * cells // 2 + 1))


@routine
def add_influences(accumulator: InfluenceAccumulator, influences: list[Influence], weight: float) -> None:
    """Add `weight` · φσ to each cell's sum."""
    keys, sums = accumulator
    for rows, columns, scaled in influences:
        for a in range(len(rows)):
            for b in range(len(columns)):
                # 0 marks a free slot, and would be the key of (−1, −1): one index is always a line's.
                key = ~(_word(rows[a]) << HALF | _word(columns[b]))
                mixed = key * GOLDEN_RATIO
                mixed = (mixed ^ mixed >> HALF) * GOLDEN_RATIO >> HALF
                slot = np.int64(mixed * np.uint64(len(keys)) >> HALF)
                while keys[slot] != key and keys[slot] != 0:
                    slot = slot + 1 if slot + 1 < len(keys) else np.int64(0)
                keys[slot] = key
                sums[slot] += weight * scaled[a, b]


@routine
def _word(index: int) -> np.uint64:
    """The 32 bits of an index, which may be negative."""
    return np.uint64(np.int64(index) & 0xFFFFFFFF)


@routine
def variance_of(influences: list[Influence], weight: float) -> float:
    """The variance of `weight` times the sum of the estimates with these influences."""
    cells = 0
    for influence in influences:
        cells += influence.scaled.size
    accumulator = new_accumulator(cells)
    add_influences(accumulator, influences, weight)
    return float(accumulator.sums @ accumulator.sums)
