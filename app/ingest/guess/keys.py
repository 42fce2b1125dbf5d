"""Which fields tell the lines of a long table apart."""

from collections.abc import Iterator
from itertools import combinations

from app.ingest.guess.doubts import Way
from app.ingest.guess.kinds import Field
from app.ingest.guess.names import period_of, period_order
from app.ingest.guess.sample import RARE, Sample
from app.ingest.model import MAX_JOINED_FIELDS

AXES = ("row", "column")


class Keys:
    """`chosen` has the roles that are given so far, and `fields` all that may be chosen."""

    def __init__(self, sample: Sample, fields: list[Field], chosen: dict[str, Field]) -> None:
        self._sample, self._fields, self._chosen = sample, fields, chosen

    def ways(self, roles: list[str], fields: list[Field]) -> Iterator[Way]:
        """Ways to give these axes `fields`. Those that tell the lines apart come first, joined if need be."""
        fixed = [self._chosen[role].at for role in AXES if role in self._chosen and role not in roles]
        fields = [f for f in fields if f.cells.could_be_ids][:MAX_JOINED_FIELDS] or fields[:MAX_JOINED_FIELDS]
        ordered = sorted(fields, key=lambda field: field.role == "period")
        picks = sorted(combinations(ordered, len(roles)), key=lambda pick: self._repeats(fixed, *pick))
        if picks and self._repeats(fixed, *picks[0]) > RARE and (joined := self.joined()):
            yield {f"{role}_field": tuple(part.reference for part in parts) for role, parts in joined.items()}
            picks = []
        for pick in picks:
            if self._repeats(fixed, *pick) <= max(RARE, self._repeats(fixed, *picks[0])):
                yield {f"{role}_field": field.reference for role, field in zip(roles, pick, strict=True)}

    def joined(self) -> dict[str, list[Field]] | None:
        """The fewest fields that tell the lines apart, in a panel: its periods, and the parts of its unit."""
        value = self._chosen.get("value")
        parts = [f for f in self._fields if f is not value and f.role not in ("aside", "value")]
        parts = [f for f in parts if f.kind in ("text", "id", "time") or (value and f.cells.could_be_ids)]
        parts = parts[: 2 * MAX_JOINED_FIELDS]
        if self._repeats([], *parts) > RARE:
            return None
        kept = [self._chosen[role] for role in AXES if role in self._chosen]
        for part in sorted(  # Those least like an id are the first to go.
            parts, key=lambda f: (not f.cells.is_distinct, f.role == "period", f.cells.is_text, -f.at)
        ):
            rest = [field for field in parts if field is not part]
            # A part of a date that never changes in the first lines may still do so later.
            unit = period_of(part.name)
            is_needed = part in kept or unit == "year" or (unit and part.cells.is_constant)
            if not is_needed and self._repeats([], *rest) <= self._repeats([], *parts):
                parts = rest
        periods = sorted((f for f in parts if f.role == "period"), key=lambda field: period_order(field.name))
        units = [field for field in parts if field.role != "period"]
        return {"row": units, "column": periods} if units and periods else None

    def _repeats(self, fixed: list[int], *fields: Field) -> float:
        return self._sample.repeats(*fixed, *(field.at for field in fields))
