"""Which fields of a long table hold the row, the column, the value, the time and the treatment."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from app.ingest.errors import IngestError, listed, shown
from app.ingest.formulas import TREATED_EXPORT
from app.ingest.guess.choice import Choice
from app.ingest.guess.doubts import Doubt, spelled
from app.ingest.guess.header import has_long_header
from app.ingest.guess.keys import AXES
from app.ingest.guess.kinds import Field, classed
from app.ingest.guess.names import content_of, folded, names_a_date, period_of, time_order
from app.ingest.guess.sample import RARE, Sample
from app.ingest.model import ReadOptions
from app.ingest.source import Plan, head_height

# A panel has one line a cell. With this share of repeats, some other field is part of the id.
_MANY = 0.3

Roles = dict[str, tuple[int, ...]]


def plan_long(sample: Sample, options: ReadOptions) -> Plan:
    header = options.header if options.header is not None else has_long_header(sample, options)
    options = replace(options, header=header)
    names = sample.field_names(header)
    stated = stated_fields(options, names)
    if tuple(names) == TREATED_EXPORT and sample.column(3).is_binary and (3,) not in stated.values():
        stated.setdefault("treatment", (3,))
    fields = classed(sample, header, {at for positions in stated.values() for at in positions})
    roles, notes = _choose(sample, fields, stated, options)
    taken = {at for positions in roles.values() for at in positions}
    left = [field for at, field in fields.items() if at not in taken]
    row, column = fields[roles["row"][0]], fields[roles["column"][0]]
    value = fields[roles["value"][0]] if "value" in roles else None
    if value and "value" not in stated and column.role != "period":
        notes += _doubts_of_value(value, row, column)
    for role, field in zip(AXES, (row, column), strict=True):
        if field.role == "aside" and role not in stated:
            notes.append(f"Read {shown(field.name)} as the {role}'s id, since no other field is left.")
    if value and "treatment" not in roles:
        notes += _untold_treatment(left, row, column)
    return Plan(
        tuple(names),
        max(*taken, *sample.used) + 1,
        sample.start + header,
        header=header,
        rows=roles["row"],
        columns=roles["column"],
        values=roles.get("value", ()),
        times=_times(left),
        treatments=roles.get("treatment", ()),
        ignored=tuple(at for at in sample.used if at not in taken),
        counts=value is None or content_of(value.name) == "count",
        warnings=tuple(notes),
    )


def stated_fields(options: ReadOptions, names: list[str]) -> Roles:
    stated = {role: tuple(_position(n, names, role) for n in given) for role, given in options.fields.items()}
    positions = [at for fields in stated.values() for at in fields]
    if len(set(positions)) < len(positions):
        options_named = " and ".join(f"{role}_field" for role in stated)
        raise IngestError("invalid_option", f"A field is named twice. Give {options_named} different fields.")
    return stated


def _position(name: str, names: list[str], role: str) -> int:
    """The field that an option means: by exact name, by position, or by name in any case."""
    matches = [at for at, other in enumerate(names) if other == name]
    if not matches and name.isascii() and name.isdigit() and len(name) < 9 and int(name) < len(names):
        return int(name)
    matches = matches or [at for at, other in enumerate(names) if folded(other) == folded(name)]
    if len(matches) != 1:
        raise IngestError(
            "unknown_field",
            f"{role}_field={shown(name)} matches {'several fields' if matches else 'no field'}. "
            f"Use one of {listed(names)}, or a position from 0 to {len(names) - 1}.",
        )
    return matches[0]


def _choose(
    sample: Sample, fields: dict[int, Field], stated: Roles, options: ReadOptions
) -> tuple[Roles, list[str]]:
    """The fields of each role, and the warnings about them.

    If the plain choice fails, or its ids do not tell the lines apart, the parts of a date are joined, or else
    constant fields are set aside.
    """
    # A choice sees one field a role, and no treatment.
    first = {role: fields[parts[0]] for role, parts in stated.items() if role != "treatment"}
    hidden = {at for parts in stated.values() for at in parts} - {field.at for field in first.values()}
    usable = [field for at, field in fields.items() if at not in hidden]

    def roles_of(choice: Choice) -> Roles:
        return {role: (field.at,) for role, field in choice.chosen.items()} | stated

    def repeats(choice: Choice) -> float:
        return sample.repeats(*(at for role in AXES for at in roles_of(choice)[role]))

    choice, doubt = Choice(sample, usable, first, options), None
    try:
        choice.complete()
        is_settled = stated.keys() >= set(AXES) or options.duplicates not in (None, "last")
        has_constant = any(choice.chosen[role].cells.is_constant for role in AXES)
        # Sorted by time, the first lines may all have one year and one month.
        is_cut = sample.start + 1 + len(sample.body) >= head_height(len(sample.top))
        if is_cut and has_constant and (dated := _with_dates_joined(choice, stated)):
            return dated
        if is_settled or repeats(choice) <= (RARE if has_constant else _MANY):
            return roles_of(choice), []
    except Doubt as raised:
        doubt = raised
    if dated := _with_dates_joined(choice, stated):
        return dated
    # A constant, such as the unit of measure, tells no lines apart. But the first lines of a sorted file
    # have a constant id too, so constants are set aside only now, when the choice with them has failed.
    varying = [field for field in usable if not field.cells.is_constant or field.role == "value"]
    retry = Choice(sample, varying, first, options)
    with suppress(Doubt):
        retry.complete()
        axes = [retry.chosen[role] for role in AXES]
        are_ids = all(f.cells.could_be_ids and sample.repeats(f.at) > RARE for f in axes)
        if options.header and are_ids and repeats(retry) <= RARE:
            return roles_of(retry), []
    if doubt:
        raise doubt
    if choice.is_panel and "value" in choice.chosen and repeats(choice) > _MANY:
        _check_no_id_is_left_out(choice)
    return roles_of(choice), []


def _check_no_id_is_left_out(choice: Choice) -> None:
    """Where a panel's lines share their cells, any field that is left over may be part of an id."""
    if left := [field.name for field in choice.free() if field.role not in ("aside", "label")]:
        row, column = choice.chosen["row"], choice.chosen["column"]
        candidates = [row, column, *choice.free("", "row", "column", "period")]
        cause = f"Many lines share their {shown(row.name)} and {shown(column.name)}"
        ways = [*choice.keys.ways(list(AXES), candidates), {"duplicates": "mean"}]
        raise Doubt(f"{cause}, and differ in {listed(left)}.", ways)


def _with_dates_joined(choice: Choice, stated: Roles) -> tuple[Roles, list[str]] | None:
    """A panel whose period is a year in one field and its quarter, month or day in others."""
    joined = choice.keys.joined() if "value" in choice.chosen and "column" not in stated else None
    if not joined or len(joined["row"]) > 1 or len(stated.get("row", ())) > 1:
        return None
    names = [field.name for field in joined["column"]]
    if not names_a_date(names):
        return None
    roles = {role: tuple(field.at for field in parts) for role, parts in joined.items()}
    way = spelled({"column_field": tuple(field.reference for field in joined["column"])})
    note = f"Joined {listed(names)} into one period, as with {way}."
    return roles | {"value": (choice.chosen["value"].at,)} | stated, [note]


def _times(left: list[Field]) -> tuple[int, ...]:
    """The field that says when a line was written, or the fields that have the parts of that time."""
    times = sorted(
        (field for field in left if field.kind == "time"), key=lambda field: time_order(field.name)
    )
    clocks = [field.at for field in times if field.cells.is_clock]
    dates = [field for field in times if not field.cells.is_clock]
    if not dates:
        return tuple(clocks[:1])
    if period_of(dates[0].name) == "year":
        return tuple(field.at for field in dates if period_of(field.name) in ("year", "month", "day"))
    lacks_clock = dates[0].cells.is_text and not any(":" in text for text in dates[0].cells.texts)
    return (dates[0].at, *clocks[:lacks_clock])


def _doubts_of_value(value: Field, row: Field, column: Field) -> Iterator[str]:
    """A value that is neither named like one nor looks like one, or that each id has only one of."""
    cells, content = value.cells, content_of(value.name)
    if value.role == "value" or content == "count" or not cells.present:
        return
    is_vague = value.kind == "number" or not (value.name.isdigit() or cells.is_measured or cells.is_rating)
    follows = any(cells.follows(axis.cells) for axis in (row, column))
    if follows or (is_vague and not content and not value.spelled):
        yield (
            f"Read the field {shown(value.name)} as the value, since no other is left. "
            "If it is an id, or only describes the row or the column, set clicks=true."
        )


def _untold_treatment(left: list[Field], row: Field, column: Field) -> Iterator[str]:
    """A field of 0 and 1 that is named like a treatment, or that changes within a panel's units."""
    named = [field for field in left if field.kind == "treatment"]
    switches = [
        f for f in left if column.role == "period" and f.cells.is_binary and f.cells.varies_within(row.cells)
    ]
    for field in (named or switches)[:1]:
        yield (
            f"{shown(field.name)} may say which cells were treated, and was left out, so all count as "
            f"untreated. If it does, set treatment_field={field.reference}."
        )
