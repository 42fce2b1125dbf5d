"""Where a matrix is observed, on a grid of bounded size."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from app.service.snapshots.cache import Loaded
from app.service.snapshots.ids import Axis, Indices

Order = Literal["stored", "entries"]


def observation_pattern(loaded: Loaded, height: int, width: int, order: Order) -> dict[str, Any]:
    """Neighbouring rows, and columns, share a bin where there are more than the grid has room for."""
    manifest, snapshot = loaded
    row_bins, row_labels = _bins(snapshot.rows, snapshot.row_sizes, height, order)
    periods = snapshot.periods if snapshot.is_panel and snapshot.periods != "unordered" else None
    column_bins, column_labels = _bins(snapshot.columns, snapshot.column_sizes, width, order, periods)
    shape = len(row_labels), len(column_labels)
    counts, sums = np.zeros(shape[0] * shape[1], np.int64), np.zeros(shape[0] * shape[1])
    for rows, columns, values in snapshot.blocks():
        tiles = row_bins[rows] * shape[1] + column_bins[columns]
        counts += np.bincount(tiles, minlength=len(counts))
        sums += np.bincount(tiles, values, len(sums))
    means = np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)
    return {
        "matrix_version": manifest.version,
        "rows": row_labels,
        "columns": column_labels,
        "counts": counts.reshape(shape).tolist(),
        "means": means.reshape(shape).tolist(),
    }


def _bins(
    axis: Axis, sizes: Indices, most: int, order: Order, times: ArrayLike | None = None
) -> tuple[Indices, list[dict[str, Any]]]:
    """The bin of each index, and each bin's first id and size. `times` orders lines that are equally full."""
    lines = np.flatnonzero(sizes)
    if order == "entries":
        lines = lines if times is None else lines[np.argsort(np.asarray(times)[lines], kind="stable")]
        lines = lines[np.argsort(-sizes[lines], kind="stable")]
    bins = np.zeros(len(sizes), np.int64)
    bins[lines] = np.arange(len(lines)) * min(most, len(lines)) // max(len(lines), 1)
    _, first, members = np.unique(bins[lines], return_index=True, return_counts=True)
    labels = zip(axis.name(lines[first]), members.tolist(), strict=True)
    return bins, [{"id": name, "size": size} for name, size in labels]
