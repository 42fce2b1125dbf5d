"""The order in time of a matrix's columns, read from their ids."""

import re
from datetime import date
from functools import lru_cache
from typing import Literal

import numpy as np
import pyarrow as pa

from app.ingest import times
from app.service.snapshots.ids import Axis, Indices

Periods = tuple[float, ...] | Literal["unordered"]

_REMEMBERED = 8  # sets of ids, so that a write need not parse them again
# A month, a quarter or a week: 2024-03, 2024M03, 2024-Q1, 2024q1 or 2024-W09.
_PART_OF_YEAR = re.compile(r"(\d{4})(?:-|[- ]?([MQW]))(\d{1,2})", re.IGNORECASE | re.ASCII)


def periods_of(columns: Axis, sizes: Indices) -> Periods:
    """Each column's rank in time, if all that have entries are numbers or dates. The others come first."""
    in_use, ranks = np.flatnonzero(sizes), np.zeros(len(sizes), np.int64)
    ranks[in_use] = _ranks(tuple(columns.name(in_use)))
    return tuple(ranks.tolist()) if ranks[in_use].all() else "unordered"


@lru_cache(_REMEMBERED)
def _ranks(ids: tuple[str, ...]) -> Indices:
    """From 1. An id that is no time has 0."""
    try:
        return times.ranks(pa.array(map(_as_date, ids), pa.string()))
    except ValueError:
        return np.zeros(len(ids), np.int64)


def _as_date(name: str) -> str:
    """The first day of a part of a year. Any other id stays as it is."""
    if not (match := _PART_OF_YEAR.fullmatch(name)):
        return name
    year, kind, number = int(match[1]), (match[2] or "M").upper(), int(match[3])
    if kind == "W":
        return date.fromisocalendar(year, number, 1).isoformat()
    return date(year, 3 * number - 2 if kind == "Q" else number, 1).isoformat()
