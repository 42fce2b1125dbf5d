"""The client's options and answers. An answer is the service's JSON, whose fields /docs explains."""

from collections.abc import Sequence
from typing import Any, Literal, NotRequired, TypedDict


class Options(TypedDict, total=False):
    method: Literal["hybrid", "snn"]
    confidence: float
    rank: int | Literal["auto", "cv", "elbow"]
    crosses: int | Literal["cv"]
    anchor_search: Literal["greedy", "spectral", "exact"]
    noise: Literal["auto", "moment", "residual"]
    noise_variance: float


class PredictionOptions(Options, total=False):
    detail: Literal["summary", "anchors", "weights"]


class RecommendationOptions(PredictionOptions, total=False):
    n: int
    rank_by: Literal["estimate", "lower", "upper"]


class EvaluationOptions(Options, total=False):
    holdout: float
    max_cells: int
    seed: int


class UploadOptions(TypedDict, total=False):
    layout: Literal["auto", "long", "wide"]
    row_field: str | int
    column_field: str | int
    value_field: str | int
    missing: str | float | Sequence[str | float]
    duplicates: Literal["last", "mean", "error"]
    bad_lines: Literal["error", "skip"]
    min_value: float
    max_value: float
    header: bool
    row_labels: bool
    decimal: Literal["point", "comma"]
    delimiter: str
    encoding: str
    sheet: str
    wait: bool


class PatternOptions(TypedDict, total=False):
    height: int
    width: int
    order: Literal["stored", "entries"]


class Description(TypedDict):
    name: str
    version: int
    rows: int
    columns: int
    entries: int
    state: Literal["fitting", "ready", "waiting_for_worker", "failed", "empty"]
    notice: str | None
    model_version: int | None
    min_value: float | None
    max_value: float | None
    updated_at: str


_Imported = TypedDict("_Imported", {"import": dict[str, Any]})


class Upload(Description, _Imported):
    pass


class Bin(TypedDict):
    id: str
    size: int


class Pattern(TypedDict):
    matrix_version: int
    rows: list[Bin]
    columns: list[Bin]
    counts: list[list[int]]
    means: list[list[float | None]]


class PredictionInterval(TypedDict):
    level: float
    lower: float
    upper: float


class ConfidenceInterval(PredictionInterval):
    center: float
    standard_error: float


class Cross(TypedDict):
    rows: list[str]
    columns: list[str]
    rank: int
    row_weights: NotRequired[list[float]]
    column_weights: NotRequired[list[float]]
    singular_values: NotRequired[list[float]]


class Prediction(TypedDict):
    row: str
    column: str
    status: Literal["ok", "no_anchors", "unknown_row", "unknown_column"]
    method: Literal["hybrid", "snn", "global"]
    estimate: float | None
    confidence_interval: ConfidenceInterval | None
    prediction_interval: PredictionInterval | None
    noise_variance: float | None
    observed: float | None
    anchors: NotRequired[list[Cross]]
    anchors_cached: bool
    diagnostics: dict[str, float | str]
    warnings: list[str]


class SinglePrediction(Prediction):
    matrix_version: int


class Batch(TypedDict):
    matrix_version: int
    predictions: list[Prediction]


class Recommendations(Batch):
    unknown_candidates: list[str]


class Functional(TypedDict):
    matrix_version: int
    method: Literal["hybrid", "snn"]
    estimate: float
    confidence_interval: ConfidenceInterval
    warnings: list[str]


class Job(TypedDict):
    id: str
    kind: Literal["complete", "evaluate"]
    matrix: str
    matrix_version: int
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    done: int
    total: int
    error: str | None
    notice: str | None
    created_at: str
    expires_at: str | None


class Scores(TypedDict):
    answered: float
    rmse: float | None
    mae: float | None
    coverage: float | None
    interval_length: float | None
    shared_rmse: float | None


class Evaluation(TypedDict):
    matrix: str
    matrix_version: int
    held_out: int
    confidence: float
    methods: dict[Literal["hybrid", "snn", "baseline"], Scores]
    note: str
