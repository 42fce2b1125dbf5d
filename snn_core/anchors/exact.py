"""Exact search: enumerate the maximal bicliques, under a work limit."""

from itertools import combinations

import numpy as np

from snn_core.anchors.bitsets import pack, unpack
from snn_core.anchors.greedy import greedy_blocks
from snn_core.anchors.neighborhood import Neighborhood
from snn_core.anchors.selection import Blocks
from snn_core.errors import WorkLimitError
from snn_core.jit.arrays import Flags

WORK_LIMIT = 2_000_000  # bicliques times vertices: about a second
LEAST_WORK = 20  # a biclique of a tiny graph takes as long as one of this many vertices


def exact_blocks(near: Neighborhood, count: int) -> Blocks:
    """Every maximal biclique that could be among the `count` best (Appendix C, Algorithm 1)."""
    import networkx as nx  # slow to import, and rarely needed

    height, width = len(near.rows), len(near.columns)
    known = greedy_blocks(near, count)
    side = int(np.minimum(np.bitwise_count(known.rows).sum(1), np.bitwise_count(known.columns).sum(1)).max())
    mask = _pruned(unpack(near.columns_of_row, width), side if count == 1 else (side + 1) // 2)

    # With all rows joined to each other, and all columns too, a biclique is a clique.
    graph: nx.Graph[int] = nx.Graph()
    graph.add_edges_from(map(tuple, (np.argwhere(mask) + np.array([0, height])).tolist()))
    graph.add_edges_from(combinations(np.flatnonzero(mask.any(1)).tolist(), 2))
    graph.add_edges_from(combinations((height + np.flatnonzero(mask.any(0))).tolist(), 2))
    members = np.zeros((WORK_LIMIT // max(len(graph), LEAST_WORK), height + width), bool)
    found = 0
    for clique in nx.find_cliques(graph):
        if found == len(members):
            raise WorkLimitError(
                f"the exact search gave up after {found} maximal bicliques in a neighbourhood of "
                f"{height} rows and {width} columns; use anchor_search=greedy"
            )
        members[found, clique] = True
        found += 1
    return Blocks(pack(members[:found, :height]), pack(members[:found, height:]))


def _pruned(mask: Flags, side: int) -> Flags:
    """The mask less the lines that are too sparse to be in a block of this side."""
    while True:
        smaller: Flags = mask & np.outer(mask.sum(1) >= side, mask.sum(0) >= side)
        if np.array_equal(smaller, mask):
            return mask
        mask = smaller
