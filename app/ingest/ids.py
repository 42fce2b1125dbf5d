"""Ids to indices, a batch at a time."""

import calendar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_MONTHS = [name.lower() for name in (*calendar.month_abbr[1:], *calendar.month_name[1:])]


def as_text(cells: pa.Array) -> pa.Array:
    """Typed cells as people write them: 7.0 is "7", a midnight is its date, and a null is empty."""
    if pa.types.is_dictionary(cells.type):
        return as_text(cells.dictionary).take(cells.indices).fill_null("")
    if pa.types.is_floating(cells.type):
        numbers = cells.cast(pa.float64())
        whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 2.0**63))
        digits = pc.if_else(whole, numbers, 0.0).cast(pa.int64(), safe=False).cast(pa.string())
        cells = pc.if_else(whole, digits, pc.if_else(pc.is_nan(numbers), "", cells.cast(pa.string())))
    elif pa.types.is_timestamp(cells.type):
        cells = pc.replace_substring_regex(cells.cast(pa.string()), r"( 00:00:00)?(\.0+)?$", "")
    return cells.cast(pa.string()).fill_null("")


def encoded(ids: pa.Array) -> pa.DictionaryArray:
    """Ids of any type as a dictionary of texts, with no nulls."""
    if not pa.types.is_dictionary(ids.type):
        ids = ids.dictionary_encode()
    texts, indices = as_text(ids.dictionary), ids.indices.cast(pa.int32())
    if indices.null_count:
        texts, indices = pa.concat_arrays([texts, pa.array([""])]), indices.fill_null(len(texts))
    return pa.DictionaryArray.from_arrays(indices, texts)


def joined(parts: list[pa.Array], periods: list[str]) -> pa.Array:
    """One id of several fields, or an empty one where a part is empty.

    `periods` has each field's unit of time, or "". The parts of a date are spelled as ISO 8601 has them,
    so that they sort: 2019-01, 2019-Q1. Others are joined by "|", which is escaped within a part.
    """
    if len(parts) == 1:
        return parts[0]
    texts = [as_text(part) for part in parts]
    whole = np.logical_and.reduce([pc.binary_length(text).to_numpy() > 0 for text in texts])
    if all(periods):
        texts = list(map(_period, texts, periods))
    else:
        texts = [pc.replace_substring_regex(text, r"([|\\])", r"\\\1") for text in texts]
    return pc.if_else(whole, pc.binary_join_element_wise(*texts, "-" if all(periods) else "|"), "")


def _period(cells: pa.Array, unit: str) -> pa.Array:
    distinct = cells.dictionary_encode()
    texts = pc.replace_substring_regex(distinct.dictionary, r"^([0-9]+)\.0$", r"\1")
    if unit == "month":
        numbers = pa.array([str(month) for month in range(1, 13)] * 2)
        texts = pc.coalesce(numbers.take(pc.index_in(pc.utf8_lower(texts), pa.array(_MONTHS))), texts)
    if unit in ("month", "week", "day", "hour"):
        texts = pc.replace_substring_regex(texts, "^([0-9])$", r"0\1")
    if unit in ("quarter", "week"):
        texts = pc.replace_substring_regex(texts, "^([0-9]{1,2})$", unit[0].upper() + r"\1")
    return texts.take(distinct.indices)


class Ids:
    """One axis. A batch keeps 4 bytes an entry and its distinct ids; these are united at the end."""

    def __init__(self) -> None:
        self._batches: list[tuple[pa.Array, int]] = []
        # One growing buffer goes back to the system when freed, which many small arrays would not.
        self._indices = bytearray()

    def add(self, ids: pa.DictionaryArray, kept: NDArray[np.bool_] | slice) -> None:
        indices, texts = ids.indices.to_numpy()[kept], ids.dictionary
        used = np.zeros(len(texts), np.bool_)
        used[indices] = True
        if not used.all():
            indices, texts = (np.cumsum(used, dtype=np.int32) - 1)[indices], texts.filter(used)
        self._batches.append((texts.cast(pa.large_string()), len(indices)))
        self._indices += indices.data

    def finish(self) -> tuple[list[str], NDArray[np.int32]]:
        """The ids in order of appearance, and each entry's index among them."""
        united = pa.chunked_array([texts for texts, _ in self._batches]).dictionary_encode().combine_chunks()
        places, indices = united.indices.to_numpy(), np.frombuffer(self._indices, np.int32)
        rest = indices
        for texts, count in self._batches:
            rest[:count] = places[rest[:count]]
            places, rest = places[len(texts) :], rest[count:]
        self._batches, self._indices = [], bytearray()
        return united.dictionary.to_pylist(), indices
