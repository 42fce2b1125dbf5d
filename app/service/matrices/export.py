"""Tables as files, a piece at a time."""

from collections.abc import Iterable, Iterator
from typing import Literal

import pyarrow as pa

from app.ingest import write_csv, write_json, write_parquet
from app.service.snapshots.ids import UNKNOWN
from app.service.snapshots.snapshot import Snapshot

Format = Literal["json", "csv", "parquet"]

_WRITERS = {"json": write_json, "csv": write_csv, "parquet": write_parquet}
_ENTRIES = pa.schema({"row": pa.string(), "column": pa.string(), "value": pa.float64()})


def write(form: Format, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[bytes]:
    return _WRITERS[form](schema, batches)


def export_entries(
    snapshot: Snapshot, form: Format, row: str | None = None, column: str | None = None
) -> Iterator[bytes]:
    """All entries, or those in one row or column. An unknown id has none."""
    yield from write(
        form, _ENTRIES, _all(snapshot) if row is None and column is None else _cut(snapshot, row, column)
    )


def _all(snapshot: Snapshot) -> Iterator[pa.RecordBatch]:
    row_ids, column_ids = (pa.array(axis.ids, pa.string()) for axis in (snapshot.rows, snapshot.columns))
    for rows, columns, values in snapshot.blocks():
        yield pa.record_batch([row_ids.take(rows), column_ids.take(columns), values], schema=_ENTRIES)


def _cut(snapshot: Snapshot, row: str | None, column: str | None) -> Iterator[pa.RecordBatch]:
    i, j = int(snapshot.rows.find([row or ""])[0]), int(snapshot.columns.find([column or ""])[0])
    if (j if row is None else i) == UNKNOWN:
        return
    entries = snapshot.line("column", j) if row is None else snapshot.line("row", i)
    rows, columns, values = entries if column is None else (part[entries[1] == j] for part in entries)
    yield pa.record_batch([snapshot.rows.name(rows), snapshot.columns.name(columns), values], schema=_ENTRIES)
