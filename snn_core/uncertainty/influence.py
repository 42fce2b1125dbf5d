"""From influence coefficients to a variance, for entries, ensembles and functionals alike.

To first order an estimate's error is Σ φ·ε over independent noises ε, so its variance is Σ (φσ)².
Estimates that share an entry share its noise, so their φσ are added before they are squared.
"""

from typing import NamedTuple

import numpy as np

from snn_core.jit.arrays import Bits, Floats, Indices
from snn_core.jit.decorators import routine


class Influence(NamedTuple):
    """φσ for each cell of `rows` × `columns`. Negative indices name noises that are not entries."""

    rows: Indices
    columns: Indices
    scaled: Floats


class Tally(NamedTuple):
    """A hash table from cell to summed φσ. Its size follows the crosses, not the matrix."""

    keys: Bits
    sums: Floats


@routine
def cross_influence(
    rows: Indices, columns: Indices, row_weights: Floats, column_weights: Floats, variances: Floats
) -> Influence:
    """φ is β in the target's column, α in its row, and −βα in the block."""
    scaled = np.empty(variances.shape)
    for a in range(len(rows)):
        beta = row_weights[a] if a < len(row_weights) else -1.0
        for b in range(len(columns)):
            alpha = column_weights[b] if b < len(column_weights) else -1.0
            scaled[a, b] = -beta * alpha * np.sqrt(variances[a, b])
    scaled[-1, -1] = 0.0
    return Influence(rows, columns, scaled)


@routine
def new_tally(cells: int) -> Tally:
    """Room for this many distinct cells."""
    return Tally(np.zeros(3 * cells // 2 + 1, np.uint64), np.zeros(3 * cells // 2 + 1))


@routine
def add_influences(tally: Tally, influences: list[Influence], weight: float) -> None:
    keys, sums = tally
    for rows, columns, scaled in influences:
        for a in range(len(rows)):
            for b in range(len(columns)):
                key = ~(np.uint64(rows[a] + 64) << np.uint64(32) | np.uint64(columns[b] + 64))  # never 0
                mixed = key * np.uint64(0x9E3779B97F4A7C15)
                mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
                slot = np.int64(mixed * np.uint64(len(keys)) >> np.uint64(32))
                while keys[slot] != key and keys[slot] != 0:
                    slot = slot + 1 if slot + 1 < len(keys) else np.int64(0)
                keys[slot] = key
                sums[slot] += weight * scaled[a, b]


@routine
def variance_of(influences: list[Influence], weight: float) -> float:
    """The variance of `weight` times the sum of the estimates with these influences."""
    cells = 0
    for influence in influences:
        cells += influence.scaled.size
    tally = new_tally(cells)
    add_influences(tally, influences, weight)
    return float(tally.sums @ tally.sums)
