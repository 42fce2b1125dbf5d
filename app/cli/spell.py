"""Numbers, intervals and lists of ids as text."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from snn_client import types

_LISTED_IDS = 6


def some(ids: list[str]) -> str:
    more = len(ids) - _LISTED_IDS
    return ", ".join(ids[:_LISTED_IDS]) + f" and {more:,} more" * (more > 0)


def places(answer: types.Prediction | types.Effect) -> int:
    """Enough decimals for two digits of the standard error, on any scale."""
    interval = answer["confidence_interval"]
    error = max(interval["standard_error"], 1e-9 * abs(interval["center"])) if interval else 0
    return max(1 - math.floor(math.log10(error)), 0) if error else 2


def number(value: float | None, places: int) -> str:
    return "-" if value is None else f"{value:.{places}f}"


def span(interval: types.PredictionInterval | None, places: int) -> str:
    return f"{interval['lower']:.{places}f} to {interval['upper']:.{places}f}" if interval else "-"


def score(value: float | None) -> str:
    return "-" if value is None else f"{value:#.4g}"


def chance(probability: float | None) -> str:
    return "" if probability is None else f"{probability:.1%}"


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"
