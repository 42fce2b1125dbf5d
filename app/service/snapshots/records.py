"""What the log holds, and the version that a run of its records leads to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Literal

from app.service.snapshots.column_info import NO_INFO, About
from app.service.snapshots.ids import UNKNOWN
from app.service.snapshots.snapshot import Change, Snapshot

Side = Literal["row", "column"]


@dataclass(frozen=True)
class ColumnChanges:
    columns: dict[str, dict[str, Any]]
    """By id, the fields of `About` to set."""
    replace: bool = False
    """Whether all that was known of the columns before is dropped."""


@dataclass(frozen=True)
class Erasure:
    side: Side
    id: str


Record = Sequence[Change] | ColumnChanges | Erasure


def replay(snapshot: Snapshot, records: Sequence[Record], salt: str) -> Snapshot:
    """The result is the same however the records are split between calls."""
    for are_erasures, group in groupby(records, lambda record: isinstance(record, Erasure)):
        run = list(group)
        if not are_erasures:
            snapshot = _written(snapshot, run, salt)
        for erasure in run:
            if isinstance(erasure, Erasure):
                snapshot = _erased(snapshot, erasure, salt)
    return snapshot


def _written(snapshot: Snapshot, records: Sequence[Record], salt: str) -> Snapshot:
    """All in one step, as each step costs the number of rows and columns."""
    changes: list[Change] = []
    named: list[str] = []  # in the log's order, which gives new columns their indices
    info, described = snapshot.info, dict[str, dict[str, Any]]()
    for record in records:
        if isinstance(record, ColumnChanges):
            if record.replace:
                info, described = NO_INFO, {}
            described |= {column: described.get(column, {}) | new for column, new in record.columns.items()}
            named += record.columns
        elif not isinstance(record, Erasure):
            changes += record
            named += (change[1] for change in record if change[2] is not None)
    snapshot = snapshot.after(changes, salt, named)
    if described:
        indices = snapshot.columns.find(list(described)).tolist()
        abouts: dict[int, About | None] = {
            index: info.about(index).changed(new)
            for index, new in zip(indices, described.values(), strict=True)
        }
        info = info.after(abouts)
    return replace(snapshot, info=info)


def _erased(snapshot: Snapshot, erasure: Erasure, salt: str) -> Snapshot:
    """Its entries go, and so does its id. A later write under that id starts a new row or column."""
    is_row = erasure.side == "row"
    (index,) = (snapshot.rows if is_row else snapshot.columns).find([erasure.id]).tolist()
    if index == UNKNOWN:
        return snapshot
    rows, columns, _ = snapshot.line(erasure.side, index)
    cells = zip(snapshot.rows.name(rows), snapshot.columns.name(columns), strict=True)
    snapshot = snapshot.after([(row, column, None) for row, column in cells], salt)
    if is_row:
        return replace(snapshot, rows=snapshot.rows.without(index))
    return replace(snapshot, columns=snapshot.columns.without(index), info=snapshot.info.after({index: None}))
