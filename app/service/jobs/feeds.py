"""The `feed` job: the feed of every row, or of chosen ones."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from app.service.jobs.plan import Plan, check_size
from app.service.predict.options import Choices, resolve, scaled
from app.service.predict.targets import chosen_ids
from app.service.snapshots.cache import Loaded
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from snn_core import FeedRequest

_REASONS = ("because_1", "because_2", "because_3")
_NUMBERS = ("estimate", "lower", "upper", "prediction_lower", "prediction_upper", "probability")
SCHEMA = pa.schema(
    {
        "row": pa.string(),
        "rank": pa.int32(),
        "column": pa.string(),
        "title": pa.string(),
        "score": pa.float64(),
    }
    | dict.fromkeys(_REASONS, pa.string())
    | dict.fromkeys(_NUMBERS, pa.float64())
    | {"warnings": pa.string()}
)


def plan(
    loaded: Loaded, row_ids: list[str] | None, n: int, choices: Choices, settings: Settings
) -> tuple[Plan, Snapshot]:
    """The plan, and the matrix that the job is given. A place is a row."""
    snapshot = loaded.snapshot
    options, height = resolve(choices, loaded, settings), snapshot.rows.length
    rows = np.flatnonzero(snapshot.row_sizes)
    if row_ids is not None:
        rows = chosen_ids(snapshot.find_rows(row_ids), row_ids, "row")
    is_listed = np.ones(snapshot.columns.length, bool)
    is_listed[snapshot.unlisted] = False
    lacking = np.full(height, is_listed.sum())
    for i, j, _ in snapshot.blocks():
        lacking -= np.bincount(i[is_listed[j] & ~snapshot.is_treated(i, j)], minlength=height)
    total = int(np.minimum(lacking[rows], n).sum())
    check_size(total, options, settings, "Lower `n`, or choose fewer `rows`.")
    chunk = max(scaled(settings.job_chunk_cells, options, settings) // n, 1)
    if snapshot.fit and not snapshot.fit.picks.width:
        snapshot = replace(snapshot, fit=None)
    return Plan("feed", total, len(rows), chunk, (options,), {"rows": rows, "n": np.array(n)}), snapshot


class Feeds:
    def __init__(self, plan: Plan, snapshot: Snapshot) -> None:
        self._plan, self._snapshot = plan, snapshot

    def run(self, step: int, threads: int) -> pa.RecordBatch:
        plan, snapshot = self._plan, self._snapshot
        rows, lines = plan.arrays["rows"][slice(*plan.span(step))], []
        requests = [FeedRequest(row, int(plan.arrays["n"])) for row in rows.tolist() if plan.total]
        for name, found in zip(
            snapshot.rows.name(rows), snapshot.feeds(requests, plan.options[0]), strict=False
        ):
            for k, column in enumerate(snapshot.columns.name(found.columns)):
                title = snapshot.info.about(int(found.columns[k])).title
                line = {
                    "row": name,
                    "rank": k + 1,
                    "column": column,
                    "title": title,
                    "score": found.scores[k],
                }
                line.update(zip(_REASONS, snapshot.columns.name(found.because[k]), strict=False))
                if predictions := found.predictions:
                    numbers = {field: getattr(predictions, field)[k] for field in _NUMBERS}
                    line |= {field: x for field, x in numbers.items() if not np.isnan(x)}
                    line["warnings"] = " ".join(predictions.warnings[k])
                lines.append(line)
        return pa.RecordBatch.from_pylist(lines, SCHEMA)
