"""What a write must keep within."""

from collections.abc import Collection, Sequence

import numpy as np

from app.errors import InvalidRequestError
from app.service.snapshots.cache import Loaded
from app.service.snapshots.ids import UNKNOWN
from app.service.snapshots.snapshot import Change, Snapshot
from app.settings import Settings


def check_changes(loaded: Loaded, changes: Sequence[Change], settings: Settings) -> int:
    """Returns their number."""
    low, high = loaded.manifest.min_value, loaded.manifest.max_value
    if len(changes) > settings.max_patch_entries:
        message = f"A write has at most {settings.max_patch_entries} entries, not {len(changes)}. Split it."
        raise InvalidRequestError("too_many_entries", message)
    for position, (row, column, value, *_) in enumerate(changes):
        if not (row and column) or max(len(row), len(column)) > settings.max_id_length:
            message = f"entries[{position}]: an id has 1 to {settings.max_id_length} characters."
            raise InvalidRequestError("invalid_id", message)
        if value is not None and not low <= value <= high:
            message = f"entries[{position}]: {value} is outside the matrix's bounds, {low} to {high}."
            raise InvalidRequestError("out_of_bounds", message)
    room = settings.max_entries - int(loaded.snapshot.row_sizes.sum())
    if len(changes) > room and _growth(loaded, changes) > max(room, 0):
        message = (
            f"A matrix has at most {settings.max_entries} entries. Delete some, or raise SNN_MAX_ENTRIES."
        )
        raise InvalidRequestError("too_many_entries", message)
    written = [change for change in changes if change[2] is not None]
    check_new_ids(loaded.snapshot, [each[0] for each in written], [each[1] for each in written], settings)
    return len(changes)


def check_new_ids(
    snapshot: Snapshot, rows: Collection[str], columns: Collection[str], settings: Settings
) -> None:
    held = snapshot.rows.length + snapshot.columns.length
    if held + len(rows) + len(columns) > settings.max_rows_and_columns:
        found = snapshot.rows.find(list(set(rows))), snapshot.columns.find(list(set(columns)))
        added = int(np.count_nonzero(np.concatenate(found) == UNKNOWN))
        if added and held + added > settings.max_rows_and_columns:
            raise InvalidRequestError("too_many_ids", too_many_ids(held + added, settings))


def too_many_ids(count: int, settings: Settings) -> str:
    return (
        f"The matrix would have {count} rows and columns together, and the limit is "
        f"{settings.max_rows_and_columns}. Leave out the rarest ids, or raise SNN_MAX_ROWS_AND_COLUMNS."
    )


def _growth(loaded: Loaded, changes: Sequence[Change]) -> int:
    latest, snapshot = {change[:2]: change[2] for change in changes}, loaded.snapshot
    rows = snapshot.find_rows([row for row, _ in latest])
    columns = snapshot.find_columns([column for _, column in latest])
    known = (rows != UNKNOWN) & (columns != UNKNOWN)
    cells = rows[known], columns[known]
    before = (np.isfinite(snapshot.matrix.values_at(*cells)) | snapshot.is_treated(*cells)).sum()
    return sum(value is not None for value in latest.values()) - int(before)
