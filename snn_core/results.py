"""What a prediction says."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypedDict

import numpy as np

from snn_core.jit.arrays import Floats, Indices
from snn_core.sparse.matrix import Matrix


@dataclass(frozen=True)
class ConfidenceInterval:
    """For a mean: `center` ± z · `standard_error`, cut at the bounds and stretched to hold the estimate.

    For `panel`, z is a quantile of the anchor rows' own errors, or Student's.
    """

    level: float
    center: float
    standard_error: float
    lower: float
    upper: float


@dataclass(frozen=True)
class PredictionInterval:
    """For the value that would be observed, noise included."""

    level: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Cross:
    """Anchor rows and columns, fully observed with each other and with the target's row and column."""

    rows: Indices
    columns: Indices
    rank: int
    """How many singular values were kept, or the effective rank of a ridge regression."""
    row_weights: Floats
    """β, which makes the target's row out of the anchor rows."""
    column_weights: Floats
    """α, which makes the target's column out of the anchor columns."""
    _matrix: Matrix = field(repr=False)

    @cached_property
    def singular_values(self) -> Floats:
        """Of the observed anchor block, descending."""
        cells = np.repeat(self.rows, len(self.columns)), np.tile(self.columns, len(self.rows))
        block = self._matrix.values_at(*cells).reshape(len(self.rows), -1)
        return np.asarray(np.linalg.svd(block, compute_uv=False), np.float64)


class Diagnostics(TypedDict, total=False):
    """Measures of the first cross. One that does not apply is left out."""

    noise: Literal["moment", "residual", "known", "spread", "model", "placebo"]
    """Where the noise variances came from."""
    spectral_gap: float
    """The last singular value kept, over the largest that noise would give."""
    hidden_signal: float
    """The share of the block's variation that a cut-off factor could hold, more if the weights are large."""
    row_span_residual: float
    """How far the target's row lies from the anchor rows' span, in units of the block's noise."""
    column_span_residual: float
    """The same for the target's column."""
    weight_concentration: float
    """The largest share of the squared influence that one entry holds."""
    noise_degrees_of_freedom: float
    """How many residuals the noise level rests on."""
    global_estimate: float
    """The global model's estimate, before any local correction or clipping."""
    local_weight: float
    """How far the estimate moved from the global model's towards the crosses', from 0 to 1."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """One cell's answer. What cannot be estimated is None."""

    row: int
    column: int
    status: str
    """`ok`, or `no_anchors` where the target has no cross."""
    method: str
    """`snn`, `hybrid`, `panel`, or `global` where the hybrid has no cross."""
    estimate: float | None
    confidence_interval: ConfidenceInterval | None
    """For the cell's mean."""
    anchor_interval: ConfidenceInterval | None = field(default=None, kw_only=True)
    """For the same mean, from the crosses: the paper's studentized interval. None without anchors."""
    prediction_interval: PredictionInterval | None
    probability: float | None = field(default=None, kw_only=True)
    """With `at_least`: the chance that the value observed here would be at least that."""
    noise_variance: float | None
    """The estimate for this very cell."""
    observed: float | None
    """The stored value, if any. A target is never part of its own cross."""
    anchors: tuple[Cross, ...]
    diagnostics: Diagnostics
    """Measures of the first cross. One that does not apply is left out."""
    warnings: tuple[str, ...]
    """Codes for the reasons to doubt this answer."""


@dataclass(frozen=True)
class Functional:
    """A weighted sum of cells' means."""

    estimate: float
    confidence_interval: ConfidenceInterval
    anchor_interval: ConfidenceInterval | None = field(default=None, kw_only=True)
    """The same from the crosses: the paper's studentized interval. None unless every term has anchors."""
    warnings: tuple[str, ...]
    """Every warning that any of its terms carries."""
