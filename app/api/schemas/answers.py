"""Predictions, functionals and recommendations as they are sent."""

from typing import Literal

from pydantic import Field

import snn_core
from app.api.schemas.common import Output
from app.api.schemas.mirror import mirrors


@mirrors(snn_core.ConfidenceInterval)
class ConfidenceInterval(Output):
    pass


@mirrors(snn_core.PredictionInterval)
class PredictionInterval(Output):
    pass


class Cross(Output):
    """Anchor rows and columns, fully observed with each other and with the target's row and column."""

    rows: list[str]
    columns: list[str]
    rank: int
    row_weights: list[float] = Field(default_factory=list)
    """With `detail=weights`."""
    column_weights: list[float] = Field(default_factory=list)
    """With `detail=weights`."""
    singular_values: list[float] = Field(default_factory=list)
    """Of the anchor block, descending. With `detail=weights`."""


@mirrors(snn_core.Prediction)
class Prediction(Output):
    """What cannot be estimated is null."""

    row: str
    column: str
    status: Literal["ok", "no_anchors", "unknown_row", "unknown_column"]
    method: Literal["hybrid", "snn", "panel", "global"]
    """`global` where the hybrid has no cross, and `snn` while it has no model."""
    anchors: list[Cross] = Field(default_factory=list)
    """Left out with `detail=summary`."""
    diagnostics: dict[str, float | str]
    warnings: list[str]
    anchors_cached: bool
    treated: bool
    """Whether `observed` is under treatment. The estimate is of the outcome without it."""


class SinglePrediction(Prediction):
    matrix_version: int


class Batch(Output):
    matrix_version: int
    predictions: list[Prediction]
    """In the order of the targets."""


class Recommendations(Output):
    matrix_version: int
    predictions: list[Prediction]
    """Best first."""
    unknown_candidates: list[str]
    """Candidates that were left out, as the matrix has no such column."""


@mirrors(snn_core.Functional)
class Functional(Output):
    warnings: list[str]
    matrix_version: int
    method: Literal["hybrid", "snn", "panel"]
