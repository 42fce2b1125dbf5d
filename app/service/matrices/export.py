"""Tables as files, a piece at a time."""

from collections.abc import Iterable, Iterator
from typing import Literal

import pyarrow as pa

from app.ingest import write_csv, write_json, write_parquet
from app.service.snapshots.ids import UNKNOWN
from app.service.snapshots.snapshot import Entries, Snapshot

Format = Literal["json", "csv", "parquet"]

_WRITERS = {"json": write_json, "csv": write_csv, "parquet": write_parquet}
_ENTRIES = pa.schema({"row": pa.string(), "column": pa.string(), "value": pa.float64()})
_WITH_TREATED = _ENTRIES.append(pa.field("treated", pa.bool_()))


def write(form: Format, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[bytes]:
    return _WRITERS[form](schema, batches)


def export_entries(
    snapshot: Snapshot, form: Format, row: str | None = None, column: str | None = None
) -> Iterator[bytes]:
    """All entries, or those in one row or column. An unknown id has none.

    The field `treated` is there if the matrix has any treated cell.
    """
    batches = _all(snapshot) if row is None and column is None else _cut(snapshot, row, column)
    yield from write(form, _WITH_TREATED if snapshot.treated else _ENTRIES, batches)


def _all(snapshot: Snapshot) -> Iterator[pa.RecordBatch]:
    row_ids, column_ids = (pa.array(axis.ids, pa.string()) for axis in (snapshot.rows, snapshot.columns))
    for rows, columns, values in snapshot.blocks():
        yield _batch(snapshot, (rows, columns, values), row_ids.take(rows), column_ids.take(columns))


def _cut(snapshot: Snapshot, row: str | None, column: str | None) -> Iterator[pa.RecordBatch]:
    i, j = int(snapshot.rows.find([row or ""])[0]), int(snapshot.columns.find([column or ""])[0])
    if (j if row is None else i) == UNKNOWN:
        return
    entries = snapshot.line("column", j) if row is None else snapshot.line("row", i)
    rows, columns, values = entries if column is None else (part[entries[1] == j] for part in entries)
    yield _batch(snapshot, (rows, columns, values), snapshot.rows.name(rows), snapshot.columns.name(columns))


def _batch(snapshot: Snapshot, entries: Entries, *ids: object) -> pa.RecordBatch:
    rows, columns, values = entries
    if snapshot.treated is None:
        return pa.record_batch([*ids, values], schema=_ENTRIES)
    return pa.record_batch([*ids, values, snapshot.is_treated(rows, columns)], schema=_WITH_TREATED)
