"""The commands that ask a running service for lists, and describe the columns in them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from app.cli import list_views, views
from app.cli.calling import Call, Name
from app.cli.terminal import progress_bar
from snn_client import types

if TYPE_CHECKING:
    from snn_client import Client

_Column = Annotated[str, Argument(help="The column's id.")]
_Labels = Annotated[list[str] | None, Option(help="Only columns with this label. Repeatable.")]
_TITLES_AT_ONCE = 25  # so that the address stays short enough for a proxy


def feed(
    name: Name,
    options: types.FeedOptions,
    call: Call,
    row: Annotated[str | None, Argument(help="The row's id. Leave it out for a visitor.")] = None,
    entry: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="A rating that is not stored. Repeatable.")
    ] = None,
    click: Annotated[list[str] | None, Option(help="A column picked without a rating. Repeatable.")] = None,
    label: _Labels = None,
    candidate: Annotated[list[str] | None, Option(help="Choose only among these. Repeatable.")] = None,
    exclude: Annotated[list[str] | None, Option(help="A column to leave out. Repeatable.")] = None,
) -> None:
    """List what to show: the columns that a row or a visitor is likely both to pick and to like."""
    entries = dict.fromkeys(click or ()) | dict(map(_rating, entry or ()))
    with call.client() as client:
        answer = client.feed(
            name, row, entries=entries, labels=label, candidates=candidate, exclude=exclude, **options
        )
        reasons = [column for item in answer["items"] for column in item["because"]]
        call.show(answer, lambda _: list_views.feed(answer, titles_of(client, name, reasons)))


def similar(
    name: Name,
    column: _Column,
    call: Call,
    n: Annotated[int, Option("-n", help="How many columns.")] = 10,
    label: _Labels = None,
) -> None:
    """List more like a column."""
    with call.client() as client:
        call.show(client.similar(name, column, n=n, labels=label), list_views.similar)


def upload_columns(
    name: Name,
    file: Annotated[Path, Argument(help="A table of ids, titles and labels.")],
    options: types.TableOptions,
    call: Call,
) -> None:
    """Replace the columns' titles and labels from a file."""
    with call.client() as client, progress_bar() as advance:
        answer = client.upload_columns(
            name, file, fit_progress=lambda done: advance("Fitting", round(100 * done), 100), **options
        )
    call.show(answer, list_views.upload)


def columns(name: Name, options: types.ColumnOptions, call: Call, label: _Labels = None) -> None:
    """List the columns, with their titles and labels."""
    with call.client() as client:
        call.show(client.columns(name, labels=label, **options), list_views.columns)


def set_column(
    name: Name,
    column: _Column,
    call: Call,
    title: Annotated[str | None, Option(help="An empty one removes it.")] = None,
    label: Annotated[list[str] | None, Option(help="Repeatable. They replace the column's labels.")] = None,
    hidden: Annotated[bool | None, Option(help="Whether it is kept out of every list.")] = None,
) -> None:
    """Change one column's title, labels or visibility. What is not given stays."""
    change = types.ColumnChange()
    if title is not None:
        change["title"] = title or None
    if label is not None:
        change["labels"] = [each for each in label if each]
    if hidden is not None:
        change["hidden"] = hidden
    if not change:
        raise ValueError("Give --title, --label, --hidden or --no-hidden.")
    with call.client() as client:
        client.write_columns(name, {column: change})
        call.show(client.columns(name, [column]), list_views.columns)


def entries(
    name: Name,
    call: Call,
    row: Annotated[str | None, Option(help="Only this row's.")] = None,
    column: Annotated[str | None, Option(help="Only this column's.")] = None,
) -> None:
    """Print the entries of a row or a column."""
    if row is None and column is None:
        raise ValueError("Give --row or --column, or save all entries with `snn export`.")
    with call.client() as client:
        call.show(client.entries(name, row=row, column=column), list_views.entries)


def erase(
    name: Name,
    call: Call,
    row: Annotated[str | None, Option(help="The row to erase.")] = None,
    column: Annotated[str | None, Option(help="The column to erase.")] = None,
) -> None:
    """Erase one row or one column, with its id."""
    with call.client() as client:
        call.show(client.erase(name, row=row, column=column), views.description)


def titles_of(client: "Client", name: str, ids: list[str]) -> dict[str, str]:
    """Of those of the columns that have one."""
    ids = list(dict.fromkeys(ids))
    parts = (ids[start : start + _TITLES_AT_ONCE] for start in range(0, len(ids), _TITLES_AT_ONCE))
    found = (each for part in parts for each in client.columns(name, part)["columns"])
    return {each["column"]: each["title"] for each in found if each["title"]}


def _rating(text: str) -> tuple[str, float | None]:
    column, _, value = text.rpartition("=")
    try:
        return column, float(value if column else "")
    except ValueError:
        raise ValueError(f"--entry takes COLUMN=VALUE, not {text!r}. Without a value, use --click.") from None
