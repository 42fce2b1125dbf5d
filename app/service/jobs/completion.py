"""The `complete` job: predict every missing or treated cell where chosen rows meet chosen columns."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyarrow as pa

from app.service.jobs.plan import Plan, check_size
from app.service.predict.options import Choices, method_warnings, resolve, scaled
from app.service.predict.targets import chosen_ids
from app.service.snapshots.cache import Loaded
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from snn_core import predict_many

_NUMBERS = ("estimate", "lower", "upper", "standard_error", "prediction_lower", "prediction_upper")
_SCHEMA = pa.schema(
    dict.fromkeys(["row", "column"], pa.string())
    | dict.fromkeys(_NUMBERS, pa.float64())
    | dict.fromkeys(["status", "method", "warnings"], pa.string())
)
_PROBABILITY = pa.field("probability", pa.float64())


def plan(
    loaded: Loaded,
    row_ids: list[str] | None,
    column_ids: list[str] | None,
    choices: Choices,
    settings: Settings,
) -> tuple[Plan, Snapshot]:
    """The plan, and the matrix that the job is given."""
    snapshot, options = loaded.snapshot, resolve(choices, loaded, settings)
    rows, columns = np.flatnonzero(snapshot.row_sizes), np.flatnonzero(snapshot.column_sizes)
    if row_ids is not None:
        rows = chosen_ids(snapshot.find_rows(row_ids), row_ids, "row")
    if column_ids is not None:
        columns = chosen_ids(snapshot.find_columns(column_ids), column_ids, "column")
    observed = sum(
        int((np.isin(i, rows) & np.isin(j, columns) & ~snapshot.is_treated(i, j)).sum())
        for i, j, _ in snapshot.blocks()
    )
    places = len(rows) * len(columns)
    check_size(places - observed, options, settings, "Choose fewer `rows` or `columns`.")
    chunk = scaled(settings.job_chunk_cells, options, settings)
    arrays = {"rows": rows, "columns": columns}
    return Plan("complete", places - observed, places, chunk, (options,), arrays), snapshot


class Completion:
    def __init__(self, plan: Plan, snapshot: Snapshot) -> None:
        self._plan, self._snapshot = plan, snapshot

    def run(self, step: int, threads: int) -> pa.RecordBatch:
        """A place is a cell of the chosen grid, counted along the rows."""
        plan, snapshot = self._plan, self._snapshot
        down, across = np.divmod(np.arange(*plan.span(step)), len(plan.arrays["columns"]))
        rows, columns = plan.arrays["rows"][down], plan.arrays["columns"][across]
        missing = np.isnan(snapshot.matrix.values_at(rows, columns))
        schema = _SCHEMA if plan.options[0].at_least is None else _SCHEMA.append(_PROBABILITY)
        if not missing.any():
            return pa.RecordBatch.from_pylist([], schema)
        rows, columns = rows[missing], columns[missing]
        found = predict_many(
            snapshot.matrix, rows, columns, plan.options[0], model=snapshot.model(), threads=threads
        )
        ids = snapshot.rows.name(rows), snapshot.columns.name(columns)
        numbers = (pa.array(getattr(found, name), from_pandas=True) for name in _NUMBERS)  # NaN becomes null
        shared = method_warnings(snapshot, plan.options[0])
        warnings = [" ".join(codes + shared) for codes in found.warnings]
        fields = [*ids, *numbers, found.status, found.method, warnings]
        fields.append(pa.array(found.probability, from_pandas=True))
        return pa.record_batch(fields[: len(schema)], schema=schema)


def table(batches: Iterator[pa.RecordBatch]) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
    """A finished job's batches, and the fields that they have."""
    first = next(batches, None)
    return (_SCHEMA, batches) if first is None else (first.schema, chain([first], batches))
