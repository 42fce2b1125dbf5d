"""Requests and answers about jobs."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from app.api.schemas.common import Ids, Output
from app.api.schemas.lists import ListLength
from app.api.schemas.options import SummaryOptions
from app.store.jobs import JobState


class CompletionRequest(SummaryOptions):
    """Predict every missing cell where the chosen rows meet the chosen columns."""

    kind: Literal["complete"]
    rows: Ids | None = None
    """All, unless given."""
    columns: Ids | None = None
    """All, unless given."""


class EvaluationRequest(SummaryOptions):
    """Hold out observed entries, refit without them, and score a baseline and `method` (or both)."""

    kind: Literal["evaluate"]
    holdout: float = Field(0.1, gt=0, lt=1)
    """The share of the entries to hold out."""
    max_cells: int = Field(50_000, ge=1)
    """The most entries to hold out."""
    seed: int = Field(0, ge=0, lt=2**32)


class FeedJobRequest(SummaryOptions):
    """List every row's feed."""

    kind: Literal["feed"]
    n: ListLength = 10
    rows: Ids | None = None
    """All, unless given."""


class Job(Output):
    id: str
    kind: Literal["complete", "evaluate", "feed"]
    matrix: str
    matrix_version: int
    """The version that the job sees throughout."""
    state: JobState
    done: int
    """How many of the `total` cells have been predicted."""
    total: int
    error: str | None
    """Why it failed."""
    notice: str | None
    """Why it makes no progress."""
    created_at: datetime
    expires_at: datetime | None
    """When a job that has ended goes, with its result."""


class Scores(Output):
    """Over the held-out entries that the method answered. Null if there are none."""

    answered: float
    """The share of the held-out entries."""
    rmse: float | None
    mae: float | None
    coverage: float | None
    """The share of the values that lie in their prediction intervals."""
    interval_length: float | None
    """The prediction intervals' mean length."""
    shared_rmse: float | None
    """Over the entries that every method answered."""


class ListScores(Output):
    """Means over the rows."""

    ndcg: float
    recall: float
    """The share of a row's relevant held-out columns that stand in its list."""


class Ranking(Output):
    n: int
    """The lists' length."""
    rows: int
    """How many were scored: those with a relevant held-out entry, up to 5,000."""
    at_least: float
    """The least value that counts as relevant: the option `at_least`, or else the mean."""
    feed: ListScores
    popular: ListScores
    """The columns with the most entries that the row lacks."""


class Evaluation(Output):
    matrix: str
    matrix_version: int
    held_out: int
    confidence: float
    methods: dict[Literal["hybrid", "snn", "panel", "baseline"], Scores]
    """`baseline` is the overall mean plus a row's and a column's mean deviation."""
    ranking: Ranking | None
    """Null unless `hybrid` is scored, and some held-out entry is relevant."""
    note: str


class CompletedCell(Output):
    """Also the fields of a completion's CSV and Parquet."""

    row: str
    column: str
    estimate: float | None
    lower: float | None
    """Of the confidence interval."""
    upper: float | None
    standard_error: float | None
    prediction_lower: float | None
    prediction_upper: float | None
    status: Literal["ok", "no_anchors"]
    method: Literal["hybrid", "snn", "panel", "global"]
    warnings: str
    """Codes, with spaces between them."""


class Completion(Output):
    entries: list[CompletedCell]


class FeedLine(Output):
    """Also the fields of the feeds' CSV and Parquet. Clicks have no prediction."""

    row: str
    rank: int
    """From 1."""
    column: str
    title: str | None
    score: float
    because_1: str | None
    because_2: str | None
    because_3: str | None
    estimate: float | None
    lower: float | None
    """Of the confidence interval."""
    upper: float | None
    prediction_lower: float | None
    prediction_upper: float | None
    probability: float | None
    warnings: str | None


class Feeds(Output):
    entries: list[FeedLine]
