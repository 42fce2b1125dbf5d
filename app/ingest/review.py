"""Signs that a file, though read as written, does not say what its author meant."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from app.ingest.errors import shown
from app.ingest.model import Table

_SENTINELS = (99, 999, 9999, -1, -9, -99, -999, -9999)
_FLOAT_ID = re.compile(r"[0-9]+\.0|[0-9](?:\.[0-9]+)?[eE]\+[0-9]+")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_SUMMARIES = {"total", "totals", "grand total", "sum", "all", "average", "mean"}


def doubts(table: Table) -> Iterator[str]:
    values, report = table.values, table.report
    if report.layout == "wide" and (zeros := np.mean(values == 0)) > 0.5:
        yield (
            f"The grid is mostly zeros ({zeros:.0%}), and each counts as an observed value. "
            "If 0 means 'not observed', upload again with missing=0."
        )
    for extreme in (values.min(), values.max()):
        if extreme in _SENTINELS and len(rest := values[values != extreme]) >= 10:
            gap = np.abs(rest - extreme).min()
            if gap > np.ptp(rest) > 0 or (extreme == -1 and gap >= 2 and np.ptp(rest) > 0):
                yield (
                    f"{extreme:g} lies far from all other values. "
                    f"If it means 'not observed', set missing={extreme:g}."
                )
    if not report.clicks and len(values) > 1 and values.min() == values.max():
        yield (
            f"Every value is {values[0]:g}, so the entries only say who picked what. "
            "Ask the feed for lists: there is no value to predict."
        )
    for axis, ids in (("row", table.row_ids), ("column", table.column_ids)):
        if pair := _lookalikes(ids):
            yield (
                f"The {axis} ids {pair[0][:60]!a} and {pair[1][:60]!a} differ only by a kind of space "
                "or by their Unicode form, and were kept apart. If they are one, spell them alike."
            )
        if ids[-1].lower() in _SUMMARIES:
            yield f"The {axis} {shown(ids[-1])} was read as data. If it sums up the others, remove it."
        if rounded := next(filter(_FLOAT_ID.fullmatch, ids[:1000]), None):
            yield (
                f"The {axis} id {shown(rounded)} is kept as that very text. If a program turned "
                "whole numbers into floats, and perhaps rounded them, save the ids as text."
            )


def _lookalikes(ids: list[str]) -> tuple[str, str] | None:
    """Two ids with the same compatibility form (NFKC), spaces and invisible characters aside."""
    usual: dict[str, str] = {}
    for name in [name for name in ids if not name.isascii() or " " in name or not name.isprintable()]:
        form = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", name)).split())
        if form != name and usual.setdefault(form, name) != name:
            return usual[form], name
    return next(((name, usual[name]) for name in ids if name in usual), None) if usual else None
