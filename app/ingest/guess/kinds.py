"""Class each field of a long table once, by its name and its contents. The choice of fields rests on this."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from app.ingest.guess.cells import Cells
from app.ingest.guess.doubts import reference
from app.ingest.guess.names import content_of, is_plural, period_of, rank_of, role_of
from app.ingest.guess.sample import Sample

Kind = Literal["amount", "number", "truth", "treatment", "id", "time", "text"]
"""What a field holds. A `number` is whole and large, and nothing says whether it is an amount or an id."""


@dataclass(frozen=True, eq=False)
class Field:
    at: int
    names: list[str]
    """Of all the table's fields."""
    cells: Cells
    spelled: bool
    """Whether the file has a unit on its numbers, or words for them."""
    crowded: bool
    """Whether the table has more fields than an entry needs."""
    in_panel: bool
    """Whether the table has a field of periods."""

    @property
    def name(self) -> str:
        return self.names[self.at]

    @property
    def reference(self) -> str:
        return reference(self.at, self.names)

    @cached_property
    def role(self) -> str:
        """What the name suggests, unless the contents contradict it."""
        role, name, cells = role_of(self.name), self.name.lower(), self.cells
        if role == "value" and self.crowded and cells.is_text and name != "value":
            return "aside"  # such as a note
        if role in ("row", "column") and self.crowded and cells.is_fractional:
            return ""  # such as a panel's covariate that is named "books"
        if (name == "y" and not self.in_panel) or (role == "label" and name and not cells.is_distinct):
            return ""  # An "id" that repeats is no line number.
        return "period" if self.in_panel and period_of(name) else role

    @property
    def rank(self) -> int:
        return rank_of(self.name)

    @cached_property
    def kind(self) -> Kind:
        cells, named = self.cells, content_of(self.name)
        if named == "treatment" and cells.is_binary and (self.in_panel or len(self.name) > 1):
            return "treatment"
        if cells.is_text:
            return "time" if cells.is_moment or named == "time" or self.role == "period" else "text"
        if self.spelled and cells.is_binary:
            return "truth"
        if self.role == "value" or self.is_named_amount:
            return "amount"
        if named == "time" or (self.role == "period" and not cells.is_fractional) or cells.is_unix_time:
            return "time"
        if self.spelled or (cells.is_measured and self.role != "aside"):
            return "amount"
        is_axis = self.role in ("row", "column", "aside") and not is_plural(self.name)
        numbers_lines = self.role == "label" and self.name.lower() != "label" and cells.is_counter
        if named == "id" or is_axis or cells.is_serial or numbers_lines:
            return "id"
        return "amount" if cells.is_small else "number"

    @property
    def is_named_id(self) -> bool:
        return content_of(self.name) == "id" or self.role in ("row", "column")

    @property
    def is_guessed_id(self) -> bool:
        """Whether only its contents make it an id, so that it could yet be a value."""
        return self.kind == "id" and not (self.role or self.is_named_id)

    @property
    def is_named_amount(self) -> bool:
        return content_of(self.name) in ("amount", "count")

    @property
    def is_named_value(self) -> bool:
        return role_of(self.name) == "value" and self.rank < 2

    def could_be_value(self, *, panel: bool) -> bool:
        """A panel's outcome may look like anything, as populations look like times. Only its name tells."""
        if self.kind in ("amount", "number", "truth"):
            return panel or content_of(self.name) != "trait"
        unnamed = self.role == "" and content_of(self.name) in ("", "trait")
        return panel and unnamed and not self.cells.is_text


def classed(sample: Sample, header: bool, stated: set[int]) -> dict[int, Field]:
    """The fields that are stated or not empty throughout, by position."""
    names = sample.field_names(header)
    used = sorted({*sample.used, *stated}) if len(sample.used) >= 2 + (not header) else range(len(names))
    in_panel = any(role_of(names[at]) == "period" for at in used)
    return {
        at: Field(
            at,
            names,
            sample.column(at, header),
            at in sample.spelled,
            len(used) > 3,
            in_panel,
        )
        for at in used
    }
