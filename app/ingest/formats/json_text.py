"""JSON and JSON Lines, in the shapes that programs and pandas write."""

import json
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import IO, Any

from app.ingest.errors import IngestError, listed, parsing
from app.ingest.formats.delimited import next_lines
from app.ingest.formats.json_stream import DECODER, Cursor, check_depth, check_whole
from app.ingest.formats.json_tables import REPORT, Invalid, from_arrays, from_items, text_of
from app.ingest.guess.names import names_a_long_table, role_of
from app.ingest.model import ImportReport, ReadLimits, ReadOptions
from app.ingest.source import TRIPLES, Source, from_rows
from app.ingest.unpack import peek

# More than a bracket, with which an id or a field's name could start too.
START = re.compile(
    rb"""\s*+((/[/*]|```).*+\s*+)*+(\{\s*(["'}]|$)|\[\s*([\[{"\]]|[-0-9.eE+]+\s*(,|\]\s*$)|null|NaN|$))"""
)
_WRAPPERS = ("entries", "data", "records", "ratings", "results")


def open_table(file: IO[bytes], options: ReadOptions, limits: ReadLimits, stack: ExitStack) -> Source:
    by_line = _is_json_lines(peek(file, 4 * 2**20))
    check_depth(file, limits.max_json_depth, by_line=by_line)
    stack.enter_context(parsing("JSON"))  # Half of a surrogate pair is valid JSON, but no text.
    if by_line:
        return replace(from_items(_lines(file), "line"), report=ImportReport("json_lines"))
    cursor = Cursor(file)
    if cursor.peek() not in "[{":
        raise IngestError("corrupt_file", "The JSON starts with a comment or a code fence. Remove it.")
    if cursor.peek() == "[":
        return from_items(_streamed(cursor, iter(())), "entry")
    return _open_object(cursor, options)


def _is_json_lines(start: bytes) -> bool:
    """Whether the first line is a whole value and more follow, or is a bad line before such a value."""
    lines = [line.strip() for line in re.split(rb"[\r\n]\s*", start.strip(), maxsplit=2)[:2]]
    if len(lines) < 2:
        return False
    whole = [not isinstance(_decoded(line), Invalid) for line in lines]
    return whole[0] or (whole[1] and lines[0][:1] == lines[1][:1] == b"{" and lines[0][-1:] not in b"[:")


def _decoded(line: bytes) -> Any:
    try:
        return DECODER.decode(line.decode(errors="replace"))
    except json.JSONDecodeError as error:
        return Invalid(f"it is not valid JSON ({error.msg.removesuffix(' at')})")
    except RecursionError:
        return Invalid("it is nested too deeply")


def _lines(file: IO[bytes]) -> Iterator[tuple[int, Any]]:
    number = 0
    while data := next_lines(file, 2**20)[0]:
        for line in data.splitlines():
            number += 1
            if line.strip():
                yield number, _decoded(line)


def _streamed(cursor: Cursor, keys: Iterator[str]) -> Iterator[tuple[int, Any]]:
    """The elements of an array. After them come only the other `keys` of the object that it is in."""
    yield from enumerate(cursor.elements(), 1)
    end = cursor.offset
    for key in keys:
        if key in _WRAPPERS and cursor.peek() == "[":
            raise _second(key)
        cursor.value()
        check_whole(cursor.offset - end)
    cursor.take("")


def _second(key: str) -> IngestError:
    return IngestError("ambiguous_file", f"The JSON has a second {listed([key])}. Upload only one table.")


def _open_object(cursor: Cursor, options: ReadOptions) -> Source:
    """Records under a usual key are streamed. Any other shape is known only once it is read whole."""
    members: dict[str, Any] = {}
    keys = cursor.members()
    for key in keys:
        if key in _WRAPPERS and cursor.starts_with(r"\[\s*\{"):
            return from_items(_streamed(cursor, keys), "entry")
        if key in members:
            raise _second(key)
        members[key] = cursor.value()
        check_whole(cursor.offset)
    cursor.take("")
    return _from_whole(members, options)


def _from_whole(members: dict[str, Any], options: ReadOptions) -> Source:
    nested = {key: value for key, value in members.items() if isinstance(value, list | dict)}
    if source := _labelled(nested):
        return source
    if not nested:
        return from_items([(1, members)], "entry")
    if len(nested) == 1:  # A wrapper, unless this is a matrix of one row.
        (inner,) = nested.values()
        parts = inner.values() if isinstance(inner, dict) else inner
        if not inner or any(isinstance(part, list | dict) for part in parts):
            if isinstance(inner, dict):
                return _from_whole(inner, options)
            return from_items(enumerate(inner, 1), "entry")
    first = next(iter(nested.values()))
    names = list(first) if isinstance(first, dict) else []
    roles = set(map(role_of, names[:30]))
    if (
        len(names) <= 30
        and names_a_long_table(names)
        and ({"row", "column"} <= roles or ("value" in roles and len(names) > 2))
    ):
        return from_items(enumerate(nested.values(), 1), "entry")
    if source := _by_field(nested, options):
        return source
    if all(isinstance(part, list) and all(isinstance(r, dict) for r in part) for part in members.values()):
        return _grouped(members)
    cells = (
        [row, str(column), text_of(value)]
        for row, part in members.items()
        for column, value in (part.items() if isinstance(part, dict) else enumerate(_array(row, part)))
    )
    note = "The outer keys were read as rows. pandas writes them so with orient='index', not by default."
    report = replace(REPORT, row_field="outer key", column_field="inner key", value_field="value")
    return replace(from_rows(enumerate(cells, 1), report, "entry"), plan=TRIPLES).warning(note)


def _array(key: str, part: Any) -> list[Any]:
    if part is not None and not isinstance(part, list):
        message = f"The JSON has no known shape: {listed([key])} holds no row. Use an array of records."
        raise IngestError("unsupported_format", message)
    return part or []


def _labelled(members: dict[str, Any]) -> Source | None:
    """Arrays with their labels beside them, as in pandas' `split`."""
    by_role = {role_of(key): part for key, part in members.items()} if len(members) == 3 else {}
    names = members.get("columns", by_role.get("column"))
    index = members.get("index", by_role.get("row"))
    data = members.get("data", members.get("matrix", by_role.get("value")))
    if data is None:
        index, data = None, index
    if not (isinstance(names, list) and isinstance(data, list) and data and isinstance(data[0], list)):
        return None
    if index is None:
        return from_arrays(names, data)
    if not isinstance(index, list) or len(index) != len(data):
        raise IngestError("corrupt_file", "The JSON has not as many row labels as rows.")
    rows = ([label, *row] if isinstance(row, list) else row for label, row in zip(index, data, strict=True))
    return from_arrays(["", *names], rows)


def _by_field(members: dict[str, Any], options: ReadOptions) -> Source | None:
    """A long table with an array, or an object keyed by line, for each field."""
    if names_a_long_table(list(members)):  # SciPy's coordinates come with a shape
        members = {name: part for name, part in members.items() if name != "shape"}
    parts = list(members.values())
    stated = options.layout == "long" or options.value_field or options.column_field
    cells = (list(part.values() if isinstance(part, dict) else part)[:100] for part in parts[:30])
    has_ids = any(
        part and all(isinstance(c, str) and c[:1].isalpha() and len(c) > 3 for c in part) for part in cells
    )
    named = len(parts) <= 30 and names_a_long_table(list(members))
    if options.layout == "wide" or len(parts) < 2:
        return None
    if not (stated or named or has_ids):
        if len(parts) in (3, 4) and all(map(_could_be_ids, parts[:2])):
            raise IngestError(
                "ambiguous_file",
                f"The keys {listed(list(members))} could be the fields of entries, or the rows of a grid. "
                "Set layout=long or layout=wide.",
            )
        return None
    if all(isinstance(part, dict) for part in parts):
        lines = dict.fromkeys(line for part in parts for line in part)
        return from_arrays(list(members), ([part.get(line) for part in parts] for line in lines))
    if any(isinstance(part, dict) or len(part) != len(parts[0]) for part in parts):
        raise IngestError("corrupt_file", f"The arrays {listed(list(members))} differ in length.")
    return from_arrays(list(members), map(list, zip(*parts, strict=True)))


def _could_be_ids(part: Any) -> bool:
    cells = list(part.values() if isinstance(part, dict) else part)
    return len(cells) >= 20 and all(text_of(cell).isdigit() for cell in cells[:1000])


def _grouped(members: dict[str, list[dict[str, Any]]]) -> Source:
    """Records grouped under the id that they share."""
    roles = {role_of(name) for records in members.values() for record in records[:1] for name in record}
    if {"row", "column"} <= roles:
        message = f"The JSON holds several tables ({listed(list(members))}). Upload only one."
        raise IngestError("ambiguous_file", message)
    axis = "column" if "row" in roles else "row"
    records = ({axis: key, **record} for key, group in members.items() for record in group)
    return from_items(enumerate(records, 1), "entry")
