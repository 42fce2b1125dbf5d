"""Treatment effects, with ids for indices."""

from dataclasses import asdict
from typing import Any

import snn_core
from app.errors import InvalidRequestError
from app.service.predict.presenter import Answer
from app.service.predict.targets import chosen_ids
from app.service.snapshots.cache import Loaded

_NOT_ESTIMABLE = (
    "None of the {} treated cells can be estimated. A cell needs an untreated period in its row, and two "
    "other rows that are untreated both in that period and in its own."
)


def estimate_effects(
    loaded: Loaded,
    options: snn_core.Options,
    row_ids: list[str] | None,
    column_ids: list[str] | None,
    placebo_rows: int,
) -> Answer:
    manifest, snapshot = loaded
    if snapshot.treated is None:
        message = (
            f"The matrix {manifest.name!r} has no treated cells. Upload it with `treatment_field`, or write "
            'entries with `"treated": true`.'
        )
        raise InvalidRequestError("no_treated_cells", message)
    rows = None if row_ids is None else chosen_ids(snapshot.find_rows(row_ids), row_ids, "row")
    columns = (
        None if column_ids is None else chosen_ids(snapshot.find_columns(column_ids), column_ids, "column")
    )
    try:
        found = snn_core.effects(
            snapshot.matrix, snapshot.treated, options, rows=rows, columns=columns, placebo_rows=placebo_rows
        )
    except snn_core.NotEstimableError as error:
        raise InvalidRequestError("not_estimable", _NOT_ESTIMABLE.format(len(error.terms))) from None
    answer, names = asdict(found), {"row": snapshot.rows.ids, "column": snapshot.columns.ids}
    for listed in ("by_column", "by_row", "by_event_time", "placebo_rows", "left_out"):
        for part in answer[listed]:
            _name(part, names)
    return answer | {"matrix_version": manifest.version}


def _name(part: dict[str, Any], names: dict[str, list[str]]) -> None:
    for side, ids in names.items():
        if part.get(side) is not None:
            part[side] = ids[part[side]]
    if "columns" in part:
        part["columns"] = [names["column"][column] for column in part["columns"]]
