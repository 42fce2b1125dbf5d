"""Requests and answers about the columns' titles and labels."""

from typing import Annotated, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from app.api.schemas.common import STRICT, Id, Input, Output
from app.api.schemas.matrices import Description
from app.api.schemas.uploads import ReadingQuery
from app.service.demo import COLUMN
from app.service.matrices.column_table import LIST_MARK, MAX_LABELS, MAX_TITLE_LENGTH, TableOptions
from app.service.matrices.columns import ColumnFilter
from app.service.matrices.heatmap import Order

Labels = Annotated[list[Id], Field(max_length=MAX_LABELS, fail_fast=True)]


class TableQuery(ReadingQuery):
    column_field: str | None = None
    """The field of the ids: a header name or a 0-based position, where recognising it is not enough."""
    title_field: str | None = None
    """The field of the titles."""
    label_field: list[str] = Field(default_factory=list, max_length=MAX_LABELS)
    """A field of labels. Repeatable."""
    hidden_field: str | None = None
    """A field of true and false, or 1 and 0."""
    label_separator: str = Field(LIST_MARK, min_length=1, max_length=8)
    """What stands between two labels in one field, besides `|`."""

    def table_options(self) -> TableOptions:
        fields = self.model_dump(include=set(TableOptions.__annotations__))
        return TableOptions(self.model_copy(update={"column_field": None}).read_options(), **fields)


class TableReport(Output):
    format: str
    compression: str | None
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    header: bool | None
    column_field: str | None
    title_field: str | None
    label_fields: list[str]
    hidden_field: str | None
    ignored_fields: list[str]
    described: int
    """How many columns the table names."""
    without_entries: int
    """How many of them have no entry yet."""
    skipped: int
    """Bad lines, with `bad_lines=skip`."""
    warnings: list[str]


class ColumnUpload(Description):
    report: TableReport = Field(alias="import")
    """How the table was read."""


@with_config(STRICT)
class ColumnChange(TypedDict):
    column: Id
    title: NotRequired[str | None]
    labels: NotRequired[Labels]
    hidden: NotRequired[bool]


class ColumnChanges(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"columns": [{"column": "new-film", "title": "New Film", "labels": ["Comedy"]}]}]
        }
    )

    columns: list[ColumnChange] = Field(fail_fast=True)
    """`labels` replaces the column's labels. A hidden column appears in no list."""


class ColumnsQuery(Input):
    model_config = ConfigDict(strict=False)  # a query holds only text

    column: list[str] = Field(default_factory=list, max_length=1000, examples=[[COLUMN]])
    """Only these, in this order. Repeatable."""
    labels: list[str] = Field(default_factory=list, max_length=MAX_LABELS)
    """Only those that have any of them. Repeatable."""
    search: str = Field("", max_length=MAX_TITLE_LENGTH)
    """Only those whose title or id holds this text, in any case."""
    order: Order = "stored"
    """`entries` puts the fullest first."""
    offset: int = Field(0, ge=0, lt=2**31)
    limit: int | None = Field(None, ge=1, lt=2**31)
    """All, unless given."""

    def filter(self) -> ColumnFilter:
        return ColumnFilter(**self.model_dump())


class Column(Output):
    column: str
    title: str | None
    labels: list[str]
    hidden: bool
    entries: int


class Columns(Output):
    matrix_version: int
    columns: list[Column]
