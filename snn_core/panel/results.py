"""What an estimate of treatment effects says."""

from dataclasses import dataclass
from typing import Literal

from snn_core.results import ConfidenceInterval


@dataclass(frozen=True)
class Effect:
    """Means over some cells."""

    observed: float
    counterfactual: float
    """The estimate of the outcome without treatment."""
    estimate: float
    """Observed less counterfactual."""
    confidence_interval: ConfidenceInterval
    cells: int
    """How many cells the means are over."""


@dataclass(frozen=True)
class RowEffect(Effect):
    """Over one row's treated cells."""

    row: int


@dataclass(frozen=True)
class ColumnEffect(Effect):
    """Over one column's treated cells."""

    column: int


@dataclass(frozen=True)
class EventTimeEffect(Effect):
    """Over the cells that lie equally many periods from their row's first treated one."""

    event_time: int
    """0 is a row's first treated period. A negative one is a placebo, predicted from earlier periods."""
    column: int | None
    """The cells' column, if they are all in one."""


@dataclass(frozen=True)
class PlaceboRow:
    """An untreated row, estimated from the others as if it had been treated."""

    row: int
    gaps: tuple[float, ...]
    """Observed less counterfactual, at each of `by_event_time`."""


@dataclass(frozen=True)
class LeftOut:
    """Treated cells of one row that cannot be estimated, and are in no mean."""

    row: int
    columns: tuple[int, ...]
    reason: Literal["no_untreated_period", "no_anchors"]
    """The row is never seen untreated, or fewer than two rows are untreated both then and when it is."""


@dataclass(frozen=True)
class Effects(Effect):
    """The average effect on the treated cells, and its parts."""

    p_value: float
    """Two-sided, for no average effect. With one treated row it is at least 1 / (anchor rows + 1)."""
    relative: float | None
    """The estimate over the size of the counterfactual."""
    by_column: tuple[ColumnEffect, ...]
    """In order of time."""
    by_row: tuple[RowEffect, ...]
    by_event_time: tuple[EventTimeEffect, ...]
    """Empty where the columns have no order."""
    placebo_p_value: float | None
    """For no effect just before treatment. At 0.1 or less, the warning is `placebo_failed`."""
    placebo_rows: tuple[PlaceboRow, ...]
    left_out: tuple[LeftOut, ...]
    warnings: tuple[str, ...]
    """Codes for the reasons to doubt this answer."""
