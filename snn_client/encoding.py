"""Python's values, as a request spells them."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex

from snn_client.errors import InvalidRequestError

Id = str | SupportsIndex

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")


def matrix_path(name: str) -> str:
    return f"/v1/matrices/{_segment(name)}"


def job_path(job_id: str) -> str:
    return f"/v1/jobs/{_segment(job_id)}"


def _segment(name: str) -> str:
    """No quoting would keep `..` or `a/entries` from reaching another route."""
    if not _NAME.fullmatch(name):
        message = f"{name!r} is not a name. Use letters, digits, '_', '.' or '-', and start with no mark."
        raise InvalidRequestError(message, "invalid_name")
    return name


def spelled(given: Id) -> str:
    if isinstance(given, str):
        return given
    if isinstance(given, bool) or not hasattr(given, "__index__"):
        raise TypeError(f"An id is a string or an integer, not {given!r}.")
    return str(given.__index__())


def ids(given: Iterable[Id] | None) -> list[str] | None:
    if isinstance(given, str):
        raise TypeError(f"Pass a list of ids, such as [{given!r}].")
    return None if given is None else list(map(spelled, given))


def cell(row: Id, column: Id, **more: object) -> dict[str, object]:
    return {"row": spelled(row), "column": spelled(column), **more}


def line(row: Id | None, column: Id | None) -> dict[str, object]:
    return {side: spelled(own) for side, own in {"row": row, "column": column}.items() if own is not None}


def picks(given: Any) -> list[dict[str, object]]:
    """From a mapping of columns to values, such as a dictionary or a pandas Series, or from columns alone."""
    pairs = given.items() if hasattr(given, "items") else ((column, None) for column in ids(given) or ())
    return [{"column": spelled(column), "value": value} for column, value in pairs]


def cells(given: Iterable[Iterable[Any]], *more: str) -> list[dict[str, object]]:
    """A dictionary or a short string would unpack too, into its keys or its letters."""
    names, found = ("row", "column", *more), []
    if hasattr(given, "itertuples"):
        raise TypeError(f"Pass ({', '.join(names)}) tuples, such as a frame's `itertuples(index=False)`.")
    for item in given:
        parts = () if isinstance(item, str | bytes | Mapping) else tuple(item)
        if len(parts) != len(names):
            raise TypeError(f"Pass ({', '.join(names)}) tuples, not {item!r}.")
        found.append(cell(*parts[:2], **dict(zip(more, parts[2:], strict=True))))
    return found


def as_json(fields: Mapping[str, object]) -> bytes:
    """NaN is sent as it is, for the service to refuse by name. As null, it would delete an entry."""
    given = {name: value for name, value in fields.items() if value is not None}
    return json.dumps(given, separators=(",", ":"), default=_plain).encode()


def _plain(value: Any) -> float:
    """Such as NumPy's numbers, or a database's decimals."""
    return int(value) if hasattr(value, "__index__") else float(value)
