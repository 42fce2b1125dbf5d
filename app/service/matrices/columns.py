"""Replacing, changing and reading what is known of the columns: their titles, labels and `hidden`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from app.errors import InvalidRequestError
from app.service import runtime
from app.service.matrices.catalog import Description, Matrices
from app.service.matrices.column_table import TableOptions, find_fault, read_table
from app.service.matrices.heatmap import Order
from app.service.matrices.limits import check_new_ids
from app.service.snapshots.cache import Loaded, SnapshotCache
from app.service.snapshots.column_info import About
from app.service.snapshots.ids import UNKNOWN
from app.service.snapshots.records import ColumnChanges
from app.settings import Settings


@dataclass(frozen=True)
class ColumnFilter:
    column: Sequence[str]
    labels: Sequence[str]
    search: str
    order: Order
    offset: int
    limit: int | None


class Columns:
    def __init__(self, settings: Settings, snapshots: SnapshotCache, matrices: Matrices) -> None:
        self._settings, self._snapshots, self._matrices = settings, snapshots, matrices

    def upload(self, name: str, file: Path, options: TableOptions) -> tuple[Description, dict[str, Any]]:
        """Replace all of it from a table, and ask for a fit. Also returns how the table was read."""
        try:
            abouts, report = read_table(file, options, self._settings)
            record = ColumnChanges(
                {column: about._asdict() for column, about in abouts.items()}, replace=True
            )
            version = self._log(name, record)["version"]
        finally:
            runtime.release_memory()
        snapshot = self._snapshots.load(name).snapshot
        met = int(np.count_nonzero(snapshot.matrix.column_sizes[snapshot.info.described]))
        if abouts and snapshot.matrix.count and not met:
            report["warnings"].append(
                "None of the table's ids has an entry, so all of them are new columns. "
                "If that is not meant, set column_field and send the table again."
            )
        report |= {"described": len(abouts), "without_entries": len(snapshot.info.described) - met}
        return self._matrices.refit(name) | {"version": version}, report

    def change(self, name: str, changes: Sequence[Mapping[str, Any]]) -> Description:
        """Each change has a `column`, and the fields to set. All of them are applied, or none."""
        if len(changes) > (most := self._settings.max_patch_entries):
            message = f"A write has at most {most} columns, not {len(changes)}. Split it."
            raise InvalidRequestError("too_many_entries", message)
        columns: dict[str, dict[str, Any]] = {}
        for position, change in enumerate(changes):
            fields = dict(change)
            column = fields.pop("column")
            if fault := find_fault(column, About(**fields), self._settings):
                raise InvalidRequestError("invalid_request", f"columns[{position}]: {fault}.")
            columns.setdefault(column, {}).update(fields)
        return self._log(name, ColumnChanges(columns)) if columns else self._matrices.describe(name)

    def read(self, name: str, wanted: ColumnFilter) -> dict[str, Any]:
        manifest, snapshot = self._snapshots.load(name)
        info, sizes = snapshot.info, snapshot.matrix.column_sizes
        indices = snapshot.find_columns(wanted.column) if wanted.column else np.flatnonzero(snapshot.is_known)
        indices = indices[indices != UNKNOWN]
        if wanted.labels:
            indices = indices[np.isin(indices, info.labels.with_any(wanted.labels))]
        if wanted.order == "entries":
            indices = indices[np.argsort(-sizes[indices], kind="stable")]
        sought = wanted.search.casefold()
        found = (
            {"column": column, **about._asdict(), "entries": int(sizes[index])}
            for index, column in zip(indices.tolist(), snapshot.columns.name(indices), strict=True)
            if sought in ((about := info.about(index)).title or "").casefold() or sought in column.casefold()
        )
        page = islice(found, wanted.offset, wanted.limit and wanted.offset + wanted.limit)
        return {"matrix_version": manifest.version, "columns": list(page)}

    def _log(self, name: str, record: ColumnChanges) -> Description:
        def check(loaded: Loaded) -> int:
            check_new_ids(loaded.snapshot, (), record.columns, self._settings)
            return max(len(record.columns), 1)

        return self._matrices.log(name, record, check)
