"""What goes into reading a file, and what comes out."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.ingest.errors import TooLargeError
from snn_core.sparse.matrix import MAX_MAGNITUDE as MAX_MAGNITUDE

# One line is held in memory whole, and each of its fields costs the parser a column.
MAX_LINE_BYTES = 16 * 2**20
MAX_FIELDS = 100_000
MAX_JOINED_FIELDS = 8

Duplicates = Literal["last", "latest", "mean", "sum", "max", "error"]


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file. Whatever is left at None is recognised from the file."""

    layout: Literal["auto", "long", "wide"] = "auto"
    row_field: str | tuple[str, ...] | None = None
    """A name or a 0-based position. Several are joined into one id."""
    column_field: str | tuple[str, ...] | None = None
    value_field: str | None = None
    treatment_field: str | None = None
    clicks: bool | None = None
    """Whether every line is one pick, with the value 1."""
    allow_empty: bool = False
    missing: tuple[str, ...] = ()
    duplicates: Duplicates | None = None
    """None is `last`, unless the format itself says what a repeated cell means."""
    bad_lines: Literal["error", "skip"] = "error"
    min_value: float | None = None
    max_value: float | None = None
    header: bool | None = None
    """Whether the table's first line holds names, where these are numbers and could be values."""
    row_labels: bool | None = None
    """The same for a grid's first column."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where 1,234 could be either a fraction or a thousand."""
    sheet: str | None = None
    """The name of the Excel sheet to read."""
    encoding: str | None = None
    """The text's encoding, where it is neither Unicode nor Windows-1252."""
    delimiter: str | None = None
    """What separates fields: one ASCII character or `::`. A space means any run of spaces and tabs."""

    @property
    def fields(self) -> dict[str, tuple[str, ...]]:
        """The fields that are stated, by role."""
        stated = {
            "row": self.row_field,
            "column": self.column_field,
            "value": self.value_field,
            "treatment": self.treatment_field,
        }
        listed = {role: (names,) if isinstance(names, str) else names for role, names in stated.items()}
        return {role: names for role, names in listed.items() if names}


@dataclass(frozen=True)
class ReadLimits:
    """Bounds on a file. `max_bytes` also holds after decompression."""

    max_bytes: int = 2**31
    max_entries: int = 100_000_000
    max_id_length: int = 256
    max_json_depth: int = 32

    @property
    def max_cell_length(self) -> int:
        """Formats that store a repeated text once cut it here, where it is too long for an id anyway."""
        return max(self.max_id_length + 1, 400)

    def check_size(self, size: int) -> None:
        if size > self.max_bytes:
            raise TooLargeError(f"Uncompressed, the file is over the limit of {self.max_bytes:,} bytes.")

    def check_entries(self, count: int) -> None:
        if count > self.max_entries:
            fault = f"The file has more than the limit of {self.max_entries:,} entries."
            raise TooLargeError(f"{fault} Send fewer, or raise SNN_MAX_ENTRIES.")


@dataclass(frozen=True)
class ImportReport:
    """How a file was read, and what was dropped or merged. In a grid, the counts are of cells."""

    format: str
    layout: str = "long"
    compression: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header: bool = False
    row_field: str | None = None
    column_field: str | None = None
    value_field: str | None = None
    time_field: str | None = None
    treatment_field: str | None = None
    clicks: bool = False
    ignored_fields: tuple[str, ...] = ()
    duplicates: int = 0
    missing: int = 0
    skipped: int = 0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """Observed entries: unique cells, sorted by row and then column. Every id has an entry."""

    row_ids: list[str]
    column_ids: list[str]
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: NDArray[np.float64]
    report: ImportReport
    treated: NDArray[np.bool_] | None = None
    """For each entry, if the file has a treatment field."""


@dataclass(frozen=True)
class Fields:
    """A table as text. Without a header, the names are the positions."""

    names: list[str]
    columns: list[list[str]]
    """For each name, a cell of every line. An empty cell is "", and a list is joined by "|"."""
    lines: list[int]
    """Each line's number, for messages."""
    unit: str
    """What those numbers count: "line", "record" or "entry"."""
    report: ImportReport
