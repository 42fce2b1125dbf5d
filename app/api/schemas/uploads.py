"""The queries that say how to read an uploaded file."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from app.api.schemas.common import Input, Number
from app.ingest import MAX_JOINED_FIELDS, Duplicates, ReadOptions


class ReadingQuery(Input):
    """What holds for any table."""

    model_config = ConfigDict(strict=False)  # a query holds only text

    header: bool | None = None
    """Whether the first line holds names, where these are numbers and could be values."""
    bad_lines: Literal["error", "skip"] = "error"
    sheet: str | None = None
    """The name of the workbook's sheet to read."""
    encoding: str | None = None
    """The text's encoding, such as `cp1251`, where it is neither Unicode nor Windows-1252."""
    delimiter: str | None = None
    """What separates fields: a punctuation mark, `::`, `tab` or `space`."""
    wait: bool = True
    """Answer once the global model is fitted. Otherwise, once the data is stored."""

    def read_options(self) -> ReadOptions:
        stated = self.model_dump(include=set(ReadOptions.__annotations__))
        stated.update({name: tuple(given) for name, given in stated.items() if isinstance(given, list)})
        return ReadOptions(**stated)


class UploadQuery(ReadingQuery):
    layout: Literal["auto", "long", "wide"] = "auto"
    """`long` has one entry a line, and `wide` is a grid."""
    row_field: list[str] = Field(default_factory=list, max_length=MAX_JOINED_FIELDS)
    """A header name or a 0-based position, where recognising it is not enough. Several make one id."""
    column_field: list[str] = Field(default_factory=list, max_length=MAX_JOINED_FIELDS)
    """The same for the columns' ids."""
    value_field: str | None = None
    """The field of the values."""
    treatment_field: str | None = None
    """A field of 0 and 1, or true and false, that says which cells of a panel were treated."""
    clicks: bool | None = None
    """Whether every line is one pick, with the value 1. By default, so is a table with no value field."""
    missing: list[str] = Field(default_factory=list, max_length=100)
    """Further markers for "not observed", such as 0 or 99. Without one, 0 is an observation."""
    duplicates: Duplicates | SkipJsonSchema[None] = None
    """For a cell that comes twice: `last` by default, but `sum` in a SciPy file. `latest` goes by time."""
    min_value: Number | None = None
    """A known lower bound. Estimates and intervals are clipped to it."""
    max_value: Number | None = None
    """A known upper bound."""
    row_labels: bool | None = None
    """Whether a grid's first field holds labels, where these are numbers and could be values."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where 1,234 could be either a fraction or a thousand."""
    allow_empty: bool = False
    """Admit a file with no entries, to write them later."""

    @model_validator(mode="after")
    def _bounds_are_ordered(self) -> Self:
        if self.min_value is not None and self.max_value is not None and self.min_value > self.max_value:
            raise ValueError("min_value is above max_value; swap them")
        return self
