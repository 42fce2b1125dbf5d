"""Cells to numbers: markers for a missing value, units, decimal marks and digit grouping."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from app.ingest import notation
from app.ingest.errors import IngestError, shown
from app.ingest.model import ReadOptions
from app.ingest.notation import SPELLINGS, is_number

MARKERS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "null", "(null)", "\\n", "none", "nil"}
    | {"missing", "?", ".", "..", "...", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
)
# Currencies that are written with a decimal point, so that $1,200 is over a thousand.
_WITH_POINTS = {"$", "US$", "£", "¥", "₹", "₩"}
# Stands in for a cell that cannot be read, which missing=inf must not swallow.
_UNREADABLE = np.finfo(np.float64).max


def markers_of(options: ReadOptions) -> frozenset[str]:
    return MARKERS.union(marker.strip().lower() for marker in options.missing)


class Values:
    """Reads the values of one file, which share one decimal mark and one unit.

    The first cell that shows a decimal mark settles it. The unit is the commonest in the first batch.
    """

    def __init__(self, options: ReadOptions) -> None:
        self.decimal: str | None = options.decimal
        self._unit: str | None = None
        self.notes: dict[str, str] = {}
        """How each notation that was met was read, with an example."""
        markers = markers_of(options)
        self._marker_texts = pa.array(sorted(markers))
        self._marker_numbers = [
            float(marker.replace(",", "."))
            for marker in markers
            if re.fullmatch(r"[-+]?(inf|infinity|([0-9]+[.,]?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?)", marker)
        ]

    def read(self, cells: pa.Array) -> NDArray[np.float64]:
        """A number for each cell: NaN where it is missing, beyond MAX_MAGNITUDE where it is unreadable."""
        if pa.types.is_string(cells.type):
            values = self._plain(cells)
            if values is None:
                distinct = cells.fill_null("").dictionary_encode()
                indices = distinct.indices.to_numpy()
                values = self._spelled(distinct.dictionary, np.bincount(indices))[indices]
        else:
            values = _floats(cells)
        if self._marker_numbers:
            values = np.where(np.isin(values, self._marker_numbers), np.nan, values)
        return values

    def fault(self, cell: str) -> str | None:
        """Why a cell was unreadable, unless it is just too large."""
        number, unit, _ = (part[0].as_py() for part in notation.split(pa.array([cell])))
        if not is_number(number):
            return "is not a finite number (if it means 'not observed', name it in missing)"
        if unit != (self._unit or ""):
            return (
                f"is {notation.described(unit)}, but most values are {notation.described(self._unit or '')}"
            )
        if not re.match(SPELLINGS[self.decimal or "point"], number):
            return f"does not fit decimal={self.decimal}"
        return None

    def _plain(self, cells: pa.Array) -> NDArray[np.float64] | None:
        """The fast way, for cells that are all spelled as programs spell them."""
        if self.decimal == "comma" or self._unit:
            return None
        try:
            _floats(cells[:256])  # A cast that fails still visits every cell, slowly.
            values = _floats(cells)
        except pa.ArrowInvalid:
            return None
        if self.decimal is None and pc.any(pc.match_substring(cells, ".")).as_py():
            self.decimal = "point"
        if self._unit is None and np.nan_to_num(values).any():
            self._unit = ""
        return values

    def _spelled(self, cells: pa.Array, counts: NDArray[np.int64]) -> NDArray[np.float64]:
        """`counts` is how often each of these distinct cells occurs."""
        marked = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(cells)), self._marker_texts)
        texts, units, kinds = notation.split(pc.if_else(marked, "", cells))
        missing = pc.equal(texts, "")
        fits = {name: pc.match_substring_regex(texts, spelling) for name, spelling in SPELLINGS.items()}
        self.decimal = self.decimal or _decimal_mark(texts, units, fits["point"], fits["comma"])
        readable = fits[self.decimal or "point"]
        # Zero is the same in any unit, and is often written without one.
        zero = pc.and_(pc.equal(units, ""), pc.match_substring_regex(texts, "^0([.,]0*)?$"))
        if self._unit is None:
            self._unit = _commonest(pa.table({"unit": units, "n": counts}).filter(pc.and_not(readable, zero)))
        readable = pc.and_(readable, pc.or_(zero, pc.equal(units, self._unit or "")))
        kinds = pc.if_else(pc.or_(readable, missing), kinds, "")
        for kind in filter(None, kinds.unique().to_pylist()):
            example = cells[pc.index(kinds, kind).as_py()].as_py().strip()
            self.notes.setdefault(kind, notation.NOTES[kind].format(shown(example)))
        texts = pc.if_else(readable, texts, "inf")
        grouping = "." if self.decimal == "comma" else ","
        texts = pc.replace_substring_regex(texts, f"[{grouping} '\xa0\u202f]", "")
        texts = pc.replace_substring(pc.replace_substring(texts, ",", "."), "−", "-")
        values = np.nan_to_num(_floats(texts), posinf=_UNREADABLE)
        return np.where(missing.to_numpy(zero_copy_only=False), np.nan, values)


def _floats(cells: pa.Array) -> NDArray[np.float64]:
    return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _commonest(units: pa.Table) -> str | None:
    totals = (
        units.group_by("unit")
        .aggregate([("n", "sum")])
        .sort_by([("n_sum", "descending"), ("unit", "ascending")])
    )
    return totals["unit"][0].as_py() if len(totals) else None


def _decimal_mark(texts: pa.Array, units: pa.Array, point: pa.Array, comma: pa.Array) -> str | None:
    telling = pc.index(pc.xor(point, comma), True).as_py()
    if telling >= 0:
        return "point" if point[telling].as_py() else "comma"
    numbers, signs = texts.filter(point), set(units.filter(point).unique().to_pylist()) - {""}
    if signs and signs <= _WITH_POINTS:
        return "point"
    # Prices seldom have three decimals, so there a point is as doubtful as a comma.
    doubtful = numbers.filter(pc.match_substring_regex(numbers, "[.,]" if signs - {"%"} else ","))
    if len(doubtful):
        mark, other = ("comma", "point") if "," in doubtful[0].as_py() else ("point", "comma")
        raise IngestError(
            "ambiguous_file",
            f"The {mark} in {shown(doubtful[0].as_py())} could mark decimals or thousands. "
            f"Set decimal={mark} for decimals, or decimal={other} for thousands.",
        )
    return "point" if pc.any(pc.match_substring(numbers, ".")).as_py() else None
