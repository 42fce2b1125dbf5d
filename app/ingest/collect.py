"""Check entries as they arrive, keep them compactly, and make the table. Every format ends here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from app.ingest import review
from app.ingest.errors import IngestError, TooLargeError, shown
from app.ingest.ids import Ids, encoded
from app.ingest.model import MAX_MAGNITUDE, ImportReport, ReadLimits, ReadOptions, Table
from app.ingest.values import Values, is_number

Fault = tuple[int, str]
"""A line's number, and what is wrong with it."""


@dataclass(frozen=True)
class Entries:
    """A batch of entries, with the cell that each value was read from and its line."""

    rows: pa.Array
    columns: pa.Array
    values: NDArray[np.float64]
    cells: pa.Array
    lines: NDArray[np.int64]
    faults: Sequence[Fault] = ()


class Collector:
    """Gathers the entries of one file."""

    def __init__(self, options: ReadOptions, limits: ReadLimits) -> None:
        self.options, self.limits, self.values = options, limits, Values(options)
        self._low = -MAX_MAGNITUDE if options.min_value is None else max(options.min_value, -MAX_MAGNITUDE)
        self._high = MAX_MAGNITUDE if options.max_value is None else min(options.max_value, MAX_MAGNITUDE)
        if not self._low <= self._high:
            raise IngestError("invalid_option", "min_value must be a number no greater than max_value.")
        self._rows, self._columns = Ids(), Ids()
        self._values = bytearray()
        self._lines: list[NDArray[np.int64]] = []
        self._count = self._missing = self._skipped = 0
        self._first_fault = ""
        self._unit = "line"

    def expect(self, count: int) -> None:
        """Refuse a number of entries that is past the limit."""
        if count > self.limits.max_entries:
            raise TooLargeError(f"The file has more than the limit of {self.limits.max_entries:,} entries.")

    def add(self, entries: Entries, unit: str = "line") -> None:
        """`unit` is what the numbers in `entries.lines` count."""
        self._unit = unit
        rows, columns, values = encoded(entries.rows), encoded(entries.columns), entries.values
        missing = np.isnan(values)
        keep = (values >= self._low) & (values <= self._high) & self._usable(rows) & self._usable(columns)
        bad = np.flatnonzero(~(keep | missing))
        faults = list(entries.faults)
        self._skipped += len(bad) + len(faults)
        self._missing += int(np.count_nonzero(missing))
        if len(bad):
            first = int(bad[entries.lines[bad].argmin()])
            ids = rows[first].as_py(), columns[first].as_py()
            faults.append((int(entries.lines[first]), self._fault(*ids, values[first], entries.cells[first])))
        if faults and not self._first_fault:
            self._first_fault = "{} {}: {}".format(unit, *min(faults))
            if self.options.bad_lines == "error":
                raise IngestError("bad_line", f"In {self._first_fault}. Fix it, or set bad_lines=skip.")
        kept = slice(None) if keep.all() else keep
        self._values += values[kept].data
        self._count = len(self._values) // values.itemsize
        self.expect(self._count)
        self._rows.add(rows, kept)
        self._columns.add(columns, kept)
        if self.options.duplicates == "error":
            self._lines.append(entries.lines[kept])

    def _usable(self, ids: pa.DictionaryArray) -> NDArray[np.bool_] | bool:
        lengths = pc.utf8_length(ids.dictionary).to_numpy()
        usable = (lengths > 0) & (lengths <= self.limits.max_id_length)
        return True if usable.all() else np.asarray(usable[ids.indices.to_numpy()])

    def _fault(self, row: str, column: str, value: float, cell: pa.Scalar) -> str:
        for axis, name in (("row", row), ("column", column)):
            if not name:
                return f"the {axis} id is empty (if merged cells hold it, repeat it on each line)"
            if len(name) > self.limits.max_id_length:
                return f"the {axis} id {shown(name)} is longer than {self.limits.max_id_length} characters"
        text = str(cell.as_py())
        subject = f"the value {shown(text)} at row {shown(row)}, column {shown(column)}"
        if abs(value) <= MAX_MAGNITUDE:
            bound = (
                f"below min_value={self._low:g}" if value < self._low else f"above max_value={self._high:g}"
            )
            return f"{subject} is {bound}"
        if not is_number(text):
            return f"{subject} is not a finite number (if it means 'not observed', name it in missing)"
        if value == np.finfo(np.float64).max and "e" not in text.lower():
            return f"{subject} does not fit decimal={self.values.decimal}"
        return f"{subject} is larger in magnitude than {MAX_MAGNITUDE:g}"

    def finish(self, report: ImportReport) -> Table:
        if not self._count:
            skipped = f" The first of {self._skipped:,} skipped is {self._first_fault}." * bool(self._skipped)
            raise IngestError("empty_file", f"The matrix would be empty: the file has no values.{skipped}")
        (row_ids, rows), (column_ids, columns) = self._rows.finish(), self._columns.finish()
        order = _order(rows, columns, len(row_ids), len(column_ids))
        rows = rows[order]
        columns = columns[order]
        values, self._values = np.frombuffer(self._values)[order], bytearray()
        is_last = np.append((rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1]), True)
        if not is_last.all():
            if self.options.duplicates == "error":
                at = int(is_last.argmin())
                first, second = np.concatenate(self._lines)[order[at : at + 2]]
                cell = f"Row {shown(row_ids[rows[at]])}, column {shown(column_ids[columns[at]])}"
                places = f"{self._unit} {first} and {self._unit} {second}"
                message = f"{cell} has a duplicate: {places}. Set duplicates=last or duplicates=mean."
                raise IngestError("duplicate_entry", message)
            del order
            values = self._merged(values, is_last)
            rows, columns = rows[is_last], columns[is_last]
        report = replace(
            report,
            decimal=self.values.decimal,
            duplicates=self._count - len(values),
            missing=self._missing,
            skipped=self._skipped,
        )
        table = Table(row_ids, column_ids, rows, columns, values, report)
        skips = (f"The first to be skipped was {self._first_fault}.",) * bool(self._skipped)
        return replace(
            table, report=replace(report, warnings=(*report.warnings, *skips, *review.doubts(table)))
        )

    def _merged(self, values: NDArray[np.float64], is_last: NDArray[np.bool_]) -> NDArray[np.float64]:
        if self.options.duplicates == "last":
            return values[is_last]
        starts = np.flatnonzero(np.roll(is_last, 1))
        means = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
        return np.asarray(means.clip(self._low, self._high))  # Rounding can cross a bound.


def _order(rows: NDArray[np.int32], columns: NDArray[np.int32], height: int, width: int) -> NDArray[np.int64]:
    """The stable order by row and then column."""
    keys = rows.astype(np.int64)
    keys *= width
    keys += columns
    bits = len(keys).bit_length()
    if (height * width).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    # With each position packed under its key, NumPy's vectorised sort does it several times faster.
    keys <<= bits
    keys |= np.arange(len(keys), dtype=np.uint32)
    keys.sort()
    keys &= (1 << bits) - 1
    return keys
