"""Requests and answers about matrices."""

from datetime import datetime
from typing import Literal, NotRequired

from pydantic import ConfigDict, Field

from app.api.schemas.common import Input, Number, Output
from app.api.schemas.predictions import Target
from app.ingest import ImportReport
from app.service.demo import COLUMN, OTHER_COLUMN
from app.service.snapshots.snapshot import Change


class Entry(Target):
    value: Number | None
    treated: NotRequired[bool]


class Changes(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "entries": [
                        {"row": "newcomer", "column": COLUMN, "value": 5},
                        {"row": "newcomer", "column": OTHER_COLUMN, "value": 3},
                    ]
                }
            ]
        }
    )

    entries: list[Entry] = Field(fail_fast=True)
    """A null value deletes. Of two entries for one cell, the later wins. A cell is treated only if its latest
    entry says so."""

    def changes(self) -> list[Change]:
        return [
            (entry["row"], entry["column"], entry["value"], True)
            if entry.get("treated") and entry["value"] is not None
            else (entry["row"], entry["column"], entry["value"])
            for entry in self.entries
        ]


class Description(Output):
    name: str
    version: int
    """Rises with every upload and write, and is never used twice for a name."""
    upload_id: str
    """Changes when the matrix is replaced, and not when it is written to."""
    rows: int
    """How many rows have an entry."""
    columns: int
    entries: int
    treated: int
    """How many of the entries are treated. With any, the default method is `panel`."""
    suggested_method: Literal["hybrid", "panel"]
    """`panel` if cells are treated, or if the matrix looks like units over time."""
    state: Literal["fitting", "ready", "waiting_for_worker", "failed", "empty"]
    """Of the global model. Until it is `ready`, `snn` answers for `hybrid`."""
    fit_progress: float | None
    """The share of a fit or refit that is done, from 0 to 1. Null if none is due, or no worker runs."""
    notice: str | None
    """Why the model is not being fitted, or why its last fit failed."""
    model_version: int | None
    """The version that the model was fitted to. Later writes are folded in."""
    min_value: float | None
    max_value: float | None
    updated_at: datetime


class Upload(Description):
    report: ImportReport = Field(alias="import")
    """How the file was read, and what was dropped or merged."""


class Page(Output):
    matrices: list[Description]
    next: str | None
    """Pass it as `after` for the next page. Null on the last."""


class Bin(Output):
    id: str
    """The first row or column in it."""
    size: int
    """How many it holds."""


class Pattern(Output):
    matrix_version: int
    rows: list[Bin]
    columns: list[Bin]
    counts: list[list[int]]
    """`counts[i][j]` entries are observed where `rows[i]` meets `columns[j]`."""
    means: list[list[float | None]]
    """Their mean value."""


class StoredEntry(Output):
    row: str
    column: str
    value: float
    treated: bool = False
    """Left out unless the matrix has treated cells."""


class Export(Output):
    entries: list[StoredEntry]
