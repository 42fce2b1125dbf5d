"""JSON values as tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from app.ingest.errors import IngestError, shown
from app.ingest.model import ImportReport
from app.ingest.source import (
    HEAD_ROWS,
    Block,
    Plan,
    Source,
    check_width,
    from_rows,
    head_height,
    to_blocks,
)

REPORT = ImportReport("json")


@dataclass(frozen=True)
class Invalid:
    """Stands for a line that is not JSON."""

    reason: str


def from_items(items: Iterable[tuple[int, Any]], unit: str) -> Source:
    """A table of numbered records or arrays."""
    items = iter(items)
    head: list[tuple[int, Any]] = []
    names: dict[str, None] = {}
    size = 0
    for item in islice(items, HEAD_ROWS):
        head.append(item)
        names |= dict.fromkeys(item[1] if isinstance(item[1], dict) else ())
        size += len(item[1]) if isinstance(item[1], dict | list) else 0
        if size > 500_000:
            break
    if names:
        return _from_records(list(names), head, items, unit)
    if not any(isinstance(item, list) for _, item in head):
        if any(item for _, item in head):
            raise IngestError("unsupported_format", "The JSON array must hold records or arrays.")
        raise IngestError("empty_file", "The JSON is empty: it has no entries.")
    rows = (
        (n, list(map(text_of, i)) if isinstance(i, list) else _why(i, "an array"))
        for n, i in chain(head, items)
    )
    return from_rows(rows, REPORT, unit)


def from_arrays(names: list[Any], arrays: Iterable[Any]) -> Source:
    """A table of arrays under a header."""
    return replace(from_items(enumerate(chain([names], arrays)), "entry"), named=True)


def text_of(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else "[…]" if isinstance(value, list) else "{…}"


def _why(item: Any, expected: str) -> str:
    return item.reason if isinstance(item, Invalid) else f"it is not {expected} like the others"


def _from_records(
    names: list[str], head: list[tuple[int, Any]], rest: Iterator[tuple[int, Any]], unit: str
) -> Source:
    check_width(len(names))

    def read(plan: Plan) -> Iterator[Block]:
        wanted = tuple(names[field] for field in plan.fields)
        required = {names[at] for at in (*plan.rows, *plan.columns, *plan.values) if plan.layout == "long"}
        flat = {names[at] for at in plan.fields if plan.layout != "text" and at not in plan.times}
        known = set(names) if plan.layout == "wide" else None
        rows = ((number, _cells(item, wanted, required, flat, known)) for number, item in chain(head, rest))
        return to_blocks(rows, Plan(wanted, len(wanted), values=tuple(range(len(wanted)))))

    records = [item for _, item in head if isinstance(item, dict)][: head_height(len(names))]
    texts = ([text_of(record.get(name)) for name in names] for record in records)
    return Source([names, *texts], read, REPORT, unit, named=True)


def _cells(
    record: Any, wanted: tuple[str, ...], required: set[str], flat: set[str], known: set[str] | None
) -> list[str] | str:
    """The `wanted` cells. Those that are `flat` cannot be lists, and a grid has no keys but the `known`."""
    if not isinstance(record, dict):
        return _why(record, "a record")
    if known is not None and (new := record.keys() - known):
        return f"the key {shown(min(new))} is in none of the first records"
    cells = []
    for name in wanted:
        cell = record.get(name)
        if not isinstance(cell, str):
            if name in required and name not in record:
                return f"the key {shown(name)} is absent"
            if name in flat and isinstance(cell, list | dict):
                return f"{shown(name)} is {text_of(cell)}, which is neither text nor a number"
            cell = "|".join(map(text_of, cell)) if isinstance(cell, list) else text_of(cell)
        cells.append(cell)
    return cells
