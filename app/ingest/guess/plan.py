"""Plan the reading of a table: find it, tell its layout, and give its fields their roles."""

from dataclasses import replace

from app.ingest.errors import IngestError
from app.ingest.guess.cells import Cells
from app.ingest.guess.doubts import settled
from app.ingest.guess.fields import plan_long
from app.ingest.guess.grid import plan_grid
from app.ingest.guess.header import is_numbered, numbers_are_header
from app.ingest.guess.layout import either_layout, hides_entries, is_long
from app.ingest.guess.preamble import find_table
from app.ingest.guess.sample import RARE, Sample
from app.ingest.model import ReadOptions
from app.ingest.notation import is_number
from app.ingest.source import Plan, Source


def make_plan(source: Source, options: ReadOptions) -> Plan:
    """Where the entries are in a table."""
    samples: list[Sample] = []

    def plan(options: ReadOptions) -> Plan:
        samples[:] = [find_table(source.head, options, named=source.named)]
        return _plan(samples[0], replace(options, header=True) if source.named else options, source.named)

    return settled(plan, lambda found: _works(found, samples[0]), options)


def _works(plan: Plan, sample: Sample) -> bool:
    """Whether the first rows give entries. The odd bad line is the file's fault, and not the plan's."""
    ids, values = (
        [sample.column(at, plan.header) for at in fields]
        for fields in (plan.rows + plan.columns, plan.values[:100])
    )
    if any(cells.texts.count("") > max(len(cells.texts) > 3, RARE * len(cells.texts)) for cells in ids):
        return False
    if len({at in sample.spelled for at in plan.values if sample.column(at).present}) > 1:
        return False  # A grid's values share one unit.
    if not plan.header and any(Cells(cells.texts[:1], sample.markers).is_text for cells in values):
        return False  # The first line is a header after all.
    return not values or (any(c.present for c in values) and not any(c.is_text for c in values))


def plan_text(source: Source, options: ReadOptions) -> Plan:
    """Every field of a table. Its first line is the header, unless that has a number in it."""
    sample = find_table(source.head, replace(options, header=bool(options.header)), named=source.named)
    header = source.named or (
        not any(map(is_number, sample.names)) if options.header is None else options.header
    )
    names = sample.field_names(header)
    fields, start = tuple(sample.used), sample.start + header
    return Plan(tuple(names), fields[-1] + 1, start, "text", header, values=fields, warnings=sample.warnings)


def _plan(sample: Sample, options: ReadOptions, named: bool) -> Plan:
    if options.clicks and options.value_field is not None:
        raise IngestError("invalid_option", "With clicks=true every value is 1. Leave it or value_field out.")
    layout, notes = options.layout, list[str]()
    if of_entries := [f"{role}_field" for role in options.fields if role != "row"]:
        if layout == "wide":
            raise IngestError("invalid_option", f"{of_entries[0]} has no meaning for layout=wide.")
        layout = "long"
    if is_numbered(sample) and options.header is None:
        options = replace(options, header=numbers_are_header(sample))
        taken, other = ("for a header", "false") if options.header else ("for data", "true")
        notes.append(
            f"The first line, which numbers the fields, was taken {taken}. If it is not, set header={other}."
        )
    is_nameless = is_numbered(sample) and options.header and layout != "wide" and options.row_labels is None
    if is_nameless and (plan := _below_numbers(sample, replace(options, layout=layout), named)):
        return replace(plan, warnings=(*sample.warnings, *notes, *plan.warnings))
    if layout == "auto":
        layout = "long" if is_long(sample, options, notes) else "wide"
        if layout == "wide" and options.row_labels is None and hides_entries(sample):
            raise either_layout()
    plan = plan_long(sample, options) if layout == "long" else plan_grid(sample, options)
    if layout == "wide" and not (plan.header or plan.rows or sample.warnings):
        plan = replace(plan, start=0)  # Rows with no values keep their numbers.
    return replace(plan, warnings=(*sample.warnings, *notes, *plan.warnings))


def _below_numbers(sample: Sample, options: ReadOptions, named: bool) -> Plan | None:
    """A header of 0, 1, 2 names nothing, so entries below it are found as if there were none."""
    below = replace(sample, top=sample.body[0], body=sample.body[1:])
    if options.layout == "auto":
        first = sample.column(0)
        if len(sample.top) > 5 or (first.is_text and first.is_distinct and not sample.column(1).is_text):
            return None
        if not sample.has_ids:
            if named or len(sample.top) > 3 or not first.is_whole or sample.repeats(0, 1) > RARE:
                return None
            raise either_layout()
    return replace(plan_long(below, replace(options, header=False)), start=sample.start + 1, header=True)
