"""The core's predictions as plain dictionaries, with ids for indices."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from app.service.snapshots.snapshot import Snapshot
from snn_core import Cross, Options, Prediction, Predictions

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
                answer["anchors"] = [self._cross(cross) for cross in found.anchors(n)]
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

    def _cross(self, cross: Cross) -> Answer:
        answer = {
            "rows": self.snapshot.rows.name(cross.rows),
            "columns": self.snapshot.columns.name(cross.columns),
            "rank": cross.rank,
        }
        if self.detail == "weights":
            answer["row_weights"] = cross.row_weights.tolist()
            answer["column_weights"] = cross.column_weights.tolist()
            answer["singular_values"] = cross.singular_values.tolist()
        return answer
