"""The core's predictions as plain dictionaries, with ids for indices. NaN stands for null."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any, Literal

from app.service.snapshots.snapshot import Snapshot
from snn_core import Cross, Options, Predictions

Answer = dict[str, Any]
Detail = Literal["summary", "anchors", "weights"]


@dataclass(frozen=True)
class Presenter:
    snapshot: Snapshot
    options: Options
    detail: Detail
    warnings: tuple[str, ...]
    """Added to every prediction's own."""

    def answers(self, found: Predictions, cached: Sequence[bool]) -> list[Answer]:
        level = self.options.confidence
        rows, columns = self.snapshot.rows.name(found.rows), self.snapshot.columns.name(found.columns)
        status, method, diagnostics, warnings = found.status, found.method, found.diagnostics, found.warnings
        estimate, center, error = (
            found.estimate.tolist(),
            found.center.tolist(),
            found.standard_error.tolist(),
        )
        lower, upper = found.lower.tolist(), found.upper.tolist()
        least, most = found.prediction_lower.tolist(), found.prediction_upper.tolist()
        noise, observed = found.noise_variance.tolist(), found.observed.tolist()
        answers = []
        for n in range(len(found)):
            answer: Answer = {
                "row": rows[n],
                "column": columns[n],
                "status": status[n],
                "method": method[n],
                "estimate": estimate[n],
                "confidence_interval": {
                    "level": level,
                    "center": center[n],
                    "standard_error": error[n],
                    "lower": lower[n],
                    "upper": upper[n],
                },
                "prediction_interval": {"level": level, "lower": least[n], "upper": most[n]},
                "noise_variance": noise[n],
                "observed": observed[n],
                "anchors_cached": cached[n],
                "diagnostics": diagnostics[n],
                "warnings": warnings[n] + self.warnings,
            }
            if isnan(estimate[n]):
                answer |= _NOT_ESTIMATED
            if self.detail != "summary":
                answer["anchors"] = [self._cross(cross) for cross in found.anchors(n)]
            answers.append(answer)
        return answers

    def unknown(self, row: str, column: str, status: str) -> Answer:
        return {
            "row": row,
            "column": column,
            "status": status,
            "method": self.options.method,
            **_NOT_ESTIMATED,
            "observed": None,
            "anchors_cached": False,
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


_NOT_ESTIMATED = dict.fromkeys(["estimate", "confidence_interval", "prediction_interval", "noise_variance"])
