"""Requests for predictions, functionals and recommendations."""

from typing import Literal

from fastapi import Query
from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from app.api.schemas.common import STRICT, Id, Ids, Input, Number, example
from app.api.schemas.options import PredictionOptions, SummaryOptions
from app.service.demo import COLUMN, OTHER_COLUMN, OTHER_ROW, ROW


@with_config(STRICT)
class Target(TypedDict):
    row: Id
    column: Id


class Term(Target):
    weight: Number


class Cell(Input):
    row: str = Query(openapi_examples=example(ROW))
    column: str = Query(openapi_examples=example(COLUMN))


class PredictionQuery(PredictionOptions, Cell):
    model_config = ConfigDict(strict=False)  # a query holds only text


class BatchRequest(PredictionOptions):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "targets": [{"row": ROW, "column": COLUMN}, {"row": OTHER_ROW, "column": OTHER_COLUMN}],
                    "detail": "summary",
                }
            ]
        }
    )

    targets: list[Target] = Field(fail_fast=True)
    """Up to 10,000 cells, or 500 with `cv`, `spectral` or `exact`. The service's settings can change both."""


class FunctionalRequest(SummaryOptions):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "terms": [
                        {"row": ROW, "column": COLUMN, "weight": 1},
                        {"row": ROW, "column": OTHER_COLUMN, "weight": -1},
                    ]
                }
            ]
        }
    )

    terms: list[Term] = Field(min_length=1, fail_fast=True)
    """The cells whose means are weighted and summed, with the same limits as a batch's targets."""


class RecommendationRequest(PredictionOptions):
    model_config = ConfigDict(json_schema_extra={"examples": [{"row": ROW, "n": 5, "detail": "summary"}]})

    row: Id
    n: int = Field(10, ge=1, le=1000)
    rank_by: Literal["estimate", "lower", "upper"] = "estimate"
    """The confidence interval's `lower` end gives safe picks, and its `upper` end explores."""
    candidates: Ids | None = None
    """The columns to choose from. All, unless given."""
    exclude: Ids = Field(default_factory=list)
    """Columns never to recommend, beyond those that the row has and the hidden ones."""
    min_entries: int = Field(0, ge=0, lt=2**31)
    """The fewest entries that a column must have. The highest estimates often rest on one or two."""
