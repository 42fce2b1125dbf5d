"""Tables as files, a piece at a time."""

from collections.abc import Iterable, Iterator
from typing import Literal

import pyarrow as pa

from app.ingest import write_csv, write_json, write_parquet
from app.service.snapshots.snapshot import Snapshot

Format = Literal["json", "csv", "parquet"]

_WRITERS = {"json": write_json, "csv": write_csv, "parquet": write_parquet}
_ENTRIES = pa.schema({"row": pa.string(), "column": pa.string(), "value": pa.float64()})


def write(form: Format, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[bytes]:
    return _WRITERS[form](schema, batches)


def export_entries(snapshot: Snapshot, form: Format) -> Iterator[bytes]:
    row_ids, column_ids = (pa.array(axis.ids, pa.string()) for axis in (snapshot.rows, snapshot.columns))
    batches = (
        pa.record_batch([row_ids.take(rows), column_ids.take(columns), values], schema=_ENTRIES)
        for rows, columns, values in snapshot.blocks()
    )
    yield from write(form, _ENTRIES, batches)
