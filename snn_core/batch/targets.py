"""Targets as kernels take them."""

from typing import NamedTuple

from snn_core.jit.arrays import Floats, Indices, Integers


class Targets(NamedTuple):
    rows: Indices
    columns: Indices
    weights: Floats  # in a functional, and else 0
    offsets: Integers  # of their records in the anchors

    def at(self, positions: slice | Integers) -> "Targets":
        rows, columns, weights, offsets = self
        return Targets(rows[positions], columns[positions], weights[positions], offsets[positions])
