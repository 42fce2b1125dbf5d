"""Spectral search: bicluster the mask, and trim each cluster until it is fully observed."""

from itertools import product
from typing import Any

import numpy as np

from snn_core.anchors.bitsets import pack, unpack
from snn_core.anchors.greedy import greedy_blocks
from snn_core.anchors.neighborhood import Neighborhood
from snn_core.anchors.selection import Blocks
from snn_core.jit.arrays import Flags

SUFFICIENT_SIDE = 5  # with a shorter side the mask has no block structure, and the greedy search joins in
NEGLIGIBLE = 1e-9  # singular values of the normalised mask lie between 0 and 1


def spectral_blocks(near: Neighborhood, count: int) -> Blocks:
    """Blocks by spectral biclustering, which Section 3.2 suggests."""
    mask = unpack(near.columns_of_row, len(near.columns))
    trimmed = [_trimmed(mask, rows, columns) for rows, columns in _biclusters(mask)]
    rows, columns = np.array([block[0] for block in trimmed]), np.array([block[1] for block in trimmed])
    blocks = Blocks(pack(rows), pack(columns))
    if np.minimum(rows.sum(1), columns.sum(1)).max() >= SUFFICIENT_SIDE:
        return blocks
    return Blocks(*map(np.concatenate, zip(blocks, greedy_blocks(near, count), strict=True)))


def _biclusters(mask: Flags) -> list[tuple[Flags, Flags]]:
    """The whole, and the quadrants that the normalised mask's second and third singular vectors cut."""
    degrees = np.outer(mask.sum(1), mask.sum(0))
    left, strength, right = np.linalg.svd(mask / np.sqrt(np.maximum(degrees, 1)), full_matrices=False)
    clusters: list[tuple[Any, Any]] = [(mask.any(1), mask.any(0))]
    for k in np.flatnonzero(strength[:3] > NEGLIGIBLE)[1:]:
        clusters += product((left[:, k] > 0, left[:, k] <= 0), (right[k] > 0, right[k] <= 0))
    return clusters


def _trimmed(mask: Flags, rows: Flags, columns: Flags) -> tuple[Flags, Flags]:
    """Drop the line with the most holes until none is left, then take back every line that fits."""
    rows, columns, holes = rows.copy(), columns.copy(), ~mask
    row_holes, column_holes = holes[:, columns].sum(1), holes[rows].sum(0)
    while (worst_rows := row_holes * rows).any():
        worst_columns = column_holes * columns
        if rows.sum() * worst_rows.max() ** 0.5 >= columns.sum() * worst_columns.max() ** 0.5:
            rows[worst_rows.argmax()] = False
            column_holes -= holes[worst_rows.argmax()]
        else:
            columns[worst_columns.argmax()] = False
            row_holes -= holes[:, worst_columns.argmax()]
    rows = holes[:, columns].sum(1) == 0
    return rows, holes[rows].sum(0) == 0
