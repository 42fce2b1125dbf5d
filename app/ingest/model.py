"""What goes into reading a file, and what comes out."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from snn_core.sparse.matrix import MAX_MAGNITUDE as MAX_MAGNITUDE

# One line is held in memory whole, and each of its fields costs the parser a column.
MAX_LINE_BYTES = 16 * 2**20
MAX_FIELDS = 100_000


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file. Whatever is left at None is recognised from the file."""

    layout: Literal["auto", "long", "wide"] = "auto"
    row_field: str | None = None
    column_field: str | None = None
    value_field: str | None = None
    missing: tuple[str, ...] = ()
    duplicates: Literal["last", "mean", "error"] = "last"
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
