"""Compiling ahead of the first request."""

from collections.abc import Callable
from functools import cache

import numpy as np

from snn_core.anchors import find_anchors
from snn_core.factors.fit import fit_model
from snn_core.factors.model import GlobalModel
from snn_core.jit.decorators import compiled_share
from snn_core.jit.processes import alone, side_by_side
from snn_core.options import Options
from snn_core.picks.feeds import feed
from snn_core.predicting import functional, predict
from snn_core.ranking import recommend
from snn_core.sparse.matrix import Matrix

_VALUES = np.add.outer(np.arange(4.0), np.arange(4.0))


def warm_up(*, processes: int = 1, on_progress: Callable[[float], object] | None = None) -> None:
    """Compile every kernel, or load it from the cache on disk, so that no later call waits for it.

    Args:
        processes: How many may compile at once. More than one needs a POSIX system.
        on_progress: While other processes compile, it is given the share of the kernels that are done.
    """

    def poll() -> object:
        return on_progress and on_progress(compiled_share())

    if processes > 1 and compiled_share() < 1:
        with alone(poll):
            if compiled_share() < 1:
                for stage in STAGES:
                    for first in range(0, len(stage), processes):
                        side_by_side(stage[first : first + processes], poll)
                _call_every_kernel()
                return
    _call_every_kernel()


def _call_every_kernel() -> None:
    for stage in STAGES:
        for step in stage:
            step()
    unlike = np.outer(np.arange(16.0), np.arange(16.0))
    predict(unlike, 15, 15, model=_model())  # its cross rejects the model
    recommend(_VALUES, 0, model=_model())


def searching() -> None:
    for search in ("greedy", "spectral"):  # `exact` has no kernel of its own, and its import is slow
        find_anchors(_VALUES, [0], [0], Options(anchor_search=search))


def fitting() -> None:
    _model()


def correcting() -> None:
    functional(_VALUES, [0], [0], [1], model=_model())


def estimating() -> None:
    predict(_VALUES, 0, 0, Options(method="snn", crosses="cv"))


def folding() -> None:
    matrix = Matrix.from_array(_VALUES).updated([0, 1, 2, 3], [0, 4, 4, 4], [np.nan, 1, 2, 3], (4, 5))
    feed(matrix, None, model=_model(), entries={0: 1}, predict=False)


@cache
def _model() -> GlobalModel:
    return fit_model(_VALUES)


STAGES: tuple[tuple[Callable[[], None], ...], ...] = (
    (searching, fitting),
    (correcting, estimating, folding),
)
"""The steps of one stage need few of the same kernels, so processes can compile them side by side."""
