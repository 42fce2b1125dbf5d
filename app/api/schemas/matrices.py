"""Requests and answers about matrices."""

from datetime import datetime
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.api.schemas.common import Input, Number, Output
from app.api.schemas.predictions import Target
from app.ingest import ImportReport, ReadOptions
from app.service.demo import COLUMN, OTHER_COLUMN


class UploadQuery(Input):
    model_config = ConfigDict(strict=False)  # a query holds only text

    layout: Literal["auto", "long", "wide"] = "auto"
    """`long` has one entry a line, and `wide` is a grid."""
    row_field: str | None = None
    """A header name or a 0-based position, where recognising it is not enough."""
    column_field: str | None = None
    """The same for the columns' ids."""
    value_field: str | None = None
    """The same for the values."""
    missing: list[str] = Field(default_factory=list, max_length=100)
    """Further markers for "not observed", such as 0 or 99. Without one, 0 is an observation."""
    duplicates: Literal["last", "mean", "error"] = "last"
    """What to do with a cell that comes twice."""
    bad_lines: Literal["error", "skip"] = "error"
    min_value: Number | None = None
    """A known lower bound. Estimates and intervals are clipped to it."""
    max_value: Number | None = None
    """A known upper bound."""
    header: bool | None = None
    """Whether the first line holds names, where these are numbers and could be values."""
    row_labels: bool | None = None
    """The same for a grid's first column."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where 1,234 could be either a fraction or a thousand."""
    sheet: str | None = None
    """The name of the Excel sheet to read."""
    encoding: str | None = None
    """The text's encoding, such as `cp1251`, where it is neither Unicode nor Windows-1252."""
    delimiter: str | None = None
    """What separates fields: a punctuation mark, `::`, `tab` or `space`."""
    wait: bool = True
    """Answer once the global model is fitted. Otherwise, once the data is stored."""

    @model_validator(mode="after")
    def _bounds_are_ordered(self) -> Self:
        if self.min_value is not None and self.max_value is not None and self.min_value > self.max_value:
            raise ValueError("min_value is above max_value; swap them")
        return self

    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.model_dump(exclude={"wait", "missing"}), missing=tuple(self.missing))


class Entry(Target):
    value: Number | None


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
    """A null value deletes. Of two entries for one cell, the later wins."""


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


class Export(Output):
    entries: list[StoredEntry]
