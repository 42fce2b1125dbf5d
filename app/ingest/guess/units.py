"""Show the guessing plain numbers where a file has `$4`, `78 b` or `true`."""

from collections import Counter

import pyarrow as pa

from app.ingest import notation
from app.ingest.guess.cells import Cells
from app.ingest.guess.names import role_of
from app.ingest.notation import TRUTH, is_number

Readings = dict[str, tuple[str, str]]
"""The number and the unit of each cell that is in some notation."""


def without_units(
    head: list[list[str]], width: int, markers: frozenset[str]
) -> tuple[list[list[str]], frozenset[int]]:
    """The rows with plain numbers, and the fields that had a unit or words.

    Only a field that is mostly in one unit is changed, so that ids such as "10%" or "no" stay text.
    """
    cells = list({cell for row in head for cell in row if len(cell) < 40 and cell.lower() not in markers})
    parts = (part.to_pylist() for part in notation.split(pa.array(cells, pa.string())))
    readings = {cell: (number, unit) for cell, number, unit, kind in zip(cells, *parts, strict=True) if kind}
    if not readings:
        return head, frozenset()
    plain, spelled = [list(row) for row in head], set()
    rows = [row for row in plain if len(row) == width]
    for at in range(width):
        texts = Cells([row[at] for row in rows], markers).present
        if len(texts) > 1 and not is_number(texts[0]):
            del texts[0]  # It may be the header.
        unit = _usual_unit(texts, readings)
        if unit is None or (unit and _holds_ids(rows, at, readings)):
            continue
        letters = {text.lower() for text in texts}
        are_letters = unit == TRUTH and all(len(text) == 1 for text in letters)
        if are_letters and letters not in ({"t", "f"}, {"y", "n"}):
            continue
        if unit:
            spelled.add(at)
        has_name = unit == TRUTH and len(rows[0][at]) == 1 and not are_letters  # such as "y" above "true"
        for row in rows[has_name:]:
            if row[at] in readings and readings[row[at]][1] in (unit, ""):
                row[at] = readings[row[at]][0]
    return plain, frozenset(spelled)


def _usual_unit(texts: list[str], readings: Readings) -> str | None:
    """The unit that most of the texts are numbers in, if there is one. That of a plain number is empty."""
    units = Counter(readings[t][1] if t in readings else "" for t in texts if t in readings or is_number(t))
    return next((unit for unit, count in units.items() if 2 * count > len(texts)), None)


def _holds_ids(rows: list[list[str]], at: int, readings: Readings) -> bool:
    """Whether a field is named like an id, or is the first and stands before plain values."""
    name = rows[0][at]
    if role_of(name) in ("row", "column"):
        return True
    before_plain = len(rows[-1]) > 1 and not any(cell in readings for cell in rows[-1][1:])
    return at == 0 and len(rows) > 1 and before_plain and role_of(name) != "value"
