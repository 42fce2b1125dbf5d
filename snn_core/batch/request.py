"""The interface between the library's functions and its methods."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from snn_core.anchors import anchors_of
from snn_core.anchors.sets import AnchorSets
from snn_core.batch.estimates import Estimates
from snn_core.factors.fit import fit_model
from snn_core.factors.model import GlobalModel
from snn_core.jit.arrays import Floats, Indices
from snn_core.options import Options
from snn_core.sparse.matrix import Matrix


@dataclass(frozen=True, eq=False)
class Batch:
    """What a method is asked. Anchors and a model that were not given are made if the method reads them."""

    matrix: Matrix
    rows: Indices
    columns: Indices
    options: Options
    threads: int = 1
    given_anchors: AnchorSets | None = None
    given_model: GlobalModel | None = None
    weights: Floats | None = None
    """ω, if the targets are the terms of a functional Σ ω·A."""

    @cached_property
    def anchors(self) -> AnchorSets:
        if self.given_anchors is not None:
            return self.given_anchors
        return anchors_of(self.matrix, (self.rows, self.columns), self.options, self.threads)

    @cached_property
    def model(self) -> GlobalModel:
        """With the latest writes folded in."""
        return (self.given_model or fit_model(self.matrix, threads=self.threads)).folded(self.matrix)


class Outcome(NamedTuple):
    estimates: Estimates
    variance: float
    """Of Σ ω·center, if the batch has weights."""
    margin: float = math.nan
    """Half the length of that sum's interval, if it does not follow from the variance."""
    anchor_variance: float | None = None
    """Of Σ ω·anchor_center, if that is another sum."""


Estimator = Callable[[Batch], Outcome]
"""A method."""
