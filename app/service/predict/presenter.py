"""The core's predictions as plain dictionaries, with ids for indices."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from app.service.snapshots.snapshot import Snapshot
from snn_core import Options, Prediction, Predictions

Answer = dict[str, Any]
Detail = Literal["summary", "anchors", "weights"]

_NOTHING: Answer = dict.fromkeys(field.name for field in fields(Prediction) if field.name != "anchors")


@dataclass(frozen=True)
class Presenter:
    snapshot: Snapshot
    options: Options
    detail: Detail
    warnings: tuple[str, ...]
    """Added to every prediction's own."""

    def answers(self, found: Predictions, cached: Sequence[bool], row: str | None = None) -> list[Answer]:
        """`row` is the id of all of them, where they may be for a visitor, who has no index."""
        rows = self.snapshot.rows.name(found.rows) if row is None else [row] * len(found)
        columns = self.snapshot.columns.name(found.columns)
        answers = found.to_dicts()
        for n, answer in enumerate(answers):
            answer["row"], answer["column"], answer["anchors_cached"] = rows[n], columns[n], cached[n]
            answer["warnings"] += self.warnings
            answer["treated"] = False
        if self.detail != "summary":
            self._add_anchors(answers, found)
        if treated := self.snapshot.treated:
            stored = np.flatnonzero(found.rows < treated.shape[0])  # a visitor's row lies beyond
            values = treated.values_at(found.rows[stored], found.columns[stored])
            for n in np.flatnonzero(~np.isnan(values)).tolist():
                answers[stored[n]] |= {"observed": float(values[n]), "treated": True}
        return answers

    def unknown(self, row: str, column: str, status: str) -> Answer:
        return _NOTHING | {
            "row": row,
            "column": column,
            "status": status,
            "method": self.options.method,
            "anchors_cached": False,
            "treated": False,
            "diagnostics": {},
            "warnings": self.warnings,
            **({} if self.detail == "summary" else {"anchors": []}),
        }

    def _add_anchors(self, answers: list[Answer], found: Predictions) -> None:
        row_id, column_id = self.snapshot.rows.id_of, self.snapshot.columns.id_of
        for answer, crosses in zip(answers, found.anchor_lists(), strict=True):
            answer["anchors"] = [
                {"rows": [*map(row_id, rows)], "columns": [*map(column_id, columns)], "rank": rank}
                for rows, columns, rank in crosses
            ]
        for n in range(len(answers) if self.detail == "weights" else 0):
            for shown, cross in zip(answers[n]["anchors"], found.anchors(n), strict=True):
                shown["row_weights"] = cross.row_weights.tolist()
                shown["column_weights"] = cross.column_weights.tolist()
                shown["singular_values"] = cross.singular_values.tolist()
