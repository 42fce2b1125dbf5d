"""A table that could be read in several ways. Each way is tried before the refusal suggests it."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from app.ingest.errors import IngestError
from app.ingest.model import ReadOptions
from app.ingest.source import Plan

# Each try plans the table again, so they are bounded.
_MOST_WAYS = 6
_MOST_TRIES = 60
_MOST_STEPS = 3

Way = dict[str, Any]
"""Options that might settle a doubt."""


class Doubt(Exception):  # noqa: N818 (it is no error until `settled` makes it one)
    """`cause` is a sentence, and `ways` come in the order of their likelihood."""

    def __init__(self, cause: str, ways: Iterable[Way], otherwise: str = "") -> None:
        super().__init__(cause)
        self.ways = list(islice(ways, _MOST_TRIES))
        self.otherwise = otherwise or "Save it with a header such as user,item,rating, and one entry a line."


def settled(plan: Callable[[ReadOptions], Plan], works: Callable[[Plan], bool], options: ReadOptions) -> Plan:
    """The plan, or a refusal that lists the options with which there is one that `works`."""
    tries = iter(range(_MOST_TRIES))

    def working(ways: list[Way], before: Way, steps: int) -> Iterator[Way]:
        for way, _ in zip((before | way for way in ways), tries, strict=False):
            try:
                if works(plan(replace(options, **way))):
                    yield way
            except Doubt as further:
                if steps > 1:
                    yield from islice(working(further.ways, way, steps - 1), 2)
            except IngestError:
                continue

    try:
        return plan(options)
    except Doubt as doubt:
        ways = list(dict.fromkeys(map(spelled, islice(working(doubt.ways, {}, _MOST_STEPS), _MOST_WAYS))))
        advice = f"Set {', or '.join(ways)}." if ways else doubt.otherwise
        raise IngestError("ambiguous_file", f"{doubt} {advice}") from None


def spelled(way: Way) -> str:
    """As in a query. An option with several values is repeated."""
    pairs = [
        (name, part)
        for name, value in way.items()
        for part in (value if isinstance(value, tuple) else [value])
    ]
    return " and ".join(
        f"{name}={str(part).lower() if isinstance(part, bool) else part}" for name, part in pairs
    )


def reference(at: int, names: list[str]) -> str:
    """What an option can call a field: its name, if that needs no quoting, or else its position."""
    name = names[at]
    return name if re.fullmatch(r"\w{1,40}", name) and names.count(name) == 1 else str(at)
