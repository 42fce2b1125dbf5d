"""A time field's cells as numbers that sort as the times do."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from app.ingest.errors import shown
from app.ingest.ids import as_text
from app.ingest.values import MARKERS

_TYPES = (pa.int64(), pa.float64(), pa.timestamp("ns"), pa.timestamp("ns", "UTC"))
_PLAIN_DATES = ("%d %b %Y", "%b %d %Y", "%Y %m %d", "%Y %b %d", "%Y %m", "%Y %b")
# The ways to write a date, once its punctuation is spaces. A file keeps to one of the two groups.
_DATES = (("%m %d %y", "%m %d %Y", *_PLAIN_DATES), ("%d %m %y", "%d %m %Y", *_PLAIN_DATES))
_WITH_WEEKDAYS = ("%a %b %d %H:%M:%S %z %Y", "%a %b %d %H:%M:%S %Y", "%a, %d %b %Y %H:%M:%S GMT")
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def ranks(cells: pa.Array) -> NDArray[np.int64]:
    """Each cell's place in time, where a missing time is the earliest. Raises `ValueError` with the cause."""
    if not (pa.types.is_temporal(cells.type) or pa.types.is_integer(cells.type)):
        texts = pc.utf8_trim_whitespace(as_text(cells))
        cells = _parsed(pc.if_else(pc.is_in(pc.utf8_lower(texts), pa.array(MARKERS)), None, texts))
    return _ranks(cells)


def _ranks(times: pa.Array) -> NDArray[np.int64]:
    places = pc.rank(times, tiebreaker="dense").cast(pa.int64())
    return np.asarray(pc.if_else(pc.is_null(times), 0, places).to_numpy())


def _parsed(texts: pa.Array) -> pa.Array:
    texts = pc.replace_substring_regex(texts, r"(:[0-9.]+) ([-+][0-9]{2}:?[0-9]{2})$", r"\1\2")
    for kind in _TYPES:
        with suppress(pa.ArrowInvalid):
            texts[:256].cast(kind)  # A cast that fails still visits every cell, slowly.
            return texts.cast(kind)
    for form in _WITH_WEEKDAYS:
        with suppress(pa.ArrowInvalid):
            return pc.strptime(texts, form, "s")
    words = pc.replace_substring_regex(texts, r"(:[0-9]{2})\.[0-9]+| UTC$", r"\1")
    words = pc.replace_substring_regex(words, "[-/., ]+", " ")
    readings = [
        pc.coalesce(*(pc.strptime(words, date + clock, "s", True) for date in dates for clock in _CLOCKS))
        for dates in _DATES
    ]
    first, second = sorted(readings, key=lambda times: times.null_count)
    if first.null_count > texts.null_count:
        raise ValueError(f"{shown(texts.filter(pc.is_null(first)).drop_null()[0].as_py())} is no known time")
    if second.null_count == first.null_count and (_ranks(first) != _ranks(second)).any():
        example = texts.filter(pc.not_equal(first, second))[0].as_py()
        raise ValueError(f"{shown(example)} could start with the day or with the month")
    return first
