"""The commands that manage a running service's matrices."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from app.cli import views
from app.cli.calling import Call, FileFormat, Name, Output
from app.cli.terminal import note, progress_bar
from snn_client.types import UploadOptions


def upload(
    name: Name,
    file: Annotated[Path, Argument(help="Text, JSON, Parquet, Excel, Matrix Market or NumPy.")],
    options: UploadOptions,
    call: Call,
) -> None:
    """Create or replace a matrix from a file."""
    with call.client() as client, progress_bar() as advance:

        def progress(sent: int, size: int) -> None:
            advance("Sending" if sent < size else "Reading", sent, size)

        answer = client.upload(name, file, progress=progress, fit_progress=_fitting(advance), **options)
    call.show(answer, views.upload)


def list_(call: Call) -> None:
    """List the matrices."""
    with call.client() as client:
        call.show(client.matrices(), views.listing)


def describe(name: Name, call: Call) -> None:
    """Show a matrix's size and state."""
    with call.client() as client:
        call.show(client.describe(name), views.description)


def fit(
    name: Name, call: Call, wait: Annotated[bool, Option(help="Wait until the fit has ended.")] = True
) -> None:
    """Fit a matrix's global model now."""
    with call.client() as client, progress_bar() as advance:
        answer = client.fit(name, wait=wait, progress=_fitting(advance))
    call.show(answer, views.description)


def export(name: Name, output: Output, call: Call, form: FileFormat = None) -> None:
    """Save a matrix's entries to a file."""
    with call.client() as client:
        client.export(name, output, format=form)
    call.show({"name": name, "output": str(output)}, lambda _: note(f"Saved {name} to {output}."))


def delete(name: Name, call: Call) -> None:
    """Delete a matrix."""
    with call.client() as client:
        client.delete(name)
    call.show({"name": name}, lambda _: note(f"Deleted {name}."))


def _fitting(advance: Callable[[str, int, int], None]) -> Callable[[float], None]:
    return lambda share: advance("Fitting", round(1000 * share), 1000)
