"""The `snn` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from app.cli import lists, matrices, predictions, server
from app.cli.calling import command
from app.cli.terminal import fail

cli = typer.Typer(
    help="List what to show each user, and predict missing entries with their intervals and anchors.",
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command(rich_help_panel="Run the service")(server.serve)
cli.command(rich_help_panel="Run the service")(server.worker)
cli.command(rich_help_panel="Run the service")(server.repair)
cli.command(hidden=True)(server.api_process)

_PANELS: dict[str, list[Callable[..., None]]] = {
    "Manage matrices": [
        matrices.upload,
        matrices.list_,
        matrices.describe,
        matrices.fit,
        matrices.export,
        lists.entries,
        lists.erase,
        matrices.delete,
    ],
    "Show lists": [lists.feed, lists.similar, predictions.feeds],
    "Describe columns": [lists.upload_columns, lists.columns, lists.set_column],
    "Predict": [
        predictions.predict,
        predictions.recommend,
        predictions.effects,
        predictions.complete,
        predictions.evaluate,
        predictions.delete_result,
    ],
}
for panel, functions in _PANELS.items():
    for function in functions:
        cli.command(function.__name__.rstrip("_").replace("_", "-"), rich_help_panel=panel)(command(function))


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(version("snn-service"))
        raise typer.Exit


@cli.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Options of `snn` itself."""


def main() -> None:
    try:
        sys.exit(cli(sys.argv[1:] or ["--help"], prog_name="snn", standalone_mode=False))
    except typer.TyperException as misuse:  # one line, like every other error
        fail(f"{misuse.format_message()} See --help.", misuse.exit_code)
