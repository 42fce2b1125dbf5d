"""Requests and answers about feeds and similar columns."""

from typing import Annotated, Literal, NotRequired

from fastapi import Query
from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from app.api.schemas.answers import Prediction
from app.api.schemas.columns import Labels
from app.api.schemas.common import STRICT, Id, Ids, Input, Number, Output, example
from app.api.schemas.options import PredictionOptions
from app.service.demo import COLUMN, ROW
from app.service.matrices.column_table import MAX_LABELS
from app.service.predict.lister import FeedQuery

ListLength = Annotated[int, Field(ge=1, le=1000)]


@with_config(STRICT)
class Pick(TypedDict):
    column: Id
    value: NotRequired[Number | None]


class FeedRequest(PredictionOptions):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"row": ROW, "n": 5, "detail": "summary"},
                {"entries": [{"column": COLUMN, "value": 5}], "n": 5, "detail": "summary"},
            ]
        }
    )

    row: Id | None = None
    """Left out for a visitor. An unknown row is served as a visitor."""
    entries: list[Pick] = Field(default_factory=list, max_length=10_000, fail_fast=True)
    """Ratings, or clicks without a `value`. They are used with the row's stored ones, and never stored."""
    n: ListLength = 10
    offset: int = Field(0, ge=0, le=100_000)
    """How many of the best to skip, for a later page."""
    candidates: Ids | None = None
    """The columns to choose from. All, unless given."""
    exclude: Ids = Field(default_factory=list)
    """Columns to leave out, beyond those that the row has and the hidden ones."""
    labels: Labels = Field(default_factory=list)
    """Keeps the columns that have any of them."""

    def query(self) -> FeedQuery:
        entries = [(entry["column"], entry.get("value")) for entry in self.entries]
        return FeedQuery(self.row, entries, self.n, self.offset, self.candidates, self.exclude, self.labels)


class SimilarQuery(Input):
    model_config = ConfigDict(strict=False)  # a query holds only text

    column: str = Query(openapi_examples=example(COLUMN))
    n: ListLength = 10
    labels: list[str] = Field(default_factory=list, max_length=MAX_LABELS)
    """Keeps the columns that have any of them. Repeatable."""


class Item(Output):
    column: str
    score: float
    """It orders the list. It is not calibrated, so compare it only within one list and its pages."""
    title: str | None
    labels: list[str]


class FeedItem(Item):
    because: list[str]
    """Up to three of the row's own columns that raised the score most."""
    prediction: Prediction | None
    """Null if all of the matrix's values are equal, as clicks are. Without a `row`, its `row` is empty."""


class Similar(Output):
    matrix_version: int
    warnings: list[str]
    """`model_pending` before the first fit, and `unknown_label` if no column has one of the `labels`."""
    items: list[Item]
    """Most alike first."""


class Feed(Output):
    matrix_version: int
    basis: Literal["row", "entries", "popular"]
    """What the list rests on: a stored row, the request's `entries` alone, or only what is popular."""
    unknown_columns: list[str]
    """Those in `entries`, `candidates` and `exclude` that the matrix does not have. They were passed over."""
    warnings: list[str]
    """`model_pending` before the first fit, and `unknown_label` if no column has one of the `labels`."""
    items: list[FeedItem]
    """Best first."""
