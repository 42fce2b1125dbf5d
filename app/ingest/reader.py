"""Read a file as a matrix, or as fields of text."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from app.ingest.errors import IngestError, TooLargeError
from app.ingest.formats.recognise import open_table
from app.ingest.guess.plan import plan_text
from app.ingest.ids import as_text
from app.ingest.model import Fields, ImportReport, ReadLimits, ReadOptions, Table
from app.ingest.source import Source
from app.ingest.tabular import collect

# Fields of text are Python's strings, at some 60 bytes each and up.
MAX_TEXT_CELLS = 20_000_000


def read_file(path: Path, options: ReadOptions, limits: ReadLimits) -> Table:
    """Read the entries of a file, or raise `IngestError`."""
    report, losses = ImportReport("empty"), ""
    with _memory():
        try:
            with _opened(path, options, limits) as source:
                report, losses = source.report, "".join(f"{loss} " for loss in source.losses)
                collector, report = collect(source, options, limits)
            _check_options_apply(options, report)
            pa.default_memory_pool().release_unused()
            return collector.finish(report)
        except IngestError as error:
            if losses and not isinstance(error, TooLargeError):
                raise IngestError(error.code, f"{losses}{error}") from error
            if error.code != "empty_file":
                raise
            if not options.allow_empty:
                raise IngestError(error.code, f"{error} To start with none, set allow_empty=true.") from error
    return Table([], [], np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), report)


def read_fields(path: Path, options: ReadOptions, limits: ReadLimits) -> Fields:
    """Read every field of a table as text, or raise `IngestError`. Empty lines are left out."""
    with _memory(), _opened(path, replace(options, layout="long"), limits) as source:
        if source.plan is not None:
            raise IngestError("unsupported_format", "The file is a matrix, and no table with named fields.")
        plan = plan_text(source, options)
        columns, lines, skipped = [list[str]() for _ in plan.values], list[int](), 0
        for block in source.read(plan):
            if block.faults and options.bad_lines == "error":
                raise IngestError("bad_line", "In {} {}: {}.".format(source.unit, *min(block.faults)))
            texts = [as_text(cells).to_pylist() for cells in block.columns]
            filled = [at for at, cells in enumerate(zip(*texts, strict=True)) if any(cells)]
            for column, cells in zip(columns, texts, strict=True):
                column += (cells[at] for at in filled)
            lines += block.lines[filled].tolist()
            skipped += len(block.faults)
            if len(lines) * len(columns) > MAX_TEXT_CELLS:
                raise TooLargeError(f"The table has more than the limit of {MAX_TEXT_CELLS:,} cells.")
    warnings = source.losses + source.report.warnings + plan.warnings
    report = replace(source.report, header=plan.header, skipped=skipped, warnings=warnings)
    return Fields([plan.names[at] for at in plan.values], columns, lines, source.unit, report)


@contextmanager
def _opened(path: Path, options: ReadOptions, limits: ReadLimits) -> Iterator[Source]:
    limits.check_size(path.stat().st_size)
    with ExitStack() as stack:
        yield open_table(stack.enter_context(path.open("rb")), options, limits, stack)


@contextmanager
def _memory() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise TooLargeError(
            "The service ran out of memory while it read the file. Give it more, or upload fewer entries."
        ) from error
    finally:
        # Arrow keeps freed memory for its next use, which a server may not make for days.
        pa.default_memory_pool().release_unused()


def _check_options_apply(options: ReadOptions, report: ImportReport) -> None:
    """An option that had no effect would leave the user believing that it had."""
    stated = [f"{role}_field" for role in options.fields]
    stated += [name for name in ("sheet", "delimiter", "encoding") if getattr(options, name) is not None]
    for name in stated:
        if getattr(report, name) is None:
            raise IngestError("invalid_option", f"{name} has no meaning for this {report.format} file.")
