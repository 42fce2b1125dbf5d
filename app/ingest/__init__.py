"""Files to entries and back. `read_file` recognises the format from the bytes."""

from app.ingest.errors import IngestError, TooLargeError
from app.ingest.model import (
    MAX_JOINED_FIELDS,
    MAX_MAGNITUDE,
    Duplicates,
    Fields,
    ImportReport,
    ReadLimits,
    ReadOptions,
    Table,
)
from app.ingest.reader import read_fields, read_file
from app.ingest.writers import write_csv, write_json, write_parquet

__all__ = [
    "MAX_JOINED_FIELDS",
    "MAX_MAGNITUDE",
    "Duplicates",
    "Fields",
    "ImportReport",
    "IngestError",
    "ReadLimits",
    "ReadOptions",
    "Table",
    "TooLargeError",
    "read_fields",
    "read_file",
    "write_csv",
    "write_json",
    "write_parquet",
]
