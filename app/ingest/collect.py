"""Check entries as they arrive, keep them compactly, and make the table. Every format ends here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from app.ingest import review
from app.ingest.errors import IngestError, shown
from app.ingest.ids import Ids, encoded
from app.ingest.model import MAX_MAGNITUDE, Duplicates, ImportReport, ReadLimits, ReadOptions, Table
from app.ingest.repeats import Repeats
from app.ingest.source import Fault, Plan
from app.ingest.values import Values

# Times cost more memory than the entries themselves. Past this many they are kept only for duplicates=latest.
MAX_CHECKED_TIMES = 2**21


@dataclass(frozen=True)
class Entries:
    """A batch of entries, with the cell that each value was read from and its line."""

    rows: pa.Array
    columns: pa.Array
    values: NDArray[np.float64]
    cells: pa.Array
    lines: NDArray[np.int64]
    faults: Sequence[Fault] = ()
    times: pa.Array | None = None
    treated: NDArray[np.bool_] | None = None


class Collector:
    """Gathers the entries of one file. `duplicates` is how to merge them, stated or not."""

    def __init__(self, plan: Plan, duplicates: Duplicates, options: ReadOptions, limits: ReadLimits) -> None:
        self._plan, self._duplicates, self._options, self._limits = plan, duplicates, options, limits
        self.values = Values(options)
        self._low = -MAX_MAGNITUDE if options.min_value is None else max(options.min_value, -MAX_MAGNITUDE)
        self._high = MAX_MAGNITUDE if options.max_value is None else min(options.max_value, MAX_MAGNITUDE)
        if not self._low <= self._high:
            raise IngestError("invalid_option", "min_value must be a number no greater than max_value.")
        self._rows, self._columns = Ids(), Ids()
        self._values, self._treated = bytearray(), bytearray()
        self._times: list[pa.Array] | None = [] if plan.times else None
        self._lines: list[tuple[str, NDArray[np.int64]]] = []
        self._count = self._missing = self._skipped = 0
        self._first_fault = ""

    def add(self, entries: Entries, unit: str) -> None:
        """`unit` is what the numbers in `entries.lines` count."""
        rows, columns, values = encoded(entries.rows), encoded(entries.columns), entries.values
        missing = np.isnan(values)
        keep = (values >= self._low) & (values <= self._high) & self._usable(rows) & self._usable(columns)
        bad = np.flatnonzero(~(keep | missing))
        faults = list(entries.faults)
        self._skipped += len(bad) + len(faults)
        self._missing += int(np.count_nonzero(missing))
        self._count += int(np.count_nonzero(keep))
        if len(bad):
            first = int(bad[entries.lines[bad].argmin()])
            ids = rows[first].as_py(), columns[first].as_py()
            faults.append((int(entries.lines[first]), self._fault(*ids, values[first], entries.cells[first])))
        if faults and not self._first_fault:
            self._first_fault = "{} {}: {}".format(unit, *min(faults))
        if self._first_fault and self._options.bad_lines == "error" and self._count:
            raise IngestError("bad_line", f"In {self._first_fault}. Mend it, or set bad_lines=skip.")
        self._limits.check_entries(self._count)
        kept = slice(None) if keep.all() else keep
        self._values += values[kept].data
        self._rows.add(rows, kept)
        self._columns.add(columns, kept)
        if entries.treated is not None:
            self._treated += entries.treated[kept].data
        if self._duplicates == "error":
            self._lines.append((unit, entries.lines[kept]))
        if self._duplicates != "latest" and self._count > MAX_CHECKED_TIMES:
            self._times = None
        if self._times is not None and entries.times is not None:
            self._times.append(entries.times.filter(keep))

    def _usable(self, ids: pa.DictionaryArray) -> NDArray[np.bool_] | bool:
        lengths = pc.utf8_length(ids.dictionary).to_numpy()
        usable = (lengths > 0) & (lengths <= self._limits.max_id_length)
        return True if usable.all() else np.asarray(usable[ids.indices.to_numpy()])

    def _fault(self, row: str, column: str, value: float, cell: pa.Scalar) -> str:
        for axis, name in (("row", row), ("column", column)):
            if not name:
                return f"the {axis} id is empty (if the line above has it, repeat it on each line)"
            if len(name) > self._limits.max_id_length:
                return f"the {axis} id {shown(name)} is longer than {self._limits.max_id_length} characters"
        text = str(cell.as_py())
        cause = self.values.fault(text) if abs(value) > MAX_MAGNITUDE else None
        place = f"at row {shown(row)}, column {shown(column)}"
        return f"the value {shown(text)} {place} {cause or self._beyond(value)}"

    def _beyond(self, value: float) -> str:
        if abs(value) > MAX_MAGNITUDE:
            return f"is larger in magnitude than {MAX_MAGNITUDE:g}"
        return (
            f"is below min_value={self._low:g}" if value < self._low else f"is above max_value={self._high:g}"
        )

    def finish(self, report: ImportReport) -> Table:
        if not self._count:
            if self._first_fault:  # Skipping is no way out of this.
                raise IngestError("bad_line", f"In {self._first_fault}. The file has no good entry either.")
            raise IngestError("empty_file", "The matrix would be empty: the file has no values.")
        (row_ids, rows), (column_ids, columns) = self._rows.finish(), self._columns.finish()
        order = _order(rows, columns, len(row_ids), len(column_ids))
        rows = rows[order]
        columns = columns[order]
        values, self._values = np.frombuffer(self._values)[order], bytearray()
        treated = np.frombuffer(self._treated, np.bool_)[order] if self._plan.treatments else None
        table, notes = Table(row_ids, column_ids, rows, columns, values, report, treated), list[str]()
        is_last = np.append((rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1]), True)
        if not is_last.all():
            notes = self._merge(table, is_last, order)
            del order  # Each array is freed before the next is copied, to keep the peak of memory low.
            table = replace(
                table, values=values[is_last], treated=None if treated is None else treated[is_last]
            )
            del values
            table = replace(table, rows=rows[is_last], columns=columns[is_last])
        if self._skipped:
            notes.append(f"The first to be skipped was {self._first_fault}.")
        report = replace(
            report,
            decimal=self.values.decimal,
            duplicates=self._count - len(table.values),
            missing=self._missing,
            skipped=self._skipped,
            warnings=(*report.warnings, *self.values.notes.values(), *notes, *review.doubts(table)),
        )
        return replace(table, report=report)

    def _merge(self, table: Table, is_last: NDArray[np.bool_], order: NDArray[np.int64]) -> list[str]:
        """Write each repeated cell's value into its last entry, and return the warnings."""
        times = pa.chunked_array(self._times) if self._times else None
        repeats = Repeats(table, is_last, self._plan, times, order)
        if self._duplicates == "error":
            first, second = (self._place(entry) for entry in order[int(is_last.argmin()) :][:2])
            raise IngestError(
                "duplicate_entry",
                f"Row {repeats.cell(0)} has a duplicate: {first} and {second}. "
                "Set duplicates=last or duplicates=mean.",
            )
        values, treated = repeats.merged(self._duplicates)
        if (outside := (values < self._low) | (values > self._high)).any():
            run = int(outside.argmax())
            raise IngestError(
                "duplicate_entry",
                f"The sum {values[run]:g} at row {repeats.cell(run)} {self._beyond(values[run])}. "
                "Set duplicates=max or duplicates=mean.",
            )
        table.values[repeats.kept] = values
        if table.treated is not None:
            table.treated[repeats.kept] = treated
        return list(repeats.warnings(self._duplicates, stated=self._options.duplicates is not None))

    def _place(self, entry: int) -> str:
        for unit, lines in self._lines:
            if entry < len(lines):
                return f"{unit} {lines[entry]}"
            entry -= len(lines)
        raise IndexError(entry)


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
