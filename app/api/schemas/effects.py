"""The request for treatment effects, and its answer."""

from pydantic import ConfigDict, Field

from app.api.schemas.answers import ConfidenceInterval
from app.api.schemas.common import Ids, Input, Output
from app.api.schemas.mirror import mirrors
from snn_core.panel import results


class EffectsRequest(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"confidence": 0.9}]})

    confidence: float = Field(0.95, gt=0, lt=1)
    """The level of the intervals."""
    rows: Ids | None = None
    """Average only these rows' treated cells. The others stay treated."""
    columns: Ids | None = None
    """The same for the columns."""
    placebo_rows: int = Field(0, ge=0, le=200)
    """How many untreated rows' gaps to list, at most."""


class _Effect(Output):
    confidence_interval: ConfidenceInterval


@mirrors(results.RowEffect)
class RowEffect(_Effect):
    row: str


@mirrors(results.ColumnEffect)
class ColumnEffect(_Effect):
    column: str


@mirrors(results.EventTimeEffect)
class EventTimeEffect(_Effect):
    column: str | None


@mirrors(results.PlaceboRow)
class PlaceboRow(Output):
    row: str
    gaps: list[float]


@mirrors(results.LeftOut)
class LeftOut(Output):
    row: str
    columns: list[str]


@mirrors(results.Effects)
class Effects(_Effect):
    by_column: list[ColumnEffect]
    by_row: list[RowEffect]
    by_event_time: list[EventTimeEffect]
    placebo_rows: list[PlaceboRow]
    left_out: list[LeftOut]
    warnings: list[str]
    matrix_version: int
