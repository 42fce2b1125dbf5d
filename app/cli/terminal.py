"""Writing for a person. All text passes `printable`, and none is read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

_UNBOUNDED = 10**6


def printable(text: str) -> str:
    """With control characters, and those that hide or reorder text, spelled out as escapes."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(text: str = "") -> None:
    print(printable(text))


def note(text: str) -> None:
    """For what is no part of the answer, which may be going down a pipe."""
    print(printable(text), file=sys.stderr)


def warn(text: str) -> None:
    note(f"Warning: {text}")


def fail(text: str, status: int = 1) -> NoReturn:
    note(f"Error: {text}")
    sys.exit(status)


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = (), align: str = "<<") -> None:
    """`align` holds < or > for each column. Long cells wrap on a terminal, and are never cut."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (
        Column(title, justify="right" if side == ">" else "left", overflow="fold")
        for title, side in zip(header or [""] * len(align), align, strict=True)
    )
    grid = Table(*columns, box=None, pad_edge=False, show_header=bool(header))
    for row in rows:
        grid.add_row(*(Text(printable(text)) for text in row))
    console = Console(width=None if sys.stdout.isatty() else _UNBOUNDED)
    with console.capture() as drawn:
        console.print(grid)
    print(*(line.rstrip(" ") for line in drawn.get().splitlines()), sep="\n")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yields a function of a label, the work done and its total. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Starting", total=None)

        def advance(label: str, done: int, total: int) -> None:
            if label != bar.tasks[0].description:  # the time left is reckoned anew for each stage
                bar.reset(task, description=label)
            # A step short of the end, or the clock would stop while the service is still at work.
            bar.update(task, completed=done, total=total + 1e-6)

        yield advance
