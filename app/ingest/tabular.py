"""Read a table of any format: guess where its entries are, then collect them."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from app.ingest import formulas, notation
from app.ingest.collect import Collector, Entries
from app.ingest.errors import IngestError, listed, shown
from app.ingest.guess.names import period_of
from app.ingest.guess.plan import make_plan
from app.ingest.ids import as_text, encoded, joined
from app.ingest.model import MAX_MAGNITUDE, ImportReport, ReadLimits, ReadOptions
from app.ingest.source import Block, Plan, Source
from app.ingest.values import Values


def collect(source: Source, options: ReadOptions, limits: ReadLimits) -> tuple[Collector, ImportReport]:
    """Collect the entries, and report how they were found."""
    plan = source.plan or make_plan(source, options)
    _check_plan(plan, options)
    duplicates = options.duplicates or ("last" if options.clicks else source.duplicates)
    into, height = Collector(plan, duplicates, options, limits), 0
    for block in source.read(plan):
        if plan.layout == "long":
            entries = _long(block, plan, into.values, escaped=source.escaped)
        else:
            entries = _wide(block, plan, into.values, height)
            height += len(block.lines) + len(block.faults)
            limits.check_size(height * len(block.columns))  # Some formats store no empty cells.
        if options.clicks and plan.values:
            entries = replace(entries, values=_picks(entries.values))
        into.add(entries, f"{shown(block.part)}, {source.unit}" if block.part else source.unit)
    return into, _report(source, plan, options)


def _check_plan(plan: Plan, options: ReadOptions) -> None:
    if options.clicks is False and not plan.values:
        raise IngestError(
            "unknown_field", "The file has no values. Set clicks=true to read its lines as picks."
        )
    if options.duplicates == "latest" and not plan.times:
        raise IngestError(
            "invalid_option",
            "duplicates=latest needs a field of times, such as 'timestamp', and the file has none. "
            "To go by the order of its lines, set duplicates=last.",
        )


def _report(source: Source, plan: Plan, options: ReadOptions) -> ImportReport:
    ignored = tuple(plan.names[field][:100] for field in plan.ignored[:100])
    warnings = source.losses + source.report.warnings + plan.warnings
    if not plan.rows:
        warnings += source.lost_numbers
    if not plan.values and options.clicks is None:
        warnings += (_clicks_note(ignored),)
    report = replace(source.report, clicks=bool(options.clicks or not plan.values), warnings=warnings)
    if source.plan is not None:
        return report
    return replace(
        report,
        layout=plan.layout,
        header=plan.header,
        row_field=plan.name(plan.rows),
        column_field=plan.name(plan.columns),
        value_field=plan.name(plan.values) if plan.layout == "long" else None,
        time_field=plan.name(plan.times),
        treatment_field=plan.name(plan.treatments),
        ignored_fields=ignored,
    )


def _clicks_note(ignored: tuple[str, ...]) -> str:
    left_out = f"Left out {listed(ignored)}: if one is the value, name it in value_field. " if ignored else ""
    return (
        "The table has no field of values, so it was read as clicks: each line is a pick, with the value 1. "
        f"{left_out}Ask the feed for lists: there is no value to predict."
    )


def _long(block: Block, plan: Plan, values: Values, *, escaped: bool) -> Entries:
    block = _without_empty_rows(block, plan)
    if plan.treatments:
        block = _with_truths(block, plan)
    fields = dict(zip(plan.fields, block.columns, strict=True))
    rows, columns = (encoded(_ids(fields, axis, plan)) for axis in (plan.rows, plan.columns))
    if escaped:
        rows, columns = (
            pa.DictionaryArray.from_arrays(ids.indices, formulas.unescape(ids.dictionary))
            for ids in (rows, columns)
        )
    cells = _readable(fields[plan.values[0]]) if plan.values else pa.repeat(1, len(rows))
    numbers = values.read(cells) if plan.values else np.ones(len(rows))
    entries = Entries(rows, columns, numbers, cells, block.lines, block.faults)
    if plan.times:
        entries = replace(entries, times=_times([fields[at] for at in plan.times]))
    if plan.treatments:
        entries = replace(entries, treated=block.columns[-1].to_numpy(zero_copy_only=False))
    return entries


def _ids(fields: dict[int, pa.Array], axis: tuple[int, ...], plan: Plan) -> pa.Array:
    return joined([fields[at] for at in axis], [period_of(plan.names[at]) for at in axis])


def _times(parts: list[pa.Array]) -> pa.Array:
    """One field as it is, or the parts of a time."""
    return parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*map(as_text, parts), " ")


def _without_empty_rows(block: Block, plan: Plan) -> Block:
    """An empty row is no missing value."""
    first, *others = block.columns[: len(plan.rows + plan.columns + plan.values)]
    if not (pa.types.is_string(first.type) and (blank := pc.equal(first, "")).true_count):
        return block
    for cells in others:
        blank = pc.and_(blank, pc.equal(as_text(cells), ""))
    return _filtered(block, ~blank.fill_null(False).to_numpy(zero_copy_only=False))


def _with_truths(block: Block, plan: Plan) -> Block:
    """The last field, which is the treatment, as booleans. A line that has anything else there is bad."""
    texts = as_text(block.columns[-1])
    truths = notation.truths(texts)
    block = replace(block, columns=[*block.columns[:-1], truths])
    if not truths.null_count:
        return block
    good, name = truths.is_valid().to_numpy(zero_copy_only=False), shown(plan.names[plan.treatments[0]])
    faults = [
        (int(line), f"{name} is {shown(text)}, which is none of 0, 1, true and false")
        for line, text in zip(block.lines[~good], texts.filter(~good).to_pylist(), strict=True)
    ]
    return replace(_filtered(block, good), faults=[*block.faults, *faults])


def _filtered(block: Block, kept: NDArray[np.bool_]) -> Block:
    return replace(block, columns=[cells.filter(kept) for cells in block.columns], lines=block.lines[kept])


def _wide(block: Block, plan: Plan, values: Values, first: int) -> Entries:
    """`first` is the number of rows above this block."""
    height, fields = len(block.lines), dict(zip(plan.fields, block.columns, strict=True))
    if plan.rows:
        labels = as_text(_ids(fields, plan.rows, plan))
    else:  # A skipped line keeps its place, so that the rows below it keep their numbers.
        skipped = np.searchsorted([line for line, _ in block.faults], block.lines)
        labels = pa.array(first + np.arange(height) + skipped)
    names = pa.array([plan.names[at] for at in plan.values], pa.string())
    parts = [_readable(fields[at]) for at in plan.values]
    if len({part.type for part in parts}) > 1:
        parts = [part.cast(pa.string()) for part in parts]
    cells = pa.concat_arrays(parts)
    rows = pa.DictionaryArray.from_arrays(np.tile(np.arange(height, dtype=np.int32), len(names)), labels)
    columns = pa.DictionaryArray.from_arrays(np.arange(len(names), dtype=np.int32).repeat(height), names)
    return Entries(rows, columns, values.read(cells), cells, np.tile(block.lines, len(names)), block.faults)


def _picks(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """A grid or a sparse array as clicks: 0 is no pick, and any other value is one."""
    return np.where(values == 0, np.nan, np.where(np.abs(values) <= MAX_MAGNITUDE, 1.0, values))


def _readable(cells: pa.Array) -> pa.Array:
    """Cells as floats if they are numbers, or else as text."""
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) or pa.types.is_null(cells.type):
        return cells.cast(pa.float64(), safe=False)
    return as_text(cells)
