"""How numbers are written: the plain spellings, and the notations that wrap or replace them."""

import re
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from app.ingest.errors import shown


def _spelling(mark: str, group: str) -> str:
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}'\xa0\u202f][0-9]{{3}})+)"
    return f"^[-+−]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


SPELLINGS = {"point": _spelling(".", ", "), "comma": _spelling(",", ". ")}
_ANY_SPELLING = "|".join(SPELLINGS.values())
_NUMBER = re.compile(_ANY_SPELLING)

TRUTH = "true or false"
_GAP = "[ \xa0\u202f]*"
_DIGITS = "[0-9.,](?:[0-9.,' \xa0\u202f]*[0-9.])?"
_CURRENCY = (
    r"[A-Z]{0,3}\p{Sc}|kr\.?|zł|Kč|Ft|Rs\.?|円|元|원|USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|HKD|SGD|INR|KRW|BRL|MXN"
    "|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|TRY|RUB"
)
_FLAGS = "[bcdefinprsuvz]{1,3}"  # Eurostat's letters, less "m", which is as often a million or a metre

# The notation, its pattern (RE2), and what the number and the unit are made of. The first match wins.
_RULES = (
    ("truth", "(?i)true|yes|t|y", "1", TRUTH),
    ("truth", "(?i)false|no|f|n", "0", TRUTH),
    ("currency", f"([-+−]?)({_CURRENCY}){_GAP}([-−]?{_DIGITS})", r"\1\3", r"\2"),
    ("currency", f"([-+−]?{_DIGITS}){_GAP}({_CURRENCY})", r"\1", r"\2"),
    ("currency", rf"\(({_CURRENCY}){_GAP}({_DIGITS})\)", r"-\2", r"\1"),  # a debit, as accountants write it
    ("currency", rf"({_CURRENCY}){_GAP}\(({_DIGITS})\)", r"-\2", r"\1"),
    ("currency", f"({_CURRENCY}){_GAP}-", "0", r"\1"),  # and their zero
    ("percent", f"([-+−]?{_DIGITS}){_GAP}%", r"\1", "%"),
    ("exponent", r"([-+]?[0-9]*\.[0-9]*)[dD]([-+]?[0-9]+)", r"\1e\2", ""),
    ("exponent", r"([-+]?[0-9]+)[dD]([-+][0-9]+)", r"\1e\2", ""),
    ("flag", rf"([-+−]?{_DIGITS})(?: +{_FLAGS}| *(?i:\({_FLAGS}\)|\[{_FLAGS}\]|[*†]{{1,3}}))", r"\1", ""),
    ("flag", r"([-+−]?[0-9]+[.,][0-9]+)[epr]", r"\1", ""),  # 3b or 10s could be an id, or have a unit
    ("colon", f": *(?:{_FLAGS}|m)?(?: *@[A-Z])?", "", ""),
)
_ANY_RULE = "^(?:" + "|".join(f"(?:{pattern})" for _, pattern, _, _ in _RULES) + ")$"

NOTES = {
    "truth": "Values such as {} were read as 1 for true or yes, and 0 for false or no.",
    "currency": "Values such as {} were read without their currency sign.",
    "percent": "Values such as {} were read without their percent sign, and not divided by 100.",
    "exponent": "In values such as {}, the D was read as Fortran's exponent.",
    "flag": "In values such as {}, what follows the number was taken for a statistical flag and dropped.",
    "colon": "Cells such as {} were read as missing, as in Eurostat's tables.",
}


class Split(NamedTuple):
    """Texts, with one element for each cell."""

    numbers: pa.Array
    """The number in a plain spelling, "" if the notation says there is none, or else the cell as it was."""
    units: pa.Array
    kinds: pa.Array
    """A key of `NOTES`, or ""."""


def is_number(cell: str) -> bool:
    """Whether a cell is a plain number with either decimal mark."""
    return _NUMBER.match(cell.strip()) is not None


def split(cells: pa.Array) -> Split:
    """Take each cell's notation off its number."""
    cells = pc.utf8_trim_whitespace(cells)
    none = pa.repeat("", len(cells))
    found, unmatched = Split(cells, none, none), pc.match_substring_regex(cells, _ANY_RULE)
    for kind, pattern, number, unit in _RULES:
        if not unmatched.true_count:
            break
        pattern = f"^(?:{pattern})$"
        matches = pc.and_(unmatched, pc.match_substring_regex(cells, pattern))
        unmatched = pc.and_not(unmatched, matches)
        numbers, units = (
            pc.replace_substring_regex(cells.filter(matches), pattern, part, max_replacements=1)
            for part in (number, unit)
        )
        parts = numbers, units, pa.repeat(kind, len(units))
        found = Split(
            *(pc.replace_with_mask(old, matches, new) for old, new in zip(found, parts, strict=True))
        )
    return found


def described(unit: str) -> str:
    return unit if unit == TRUTH else f"in {shown(unit)}" if unit else "without a unit"


def truths(cells: pa.Array) -> pa.Array:
    """Texts that say yes or no, as booleans. An empty one says no, and any other gives a null."""
    distinct = cells.dictionary_encode()
    numbers, units, _ = split(distinct.dictionary)
    fits = pc.and_(
        pc.match_substring_regex(numbers, "^([01]([.,]0*)?)?$"), pc.is_in(units, pa.array(["", TRUTH]))
    )
    return pc.if_else(fits, pc.starts_with(numbers, "1"), None).take(distinct.indices)
