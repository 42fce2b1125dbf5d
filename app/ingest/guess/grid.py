"""A grid's labels, its columns, and the fields that are neither."""

from app.ingest.errors import IngestError, listed
from app.ingest.guess.cells import Cells
from app.ingest.guess.doubts import Doubt, reference
from app.ingest.guess.fields import stated_fields
from app.ingest.guess.labels import check_labels, field_notes, repeat
from app.ingest.guess.margins import (
    date_key,
    last_key,
    named_key,
    numbers_lines,
    rises,
    stands_out,
    top_is_labels,
)
from app.ingest.guess.names import role_of
from app.ingest.guess.sample import Sample
from app.ingest.model import ReadOptions
from app.ingest.notation import is_number
from app.ingest.source import Plan


def plan_grid(sample: Sample, options: ReadOptions) -> Plan:
    warnings: list[str] = []
    header = options.header if options.header is not None else _has_header(sample, warnings)
    names = sample.field_names(header)
    labels = stated_fields(options, names).get("row") or _labels(sample, header, options, warnings)
    ignored = []
    if header:
        ignored = _asides(sample, labels)
        fields = sorted(set(sample.used) - {*labels, *ignored})
        warnings += field_notes([names[at] for at in fields], [names[at] for at in ignored])
    else:
        fields = [at for at in range(sample.used[0] if labels else 0, len(names)) if at not in labels]
        if not labels and _counts_values(sample):
            ignored.append(fields.pop(0))
            warnings.append("Left out the first field, which counts the values in each row.")
        numbers = {at: str(number) for number, at in enumerate(fields)}
        names = [numbers.get(at, name) for at, name in enumerate(names)]
    if not fields:
        cause = f"A grid needs a field of numbers, and {listed(sample.names)} has none."
        raise IngestError("unknown_field", cause)
    if options.layout == "auto":
        check_labels(sample, labels, names, fields)
    return Plan(
        tuple(names),
        max(sample.used, default=0) + 1,
        sample.start + header,
        "wide",
        header,
        rows=labels,
        values=tuple(fields),
        ignored=tuple(ignored),
        warnings=tuple(warnings),
    )


def _labels(sample: Sample, header: bool, options: ReadOptions, warnings: list[str]) -> tuple[int, ...]:
    """The field with the row labels, if there is one."""
    first = sample.used[0]
    if options.row_labels is not None:
        return (first,) * options.row_labels
    if header and (parts := date_key(sample)):
        return parts
    if header and (key := named_key(sample)) is not None:
        return (key,)
    if sample.column(first).is_constant and sample.column(first).is_text and header:  # such as a unit
        texts = [
            at for at in sample.used if sample.column(at).is_text and not repeat(sample.column(at).texts)
        ]
        return (texts[0] if texts else first,)
    last = last_key(sample, header)
    if last is not None and not (header and role_of(sample.top[first]) not in ("", "value")):
        return (last,)
    # Words that differ on every line name the rows better than their positions do.
    names = [at for at in sample.used[1:] if header and _could_name_rows(sample, at)][:1]
    try:
        return (first,) if _has_labels(sample, header, warnings) else tuple(names)
    except Doubt as doubt:
        doubt.ways[:0] = [{"row_field": reference(at, sample.names)} for at in names]
        raise


def _could_name_rows(sample: Sample, at: int) -> bool:
    cells = sample.column(at)
    is_filled = cells.present == cells.texts and not cells.is_annotated
    return _is_aside(sample, at) and role_of(sample.top[at]) != "aside" and is_filled and cells.is_distinct


def _has_header(sample: Sample, warnings: list[str]) -> bool:
    if top_is_labels(sample):
        if all(is_number(sample.top[at]) for at in sample.used):
            warnings.append(
                "The first line was taken for column labels. If it holds values, set header=false."
            )
        return True
    corner, *names = (sample.top[at] for at in sample.used)
    labels = Cells(names or [corner], sample.markers)
    if labels.is_text and not (is_number(corner) and last_key(sample, header=False) is not None):
        return True
    if rises(labels) and len(names) > 2:
        if not is_number(corner):
            cause = f"The first line ({listed([corner, *names])}) could hold column labels or values."
            raise Doubt(cause, [{"header": True}, {"header": False}])
        warnings.append("The first line was read as values. If it holds column labels, set header=true.")
    return False


def _has_labels(sample: Sample, header: bool, warnings: list[str]) -> bool:
    if len(sample.used) < 2:
        return False
    corner, second = (sample.top[at] for at in sample.used[:2])
    first = sample.column(sample.used[0], header)
    if first.is_text or (first.is_named and first.is_distinct) or (header and not corner):
        return True
    if header and (is_number(corner) or corner.rstrip("0123456789") == second.rstrip("0123456789")):
        return False
    if header and (is_number(second) or (role_of(corner) not in ("", "value") and len(corner) > 1)):
        return True
    values = Cells([row[at] for row in sample.body for at in sample.used[1:20]], sample.markers)
    if not header and _counts_values(sample):
        return False
    if stands_out(first, values):
        warnings.append("The first field was taken for row labels. If it holds values, set row_labels=false.")
        return True
    if first.is_whole and first.is_distinct and len(first.texts) >= (4 if rises(first) and header else 20):
        if header or len(set(values.present)) < len(first.texts):
            cause = "The first field could hold row labels or values."
            raise Doubt(cause, [{"row_labels": True}, {"row_labels": False}])
    elif first.is_whole and len(first.texts) > 2 and (rises(first) or values.is_fractional):
        warnings.append(
            "The first field was read as values, though it differs from the others. "
            "If it holds labels, set row_labels=true."
        )
    return False


def _counts_values(sample: Sample) -> bool:
    """As in the Jester ratings, where 99 marks the rest."""
    rows, markers = [sample.top, *sample.body[:50]], sample.markers | {"99", "99.0", "99.00"}
    counts = (str(len(Cells(row[1:], markers).present)) for row in rows)
    return len({row[0] for row in rows}) > 3 and all(
        row[0].removesuffix(".0") == n for row, n in zip(rows, counts, strict=True)
    )


def _asides(sample: Sample, labels: tuple[int, ...]) -> list[int]:
    """The fields that are no columns. Among plain numbers, a named one of ticks or percentages is none."""
    asides = {at for at in sample.used if at not in labels and _is_aside(sample, at)}
    kept = set(sample.used) - {*labels, *asides}
    plain = [at for at in kept - sample.spelled if sample.column(at).present]
    with_unit = [at for at in kept & sample.spelled if not sample.column(at).is_binary]
    if plain and len(plain) >= len(with_unit):
        asides |= {at for at in kept & sample.spelled if not sample.top[at][:1].isdigit()}
    return sorted(asides)


def _is_aside(sample: Sample, at: int) -> bool:
    """Line numbers, or a text about each row such as a country's code, as opposed to a bad value."""
    name, column = sample.top[at], sample.column(at)
    if at == sample.used[0] and (not name or numbers_lines(sample)):
        return True
    if name[:1].isdigit() or not column.is_text or any(map(is_number, column.present)):
        return False
    return len(column.present) > 1 or role_of(name) != ""
