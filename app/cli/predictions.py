"""The commands that ask a running service for predictions."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Annotated

from typer import Argument, Option

from app.cli import views
from app.cli.calling import Call, FileFormat, Name, Output
from app.cli.lists import titles_of
from app.cli.terminal import note, progress_bar, warn
from snn_client import types

_Row = Annotated[str, Argument(help="The row's id.")]


def predict(
    name: Name,
    row: _Row,
    column: Annotated[str, Argument(help="The column's id.")],
    options: types.PredictionOptions,
    call: Call,
) -> None:
    """Predict one cell, with its intervals and anchors."""
    with call.client() as client:
        answer = client.predict(name, row, column, **options)
        call.show(
            answer, lambda _: views.prediction(answer, titles_of(client, name, [column]).get(column, ""))
        )


def recommend(
    name: Name,
    row: _Row,
    options: types.RecommendationOptions,
    call: Call,
    candidate: Annotated[list[str] | None, Option(help="Choose only among these. Repeatable.")] = None,
    exclude: Annotated[list[str] | None, Option(help="A column to leave out. Repeatable.")] = None,
) -> None:
    """Order the columns that a row lacks by predicted value. To choose what to show, use feed."""
    with call.client() as client:
        answer = client.recommend(name, row, candidates=candidate, exclude=exclude, **options)
        listed = [each["column"] for each in answer["predictions"]]
        call.show(answer, lambda _: views.recommendations(answer, titles_of(client, name, listed)))


def effects(
    name: Name,
    options: types.EffectsOptions,
    call: Call,
    by: Annotated[views.By, Option(help="What the table's lines are.")] = "column",
    row: Annotated[list[str] | None, Option(help="Only this row's treated cells. Repeatable.")] = None,
    column: Annotated[list[str] | None, Option(help="Only this column's. Repeatable.")] = None,
) -> None:
    """Estimate a treatment's effect on a panel's treated cells."""
    with call.client() as client:
        answer = client.effects(name, rows=row, columns=column, **options)
    call.show(answer, lambda found: views.effects(found, by))


def complete(
    name: Name,
    output: Output,
    options: types.Options,
    call: Call,
    form: FileFormat = None,
    row: Annotated[list[str] | None, Option(help="Only this row. Repeatable.")] = None,
    column: Annotated[list[str] | None, Option(help="Only this column. Repeatable.")] = None,
) -> None:
    """Predict every missing or treated cell, and save the result to a file."""
    with call.client() as client, _job_bar() as progress:
        job = client.complete(
            name, output, rows=row, columns=column, format=form, progress=progress, **options
        )
    call.show(job, lambda job: note(f"Saved the predictions to {output}: {job['total']:,} in all."))


def feeds(
    name: Name,
    output: Output,
    options: types.FeedJobOptions,
    call: Call,
    form: FileFormat = None,
    row: Annotated[list[str] | None, Option(help="Only this row. Repeatable.")] = None,
) -> None:
    """Save every row's feed to a file."""
    with call.client() as client, _job_bar() as progress:
        job = client.feeds(name, output, rows=row, format=form, progress=progress, **options)
    call.show(job, lambda job: note(f"Saved the feeds to {output}: {job['total']:,} items in all."))


def evaluate(name: Name, options: types.EvaluationOptions, call: Call) -> None:
    """Score the methods, the feed and their baselines on held-out entries."""
    with call.client() as client, _job_bar() as progress:
        report = client.evaluate(name, progress=progress, **options)
    call.show(report, views.evaluation)


def delete_result(job: Annotated[str, Argument(help="The job's id.")], call: Call) -> None:
    """Free the memory that an ended job's result holds in the service."""
    with call.client() as client:
        client.delete_result(job)
    call.show({"id": job}, lambda _: note(f"Deleted the result of {job}."))


@contextmanager
def _job_bar() -> Iterator[Callable[[types.Job], None]]:
    warn_once = cache(warn)
    with progress_bar() as advance:

        def progress(job: types.Job) -> None:
            if job["notice"]:  # also with no terminal, where the wait would pass for a hang
                warn_once(job["notice"])
            advance(job["state"].capitalize(), job["done"], job["total"])

        yield progress
