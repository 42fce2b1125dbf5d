"""The commands that run the service. A flag sets the variable `SNN_<FLAG>`, for child processes too."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from app.errors import StartupError

if TYPE_CHECKING:
    from app.settings import Settings

_RedisUrl = Annotated[str | None, Option(help="The Redis server to use, such as redis://host:6379.")]


def serve(
    host: Annotated[str | None, Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, Option(help="The port to listen on.", show_default="8000")] = None,
    data_dir: Annotated[
        Path | None, Option(help="The embedded server's folder.", show_default="snn-data")
    ] = None,
    redis_url: _RedisUrl = None,
    workers: Annotated[int | None, Option(help="How many API processes to run.", show_default="1")] = None,
    demo: Annotated[bool, Option("--demo", help="Load simulated ratings as the matrix `demo`.")] = False,
) -> None:
    """Run the API. With no Redis URL, also run an embedded server and a worker."""
    flags = {"host": host, "port": port, "data_dir": data_dir, "redis_url": redis_url, "workers": workers}
    _leave_other_metrics_alone()
    with _running(**flags, demo=demo or None) as settings:
        from app.cli.launch import launch

        launch(settings)


def worker(redis_url: _RedisUrl = None, nice: Annotated[int, Option(hidden=True, min=0)] = 0) -> None:
    """Run a worker, which fits models and does jobs."""
    _leave_other_metrics_alone()
    with _running(redis_url=redis_url) as settings:
        from app.cli.launch import work

        work(settings, nice)


def api_process(descriptor: int) -> None:
    """Serve on an inherited socket, as one of the processes of `snn serve --workers`."""
    with _running() as settings:
        from app.cli.launch import serve_inherited

        serve_inherited(settings, descriptor)


def _leave_other_metrics_alone() -> None:
    """Once imported, prometheus_client would write into the folder of any program that set this variable."""
    for name in ("PROMETHEUS_MULTIPROC_DIR", "prometheus_multiproc_dir"):
        os.environ.pop(name, None)


@contextmanager
def _running(**flags: object) -> Iterator["Settings"]:
    from app.logs import configure_logging
    from app.settings import read_settings

    # Ending by an exception lets every `with` block stop what it has started.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))
    os.environ.update(
        {f"SNN_{name.upper()}": str(value) for name, value in flags.items() if value is not None}
    )
    try:
        settings = read_settings()
        configure_logging(settings)
        yield settings
    except StartupError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(1) from None
