"""The commands that ask a running service for predictions."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from app.cli import views
from app.cli.calling import Call, FileFormat, Name, Output, given
from app.cli.terminal import note, progress_bar, warn

if TYPE_CHECKING:
    from snn_client.types import Job

_Row = Annotated[str, Argument(help="The row's id.")]
_Detail = Annotated[
    Literal["summary", "anchors", "weights"] | None,
    Option(help="How much of the anchors --json shows.", show_default="anchors"),
]
_choice = partial(Option, rich_help_panel="The estimator")


def _count_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


@dataclass
class Estimator:
    method: Annotated[
        Literal["hybrid", "snn"] | None, _choice(help="snn is the paper's estimator.", show_default="hybrid")
    ] = None
    confidence: Annotated[float | None, _choice(help="The intervals' level.", show_default="0.95")] = None
    rank: Annotated[
        object, _choice(parser=_count_or_word, metavar="N|auto|cv|elbow", help="For snn: each cross's rank.")
    ] = None
    crosses: Annotated[
        object, _choice(parser=_count_or_word, metavar="N|cv", help="The most crosses to average.")
    ] = None
    anchor_search: Annotated[
        Literal["greedy", "spectral", "exact"] | None,
        _choice(help="How to find the crosses.", show_default="greedy"),
    ] = None
    noise: Annotated[
        Literal["auto", "moment", "residual"] | None, _choice(help="For snn: how to estimate the noise.")
    ] = None
    noise_variance: Annotated[float | None, _choice(help="A known, constant noise variance.")] = None


def predict(
    name: Name,
    row: _Row,
    column: Annotated[str, Argument(help="The column's id.")],
    estimator: Estimator,
    call: Call,
    detail: _Detail = None,
) -> None:
    """Predict one cell, with its intervals and anchors."""
    with call.client() as client:
        call.show(client.predict(name, row, column, **given(estimator, detail=detail)), views.prediction)


def recommend(
    name: Name,
    row: _Row,
    estimator: Estimator,
    call: Call,
    n: Annotated[int | None, Option("-n", help="How many columns.", show_default="10")] = None,
    rank_by: Annotated[
        Literal["estimate", "lower", "upper"] | None,
        Option(help="lower gives safe picks, and upper explores.", show_default="estimate"),
    ] = None,
    candidate: Annotated[list[str] | None, Option(help="Choose only among these. Repeatable.")] = None,
    exclude: Annotated[list[str] | None, Option(help="A column to leave out. Repeatable.")] = None,
    detail: _Detail = None,
) -> None:
    """List the best columns that a row lacks."""
    options = given(estimator, n=n, rank_by=rank_by, candidates=candidate, exclude=exclude, detail=detail)
    with call.client() as client:
        call.show(client.recommend(name, row, **options), views.recommendations)


def complete(
    name: Name,
    output: Output,
    estimator: Estimator,
    call: Call,
    form: FileFormat = None,
    row: Annotated[list[str] | None, Option(help="Only this row. Repeatable.")] = None,
    column: Annotated[list[str] | None, Option(help="Only this column. Repeatable.")] = None,
) -> None:
    """Predict every missing cell, and save the result to a file."""
    options = given(estimator, format=form, rows=row, columns=column)
    with call.client() as client, _job_bar() as progress:
        job = client.complete(name, output, progress=progress, **options)
    call.show(job, lambda job: note(f"Saved the predictions to {output}: {job['total']:,} in all."))


def evaluate(
    name: Name,
    estimator: Estimator,
    call: Call,
    holdout: Annotated[float | None, Option(help="The share to hold out.", show_default="0.1")] = None,
    max_cells: Annotated[int | None, Option(help="The most to hold out.", show_default="50000")] = None,
    seed: Annotated[int | None, Option(help="It decides which.", show_default="0")] = None,
) -> None:
    """Score the methods and a baseline on held-out entries."""
    options = given(estimator, holdout=holdout, max_cells=max_cells, seed=seed)
    with call.client() as client, _job_bar() as progress:
        report = client.evaluate(name, progress=progress, **options)
    call.show(report, views.evaluation)


@contextmanager
def _job_bar() -> Iterator[Callable[["Job"], None]]:
    warn_once = cache(warn)
    with progress_bar() as advance:

        def progress(job: "Job") -> None:
            if job["notice"]:  # also with no terminal, where the wait would pass for a hang
                warn_once(job["notice"])
            advance(job["state"].capitalize(), job["done"], job["total"])

        yield progress
