"""A table's first rows, from which all is guessed."""

from dataclasses import dataclass, field
from functools import cached_property

from app.ingest.guess.cells import Cells

RARE = 0.05
"""The share of lines that may repeat a cell, in a table that has one line a cell."""


@dataclass(frozen=True)
class Sample:
    """A table's first row, `top`, which may be a header, and rows below it of the same width."""

    top: list[str]
    names: list[str]
    """`top` as it is written. In `top` and `body`, values such as `$4` are plain numbers."""
    body: list[list[str]]
    start: int
    """The index of `top` in the head."""
    markers: frozenset[str]
    spelled: frozenset[int]
    """The fields whose numbers had a unit, or were words."""
    warnings: tuple[str, ...] = ()
    _columns: dict[tuple[int, bool], Cells] = field(default_factory=dict, init=False)

    @cached_property
    def used(self) -> list[int]:
        """The positions that are not empty throughout."""
        return [at for at, name in enumerate(self.top) if name or any(row[at] for row in self.body)]

    def column(self, at: int, header: bool = True) -> Cells:
        """A field's cells. Unless `top` is the `header`, they start there."""
        if (at, header) not in self._columns:
            rows = self.body if header else [self.top, *self.body]
            self._columns[at, header] = Cells([row[at] for row in rows], self.markers)
        return self._columns[at, header]

    def field_names(self, header: bool) -> list[str]:
        """Without a header, the fields are named by their positions."""
        return self.names if header else [str(at) for at in range(len(self.top))]

    def repeats(self, *fields: int) -> float:
        """The share of rows that repeat an earlier one in these fields."""
        distinct = {tuple(row[at] for at in fields) for row in self.body}
        return 1 - len(distinct) / len(self.body) if self.body else 0

    def are_alike(self, fields: list[int]) -> bool:
        """Whether these fields have numbers of about one length, as a grid's have and ids and values lack."""
        lengths = [max(map(len, self.column(at).texts), default=0) for at in fields]
        return max(lengths) - min(lengths) <= 1

    @property
    def has_ids(self) -> bool:
        """Whether the first two fields tell the lines apart, with words or longer numbers than the next."""
        first, second, *rest = map(self.column, self.used[:3])
        if not (first.could_be_ids and second.could_be_ids) or self.repeats(*self.used[:2]) > 0.3:
            return False
        widest = max((len(text) for cells in rest for text in cells.texts), default=1)
        is_longer = max(map(len, first.texts + second.texts), default=0) > widest
        return second.is_text or is_longer or any(cells.is_measured for cells in rest)
