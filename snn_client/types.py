"""The client's options and answers. An answer is the service's JSON, whose fields /docs explains."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple, NotRequired, TypedDict


class Help(NamedTuple):
    """What `snn --help` says of an option's flag. `default` is only shown: the service applies its own."""

    text: str
    default: str | None = None


class Options(TypedDict, total=False):
    method: Annotated[
        Literal["hybrid", "snn", "panel"],
        Help("snn is the paper's estimator. panel is for units by periods.", "hybrid, or panel if treated"),
    ]
    confidence: Annotated[float, Help("The intervals' level.", "0.95")]
    at_least: Annotated[float, Help("Also give the chance of a value of at least this.")]
    rank: Annotated[int | Literal["auto", "cv", "elbow"], Help("For snn: each cross's rank.")]
    crosses: Annotated[int | Literal["cv"], Help("The most crosses to average.")]
    anchor_search: Annotated[
        Literal["greedy", "spectral", "exact"], Help("How to find the crosses.", "greedy")
    ]
    noise: Annotated[Literal["auto", "moment", "residual"], Help("For snn: how to estimate the noise.")]
    noise_variance: Annotated[float, Help("A known, constant noise variance.")]


class PredictionOptions(Options, total=False):
    detail: Annotated[
        Literal["summary", "anchors", "weights"], Help("How much of the anchors --json shows.", "anchors")
    ]


class RecommendationOptions(PredictionOptions, total=False):
    n: Annotated[int, Help("How many columns.", "10")]
    rank_by: Annotated[
        Literal["estimate", "lower", "upper"], Help("lower gives safe picks, and upper explores.", "estimate")
    ]
    min_entries: Annotated[int, Help("The fewest entries that a column must have.", "0")]


class FeedOptions(PredictionOptions, total=False):
    n: Annotated[int, Help("How many columns.", "10")]
    offset: Annotated[int, Help("How many of the best to skip, for a later page.", "0")]


class EffectsOptions(TypedDict, total=False):
    confidence: Annotated[float, Help("The intervals' level.", "0.95")]
    placebo_rows: Annotated[int, Help("How many untreated rows' gaps --json lists.", "0")]


class FeedJobOptions(Options, total=False):
    n: Annotated[int, Help("How many columns for each row.", "10")]


class EvaluationOptions(Options, total=False):
    holdout: Annotated[float, Help("The share to hold out.", "0.1")]
    max_cells: Annotated[int, Help("The most to hold out.", "50000")]
    seed: Annotated[int, Help("It decides which.", "0")]


class TextOptions(TypedDict, total=False):
    bad_lines: Annotated[Literal["error", "skip"], Help("For a line that cannot be read.", "error")]
    header: Annotated[bool, Help("Whether the first line holds names.")]
    delimiter: Annotated[str, Help("A punctuation mark, ::, tab or space.")]
    encoding: Annotated[str, Help("A code page, such as cp1251.")]
    sheet: Annotated[str, Help("The name of the workbook's sheet.")]


class ReadingOptions(TextOptions, total=False):
    layout: Annotated[Literal["auto", "long", "wide"], Help("One entry a line, or a grid.")]
    row_field: Annotated[
        str | int | Sequence[str | int], Help("A header name or a 0-based position. Several make one id.")
    ]
    column_field: Annotated[str | int | Sequence[str | int], Help("The same for the columns' ids.")]
    value_field: Annotated[str | int, Help("The field of the values.")]
    treatment_field: Annotated[str | int, Help("A field of 0 and 1 that marks a panel's treated cells.")]
    clicks: Annotated[bool, Help("Whether every line is one pick, with the value 1.")]
    missing: Annotated[
        str | float | Sequence[str | float],
        Help("A further marker for a missing value, such as 0. Repeatable."),
    ]
    duplicates: Annotated[
        Literal["last", "latest", "mean", "sum", "max", "error"], Help("For a repeated cell.", "last")
    ]
    row_labels: Annotated[bool, Help("Whether a grid's first field holds ids.")]
    decimal: Annotated[Literal["point", "comma"], Help("The decimal mark.")]


class UploadOptions(ReadingOptions, total=False):
    min_value: Annotated[float, Help("A known lower bound of the values.")]
    max_value: Annotated[float, Help("A known upper bound.")]
    allow_empty: Annotated[bool, Help("Admit a file with no entries, to write them later.")]
    wait: Annotated[bool, Help("Wait until the global model is fitted.", "wait")]
    replace: Annotated[bool, Help("Replace a matrix of that name, if there is one.", "replace")]


class TableOptions(TextOptions, total=False):
    column_field: Annotated[str | int, Help("The field of the ids: a header name or a 0-based position.")]
    title_field: Annotated[str | int, Help("The field of the titles.")]
    label_field: Annotated[str | int | Sequence[str | int], Help("A field of labels. Repeatable.")]
    hidden_field: Annotated[str | int, Help("A field of true and false, or 1 and 0.")]
    label_separator: Annotated[str, Help("What stands between two labels, besides |.")]
    wait: Annotated[bool, Help("Wait until the global model is fitted again.", "wait")]


class ColumnOptions(TypedDict, total=False):
    search: Annotated[str, Help("Only those whose title or id holds this text.")]
    order: Annotated[Literal["stored", "entries"], Help("entries puts the fullest first.", "stored")]
    offset: Annotated[int, Help("How many to skip.", "0")]
    limit: Annotated[int, Help("The most to list.", "all")]


class ColumnChange(TypedDict, total=False):
    title: str | None
    labels: Sequence[str]
    hidden: bool


class PatternOptions(TypedDict, total=False):
    height: int
    width: int
    order: Literal["stored", "entries"]


class Description(TypedDict):
    name: str
    version: int
    upload_id: str
    rows: int
    columns: int
    entries: int
    treated: int
    suggested_method: Literal["hybrid", "panel"]
    state: Literal["fitting", "ready", "waiting_for_worker", "failed", "empty"]
    fit_progress: float | None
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
    method: Literal["hybrid", "snn", "panel", "global"]
    estimate: float | None
    confidence_interval: ConfidenceInterval | None
    anchor_interval: ConfidenceInterval | None
    prediction_interval: PredictionInterval | None
    probability: float | None
    noise_variance: float | None
    observed: float | None
    anchors: NotRequired[list[Cross]]
    anchors_cached: bool
    treated: bool
    diagnostics: dict[str, float | str]
    warnings: list[str]


class SinglePrediction(Prediction):
    matrix_version: int


class Batch(TypedDict):
    matrix_version: int
    predictions: list[Prediction]


class Recommendations(Batch):
    unknown_candidates: list[str]


class Column(TypedDict):
    column: str
    title: str | None
    labels: list[str]
    hidden: bool
    entries: int


class Columns(TypedDict):
    matrix_version: int
    columns: list[Column]


class StoredEntry(TypedDict):
    row: str
    column: str
    value: float
    treated: NotRequired[bool]


class Item(TypedDict):
    column: str
    score: float
    title: str | None
    labels: list[str]


class FeedItem(Item):
    because: list[str]
    prediction: Prediction | None


class Similar(TypedDict):
    matrix_version: int
    warnings: list[str]
    items: list[Item]


class Feed(TypedDict):
    matrix_version: int
    basis: Literal["row", "entries", "popular"]
    unknown_columns: list[str]
    warnings: list[str]
    items: list[FeedItem]


class Functional(TypedDict):
    matrix_version: int
    method: Literal["hybrid", "snn", "panel"]
    estimate: float
    confidence_interval: ConfidenceInterval
    anchor_interval: ConfidenceInterval | None
    warnings: list[str]


class Effect(TypedDict):
    observed: float
    counterfactual: float
    estimate: float
    confidence_interval: ConfidenceInterval
    cells: int


class RowEffect(Effect):
    row: str


class ColumnEffect(Effect):
    column: str


class EventTimeEffect(Effect):
    event_time: int
    column: str | None


class PlaceboRow(TypedDict):
    row: str
    gaps: list[float]


class LeftOut(TypedDict):
    row: str
    columns: list[str]
    reason: Literal["no_untreated_period", "no_anchors"]


class Effects(Effect):
    matrix_version: int
    p_value: float
    relative: float | None
    by_column: list[ColumnEffect]
    by_row: list[RowEffect]
    by_event_time: list[EventTimeEffect]
    placebo_p_value: float | None
    placebo_rows: list[PlaceboRow]
    left_out: list[LeftOut]
    warnings: list[str]


class Job(TypedDict):
    id: str
    kind: Literal["complete", "evaluate", "feed"]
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


class ListScores(TypedDict):
    ndcg: float
    recall: float


class Ranking(TypedDict):
    n: int
    rows: int
    at_least: float
    feed: ListScores
    popular: ListScores


class Evaluation(TypedDict):
    matrix: str
    matrix_version: int
    held_out: int
    confidence: float
    methods: dict[Literal["hybrid", "snn", "panel", "baseline"], Scores]
    ranking: Ranking | None
    note: str
