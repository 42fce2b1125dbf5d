"""The `evaluate` job: hold out observed entries, refit without them, and score each method on them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from app.errors import InvalidRequestError
from app.service.jobs import ranking
from app.service.jobs.baseline import MeanBaseline
from app.service.jobs.plan import Plan, check_size
from app.service.predict.options import Choices, resolve, scaled
from app.service.snapshots.cache import Loaded
from app.service.snapshots.codec import Arrays
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from snn_core import predict_many

NOTE = (
    "The held-out entries were observed. Where entries are missing not at random (MNAR), observed entries "
    "are a biased sample, and the error on the missing cells may be larger."
)
_PARTS = ("estimate", "lower", "upper")


def plan(
    loaded: Loaded, holdout: float, max_cells: int, seed: int, choices: Choices, settings: Settings
) -> tuple[Plan, Snapshot]:
    """The plan, and the matrix that the job is given: without its model, which has seen every entry."""
    snapshot = loaded.snapshot
    options = tuple(resolve(each, loaded, settings) for each in _by_method(choices, snapshot.is_panel))
    rows, columns, values = snapshot.matrix.entries()
    if len(values) < 2:
        raise InvalidRequestError("too_few_entries", "An evaluation needs at least 2 entries. Write more.")
    count = min(max(round(holdout * len(values)), 1), len(values) - 1, max_cells)
    check_size(count, options[-1], settings, "Lower `max_cells`.")
    held = np.sort(np.random.default_rng(seed).choice(len(values), count, replace=False))
    arrays: Arrays = {"rows": rows[held], "columns": columns[held], "values": values[held]}
    del rows, columns, values
    chunk = scaled(settings.job_chunk_cells, options[-1], settings)
    return Plan("evaluate", count, count, chunk, options, arrays), replace(snapshot, fit=None)


def _by_method(choices: Choices, is_panel: bool) -> list[Choices]:
    """With no method named, all that suit are scored, each with the options that have a meaning for it."""
    if "method" in choices:
        return [choices]
    shared = {
        name: value for name, value in choices.items() if name not in ("rank", "noise") and value != "cv"
    }
    panel = {name: choices[name] for name in choices.keys() & {"confidence", "at_least"}} | {
        "method": "panel"
    }
    return [*[panel] * is_panel, {**shared, "method": "hybrid"}, {**choices, "method": "snn"}]


def without_held_out(plan: Plan, snapshot: Snapshot) -> Snapshot:
    cells = plan.arrays["rows"], plan.arrays["columns"]
    return replace(snapshot, matrix=snapshot.matrix.updated(*cells, np.full(plan.total, np.nan)))


class Evaluation:
    def __init__(self, plan: Plan, snapshot: Snapshot) -> None:
        self._plan, self._snapshot = plan, snapshot
        self._baseline = MeanBaseline(snapshot.matrix, plan.options[0])
        self._ranking = ranking.Ranking(plan, snapshot) if snapshot.fit else None

    def run(self, step: int, threads: int) -> pa.RecordBatch:
        """Each held-out value, and each method's estimate and prediction interval; NaN if it has none."""
        plan, snapshot = self._plan, self._snapshot
        rows, columns, values = (
            plan.arrays[name][slice(*plan.span(step))] for name in ("rows", "columns", "values")
        )
        # The service would not know a row or column that has lost all of its entries.
        known = (snapshot.matrix.row_sizes[rows] > 0) & (snapshot.matrix.column_sizes[columns] > 0)
        answers: dict[str, tuple[NDArray[Any], ...]] = {}
        for options in plan.options:
            found = predict_many(
                snapshot.matrix, rows, columns, options, model=snapshot.model(), threads=threads
            )
            parts = found.estimate, found.prediction_lower, found.prediction_upper
            answers[options.method] = tuple(np.where(known, part, np.nan) for part in parts)
        answers["baseline"] = self._baseline.predict(rows, columns)
        table = {
            f"{method}.{part}": answers[method][n] for method in answers for n, part in enumerate(_PARTS)
        }
        facts = {"confidence": repr(plan.options[0].confidence)}
        if self._ranking:
            table |= self._ranking.scores(*plan.span(step))
            facts["at_least"] = repr(self._ranking.at_least)
        return pa.record_batch({"value": values, **table}, metadata=facts)


def report(batches: Iterable[pa.RecordBatch]) -> dict[str, Any]:
    table = pa.Table.from_batches(batches)
    values = table["value"].to_numpy()
    methods = [name.removesuffix(".estimate") for name in table.column_names if name.endswith(".estimate")]
    answers = {method: [table[f"{method}.{part}"].to_numpy() for part in _PARTS] for method in methods}
    shared = np.logical_and.reduce([~np.isnan(estimate) for estimate, _, _ in answers.values()])
    return {
        "held_out": len(values),
        "confidence": float(table.schema.metadata[b"confidence"]),
        "methods": {method: _scores(values, shared, *answers[method]) for method in methods},
        "ranking": ranking.report(table),
        "note": NOTE,
    }


def _scores(
    values: NDArray[Any],
    shared: NDArray[Any],
    estimate: NDArray[Any],
    lower: NDArray[Any],
    upper: NDArray[Any],
) -> dict[str, float]:
    answered, errors = ~np.isnan(estimate), estimate - values
    return {
        "answered": float(answered.mean()),
        "rmse": _mean(errors[answered] ** 2) ** 0.5,
        "mae": _mean(np.abs(errors[answered])),
        "coverage": _mean(((lower <= values) & (values <= upper))[answered]),
        "interval_length": _mean((upper - lower)[answered]),
        "shared_rmse": _mean(errors[shared] ** 2) ** 0.5,
    }


def _mean(numbers: NDArray[Any]) -> float:
    return float(numbers.mean()) if len(numbers) else np.nan
