"""The options of a prediction."""

from typing import Annotated, Any, Literal

from pydantic import Field

from app.api.schemas.common import Input, saying
from app.api.schemas.mirror import mirrors
from snn_core import Options

_Rank = Annotated[int, Field(ge=1, le=4096)] | Literal["auto", "cv", "elbow"]
_Crosses = Annotated[int, Field(ge=1, le=16)] | Literal["cv"] | None


@mirrors(Options, without=("bounds", "max_neighbors", "max_anchors", "periods"))
class _Options(Input):
    """The matrix and the settings give those left out. Those below are here for their limits."""

    confidence: Annotated[float, Field(gt=0, lt=1)]
    rank: Annotated[_Rank, saying("Should be an integer from 1 to 4096, auto, cv or elbow")]
    crosses: Annotated[_Crosses, saying("Should be an integer from 1 to 16, or cv")]
    noise_variance: Annotated[float | None, Field(ge=0)]


class EstimatorOptions(_Options):
    def choices(self) -> dict[str, Any]:
        """Those of the core's options that the request has set."""
        return {name: getattr(self, name) for name in self.model_fields_set & _NAMES}


_NAMES = frozenset(_Options.model_fields)


class PredictionOptions(EstimatorOptions):
    detail: Literal["summary", "anchors", "weights"] = "anchors"
    """`summary` leaves `anchors` out. `weights` adds their weights and singular values."""


class SummaryOptions(EstimatorOptions):
    detail: Literal["summary"] = "summary"
    """The answer has no anchors."""
