"""What the cells of one field look like."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from app.ingest.notation import is_number

_SCALE = 100  # Ratings, grades and percentages go up to this.
_STARS = 10
_LONG = 100_000  # From here on, numbers of one length are seldom amounts.
EVIDENCE = 20
"""Fewer cells than this fall into a pattern by chance."""

_WHOLE = re.compile(r"[0-9]+(?:\.0+(?:e\+00)?)?|[0-9]\.[0-9]*0000e\+0[0-9]")
_FRACTION = re.compile(r"[.,][0-9]*[1-9]")
_CODE = re.compile(r"0[0-9]+|[0-9]{17,}|[0-9]+e[0-9]+")
_MOMENT = re.compile(
    r"[1-9][0-9]{8,9}(?:[0-9]{3})?(?:\.[0-9]+)?|[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(\b|T).*"
)
# From 1989 to 2039, in seconds down to nanoseconds.
_UNIX_TIME = re.compile(r"([6-9]|1[0-9]|2[01])[0-9]{8}(?:[0-9]{3}){0,3}(?:\.[0-9]+)?")
_ANNOTATED = re.compile(r"-?[0-9]+(?:[.,][0-9]+)? ?\(?[A-Za-z*†]{1,2}\)?")
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?(?: ?[AP]M)?")


@dataclass(frozen=True)
class Cells:
    """Some cells of one column or row."""

    texts: list[str]
    markers: frozenset[str]

    @cached_property
    def present(self) -> list[str]:
        return [text for text in self.texts if text.strip().lower() not in self.markers]

    @cached_property
    def is_text(self) -> bool:
        """Mostly not numbers: a few bad values leave a column numeric."""
        return 2 * sum(map(is_number, self.present)) < len(self.present)

    @property
    def is_whole(self) -> bool:
        """All whole numbers, with no gap."""
        return all(map(_WHOLE.fullmatch, self.texts))

    @cached_property
    def is_named(self) -> bool:
        """A fair share are words, or digits that no one would write for an amount, such as 007."""
        names = sum(not is_number(text) or bool(_CODE.fullmatch(text)) for text in self.present)
        return 5 * names > len(self.present)

    @property
    def is_annotated(self) -> bool:
        """Numbers with a footnote's mark or a flag that no notation knows, such as 3.1x."""
        return self.is_text and all(is_number(t) or _ANNOTATED.fullmatch(t) for t in self.present)

    @property
    def is_fractional(self) -> bool:
        """Numbers, most of them not whole."""
        fractions = sum(bool(_FRACTION.search(text)) for text in self.present)
        return not self.is_named and 2 * fractions > len(self.present)

    @property
    def is_moment(self) -> bool:
        """Dates or Unix times."""
        return bool(self.present) and all(map(_MOMENT.fullmatch, self.present))

    @property
    def is_unix_time(self) -> bool:
        return bool(self.present) and all(map(_UNIX_TIME.fullmatch, self.present))

    @property
    def is_clock(self) -> bool:
        """Times of day."""
        return bool(self.present) and all(map(_CLOCK.fullmatch, self.present))

    @cached_property
    def is_measured(self) -> bool:
        """Numbers, with a fraction or a sign among them, as no id has. -1 may only stand for "none"."""
        numbers = (text for text in self.present if is_number(text) and text != "-1")
        return not self.is_text and any(_FRACTION.search(text) or text[0] in "-−" for text in numbers)

    @cached_property
    def _wholes(self) -> list[int]:
        return [int(float(text)) for text in self.present if len(text) < 30 and _WHOLE.fullmatch(text)]

    @property
    def is_small(self) -> bool:
        return max(self._wholes, default=0) <= _SCALE

    @property
    def is_rating(self) -> bool:
        return max(self._wholes, default=0) <= _STARS

    @property
    def is_binary(self) -> bool:
        return bool(self.present) and len(self._wholes) == len(self.present) and max(self._wholes) <= 1

    @property
    def is_sorted(self) -> bool:
        return self._wholes == sorted(self._wholes)

    @property
    def is_counter(self) -> bool:
        """Whole numbers that rise by 1 or stay, as line numbers and the numbers of orders do."""
        steps = [after - before for before, after in pairwise(self._wholes)]
        return set(steps) <= {0, 1} and 1 in steps

    @property
    def is_serial(self) -> bool:
        """Whole numbers that are handed out, not measured: padded, counted up, or long and close together."""
        numbers = self._wholes
        if self.is_named or not numbers:  # A word among ratings is a bad value.
            return self.is_named and (not self.is_small or any(map(_CODE.fullmatch, self.present)))
        low, high, variety = min(numbers), max(numbers), len(set(numbers))
        if self.is_counter and (variety >= EVIDENCE or low > _SCALE):
            return True
        if variety >= EVIDENCE and self.is_sorted and low > _SCALE:
            return True
        if low >= 1000 and 0 < high - low <= low / 20 and any(number % 10 for number in numbers):
            is_dense = variety >= max(0.7 * (high - low), len(numbers) / 3)
            return is_dense or low >= _LONG or (self.is_sorted and variety > 2)
        return variety >= EVIDENCE and low >= _LONG and len(str(low)) == len(str(high))

    @property
    def is_constant(self) -> bool:
        return len(self.texts) > 1 and len(set(self.texts)) == 1

    def varies_within(self, ids: "Cells") -> bool:
        return len(set(zip(ids.texts, self.texts, strict=True))) > len(set(ids.texts))

    def follows(self, ids: "Cells") -> bool:
        """Whether each id always has the same cell here, as a user has the same age."""
        again = len(ids.texts) - len(set(ids.texts))
        return again >= 3 and not self.is_constant and not self.varies_within(ids)

    @property
    def is_distinct(self) -> bool:
        return len(set(self.texts)) == len(self.texts)

    @property
    def could_be_ids(self) -> bool:
        """Names or whole numbers, allowing for the odd bad line."""
        odd = sum(not _WHOLE.fullmatch(text) for text in self.texts)
        return self.is_named or 20 * odd <= len(self.texts)
