"""The commands that run the service. A flag sets the variable `SNN_<FLAG>`, for child processes too."""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from app.errors import StartupError

if TYPE_CHECKING:
    from app.settings import Settings

_RedisUrl = Annotated[str | None, Option(help="The Redis server to use, such as redis://host:6379.")]
_DataDir = Annotated[Path | None, Option(help="The embedded server's folder.", show_default="snn-data")]


def serve(
    host: Annotated[str | None, Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, Option(help="The port to listen on.", show_default="8000")] = None,
    data_dir: _DataDir = None,
    redis_url: _RedisUrl = None,
    workers: Annotated[int | None, Option(help="How many API processes to run.", show_default="1")] = None,
    demo: Annotated[bool, Option("--demo", help="Load the simulated `demo` and `demo-panel`.")] = False,
) -> None:
    """Run the API. With no Redis URL, also run an embedded server and a worker."""
    flags = {"host": host, "port": port, "data_dir": data_dir, "redis_url": redis_url, "workers": workers}
    _leave_other_metrics_alone()
    with _running(**flags, demo=demo or None) as settings:
        from app.cli.launch import launch

        launch(settings)


def worker(
    redis_url: _RedisUrl = None,
    check: Annotated[
        bool, Option("--check", help="Run none, but fail unless one is alive on this host.")
    ] = False,
    nice: Annotated[int, Option(hidden=True, min=0)] = 0,
) -> None:
    """Run a worker, which fits models and does jobs."""
    _leave_other_metrics_alone()
    with _running(redis_url=redis_url) as settings:
        if check:
            _check_worker(settings)
        else:
            from app.cli.running import work

            work(settings, nice)


def repair(data_dir: _DataDir = None) -> None:
    """Make damaged data open again: keep a copy, and drop all writes from the damage on."""
    with _running(data_dir=data_dir) as settings:
        from app.store import embedded

        dropped = embedded.repair(settings.data_dir)
    typer.echo(f"Dropped the last {dropped:,} bytes of writes." if dropped else "Nothing is damaged.")


def api_process(descriptor: int) -> None:
    """Serve on an inherited socket, as one of the processes of `snn serve --workers`."""
    with _running() as settings:
        from app.cli.running import serve_inherited

        serve_inherited(settings, descriptor)


def _check_worker(settings: "Settings") -> None:
    """A container's health check, so it loads no kernel."""
    from app.store import Store
    from app.store.connection import STORE_FAILURES
    from app.store.queue import is_local

    try:
        with closing(Store(settings)) as store:
            workers = store.queue.workers()
    except STORE_FAILURES as failure:
        raise StartupError(f"Redis cannot be used: {failure}") from None
    if not any(map(is_local, workers)):
        raise StartupError(f"No worker on this host has reached Redis in {settings.lease_seconds:g} seconds.")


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
    gc.disable()  # until `runtime.start_collecting`: seeking the imports' little garbage slows the start
    try:
        settings = read_settings()
        configure_logging(settings)
        yield settings
    except StartupError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(1) from None
    finally:
        gc.enable()
