"""The small record that says what a matrix consists of at present."""

from dataclasses import dataclass, fields
from typing import Self

from app.errors import ConflictError

FORMAT = 2
"""The one that is written. All earlier ones are read."""


@dataclass(frozen=True)
class Counts:
    rows: int
    columns: int
    entries: int
    treated: int = 0
    """How many of the entries are treated."""
    is_panel: int = 0
    """1 if `method=panel` suits the matrix."""


@dataclass(frozen=True)
class Manifest:
    """A matrix is its base, then the log's writes after `base_version`, up to `version`."""

    name: str
    generation: str
    """The token of the upload."""
    version: int
    head: str
    """The token of the latest write. Unlike `version`, it stays unique when Redis loses writes."""
    base: str
    base_version: int
    rows: int
    columns: int
    entries: int
    counted_version: int
    """The version that the counts describe."""
    updated_ms: int
    format: int = FORMAT
    min_value: float = float("-inf")
    max_value: float = float("inf")
    treated: int = 0
    is_panel: int = 0
    written: int = 0
    """Entries written since the upload; `base_written` and `model_written` of them are folded in."""
    base_written: int = 0
    model: str = ""
    model_version: int = 0
    model_written: int = 0
    fit_error: str = ""
    fit_retry_ms: int = 0
    """When a fit that failed may be tried again."""
    fit_failures: int = 0
    """How many fits in a row have failed."""
    fit_request: str = ""
    """The token of a caller's request for a fit, until a fit that began after it has succeeded."""
    fit_progress: float = 0
    described_version: int = 0
    """The version that last changed the columns' titles or labels. 0 if none has."""
    erased_ms: int = 0
    """The time of the oldest erasure whose traces the base and the log still hold. 0 if there is none."""

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to fit a model to."""
        return self.entries == self.treated and self.counted_version == self.version

    @classmethod
    def from_fields(cls, name: str, stored: dict[str, str]) -> Self:
        if stored.get("format") not in {str(known) for known in range(1, FORMAT + 1)}:
            raise ConflictError(
                "unknown_storage_format",
                f"The matrix {name!r} is stored in format {stored.get('format')}, and this release knows "
                f"formats up to {FORMAT}. Upgrade the service.",
            )
        return cls(name, **{key: _TYPES[key](value) for key, value in stored.items() if key in _TYPES})


_TYPES = {field.name: field.type for field in fields(Manifest) if callable(field.type)}
