"""Reading the columns' titles, labels and `hidden` from a table, as people have it."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from app.errors import InvalidRequestError, quoted
from app.ingest import Fields, ReadLimits, ReadOptions, read_fields
from app.service.snapshots.column_info import About
from app.settings import MIB, Settings

MAX_TITLE_LENGTH, MAX_LABELS = 1000, 100
MAX_TABLE_BYTES = 128 * MIB  # a table is held as Python's strings, and becomes one record of the log
LIST_MARK = "|"  # between labels, and what the items of a list in JSON or Parquet are joined with

_ITEM = "(column|item|movie|film|product|book|article|track|song|video)?"
_NAMES = {
    "column": re.compile(f"{_ITEM}(id)?|sku|asin|isbn"),
    "title": re.compile(f"{_ITEM}(title|name)"),
    "label": re.compile(r"(label|genre|tag|topic)s?|categor(y|ies)"),
    "hidden": re.compile(r"(is)?hidden"),
}
_NO_LABEL = ("", "(no genres listed)")  # MovieLens's way of saying none
_TRUTH = dict.fromkeys(["true", "yes", "1"], True) | dict.fromkeys(["false", "no", "0", ""], False)


@dataclass(frozen=True)
class TableOptions:
    """A field is a header name or a 0-based position. What is left out is recognised from the file."""

    reading: ReadOptions
    column_field: str | None = None
    title_field: str | None = None
    label_field: Sequence[str] = ()
    hidden_field: str | None = None
    label_separator: str = LIST_MARK


def read_table(
    file: Path, options: TableOptions, settings: Settings
) -> tuple[dict[str, About], dict[str, Any]]:
    """What the table says of each column, and how it was read."""
    limits = ReadLimits(min(settings.max_upload_bytes, MAX_TABLE_BYTES))
    fields = read_fields(file, replace(options.reading, allow_empty=True), limits)
    roles = _roles(fields, options) if fields.lines else {role: [] for role in _NAMES}
    separator = re.compile(f"{re.escape(LIST_MARK)}|{re.escape(options.label_separator)}")
    records: dict[str, About] = {}
    skipped = fields.report.skipped
    for n, line in enumerate(fields.lines):
        cells = {role: [fields.columns[k][n].strip() for k in places] for role, places in roles.items()}
        (column,), hidden = cells["column"], "".join(cells["hidden"]).lower()
        labels = [label.strip() for text in cells["label"] for label in separator.split(text)]
        before = records.get(column, About())  # a column may have a line for each of its labels
        about = About(
            "".join(cells["title"]) or before.title,
            tuple(dict.fromkeys(label for label in (*before.labels, *labels) if label not in _NO_LABEL)),
            _TRUTH.get(hidden, False) or before.hidden,
        )
        fault = find_fault(column, about, settings)
        if hidden not in _TRUTH:
            fault = f"hidden is true or false, not {quoted(hidden)}"
        elif before.title not in (None, about.title):
            fault = f"the column {quoted(column)} comes again, with another title"
        elif not fault:
            records[column] = about
        if fault and options.reading.bad_lines == "error":
            raise InvalidRequestError("bad_line", f"In {fields.unit} {line}: {fault}.")
        skipped += bool(fault)
    return records, _report(fields, roles) | {"skipped": skipped}


def find_fault(column: str, about: About, settings: Settings) -> str | None:
    """Which limit a column's description is past, if any."""
    longest = settings.max_id_length
    if not 0 < len(column) <= longest:
        return f"an id has 1 to {longest} characters"
    if len(about.title or "") > MAX_TITLE_LENGTH:
        return f"a title has at most {MAX_TITLE_LENGTH} characters"
    if len(about.labels) > MAX_LABELS:
        return f"a column has at most {MAX_LABELS} labels"
    if any(not 0 < len(label) <= longest or LIST_MARK in label for label in about.labels):
        return f"a label has 1 to {longest} characters, and no {LIST_MARK}"
    return None


def _roles(fields: Fields, options: TableOptions) -> dict[str, list[int]]:
    """The places of each role's fields: as given, else by their names, else as id, title and labels."""
    given = {role: getattr(options, f"{role}_field") for role in _NAMES}
    roles = {
        role: [_place(fields, name, role) for name in ([names] if isinstance(names, str) else names)]
        for role, names in given.items()
        if names
    }
    plain = [re.sub(r"[\W_]", "", name).lower() for name in fields.names]
    for usual, (role, pattern) in enumerate(_NAMES.items()):
        free = [k for k in range(len(plain)) if not any(k in places for places in roles.values())]
        found = [k for k in free if plain[k] and pattern.fullmatch(plain[k])]
        if (
            not found
            and usual in free
            and (role == "column" or (role != "hidden" and not fields.report.header))
        ):
            found = [usual]
        roles.setdefault(role, found if role == "label" else found[:1])
    if not roles["column"] or not (roles["title"] or roles["label"] or roles["hidden"]):
        lacking = "title_field, label_field or hidden_field" if roles["column"] else "column_field"
        message = f"The fields {_listed(fields.names)} are not recognised. Set {lacking} to one of them"
        message += ", or header=false if they are no names." if fields.report.header else "."
        raise InvalidRequestError("ambiguous_file", message)
    return roles


def _place(fields: Fields, name: str, role: str) -> int:
    if name in fields.names:
        return fields.names.index(name)
    if name.isdecimal() and len(name) < 10 and int(name) < len(fields.names):
        return int(name)
    message = f"There is no field {quoted(name)}. Set {role}_field to one of {_listed(fields.names)}."
    raise InvalidRequestError("unknown_field", message)


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:10])) + ", …" * (len(names) > 10)


def _report(fields: Fields, roles: dict[str, list[int]]) -> dict[str, Any]:
    read, names = asdict(fields.report), {role: [fields.names[k] for k in roles[role]] for role in roles}
    used = {k for places in roles.values() for k in places}
    return {
        **{key: read[key] for key in ("format", "compression", "encoding", "delimiter", "sheet", "header")},
        **{f"{role}_field": next(iter(names[role]), None) for role in ("column", "title", "hidden")},
        "label_fields": names["label"],
        "ignored_fields": [name for k, name in enumerate(fields.names) if k not in used],
        "warnings": list(fields.report.warnings),
    }
