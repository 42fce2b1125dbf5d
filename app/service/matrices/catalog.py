"""Storing, changing, describing and deleting matrices."""

import hashlib
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from app.errors import InvalidRequestError, NotFoundError
from app.ingest import ImportReport, ReadLimits, ReadOptions, Table, TooLargeError, read_file
from app.service import runtime
from app.service.matrices.maintenance import Maintenance
from app.service.snapshots import codec
from app.service.snapshots.cache import Loaded, SnapshotCache, unknown_matrix
from app.service.snapshots.ids import UNKNOWN
from app.service.snapshots.snapshot import Change
from app.settings import Settings
from app.store import Store
from app.store.manifest import Counts, Manifest

Description = dict[str, Any]

_NO_WORKER = "No worker is running, so there is no global model and `snn` answers. Start `snn worker`."
_NO_MAINTENANCE = "No worker is running, so a refit or a compaction is waiting. Start `snn worker`."


class Matrices:
    def __init__(
        self, settings: Settings, store: Store, snapshots: SnapshotCache, maintenance: Maintenance
    ) -> None:
        self._settings, self._store, self._snapshots, self._maintenance = (
            settings,
            store,
            snapshots,
            maintenance,
        )

    def upload(
        self, name: str, file: Path, options: ReadOptions, may_replace: bool = True
    ) -> tuple[Manifest, bool, ImportReport]:
        """Create or replace a matrix. Returns its manifest, whether it is new, and how the file was read."""
        settings = self._settings
        limits = ReadLimits(settings.max_upload_bytes, settings.max_entries, settings.max_id_length)
        low = -math.inf if options.min_value is None else options.min_value
        high = math.inf if options.max_value is None else options.max_value
        try:
            table = read_file(file, options, limits)
            if (ids := len(table.row_ids) + len(table.column_ids)) > settings.max_rows_and_columns:
                raise TooLargeError(_too_many_ids(ids, settings))
            report, (manifest, is_new) = table.report, self.store(name, table, (low, high), may_replace)
            del table
        finally:
            runtime.release_memory()
        self._maintenance.request(manifest)
        return manifest, is_new, report

    def store(
        self, name: str, table: Table, bounds: tuple[float, float], may_replace: bool = True
    ) -> tuple[Manifest, bool]:
        base = codec.encode_entries(table.row_ids, table.column_ids, table.rows, table.columns, table.values)
        counts = Counts(len(table.row_ids), len(table.column_ids), len(table.values))
        return self._store.matrices.replace(name, base, counts, bounds, may_replace)

    def follow_fit(self, uploaded: Manifest) -> Description | None:
        """The description of an upload, or None once it has been replaced or deleted.

        It also loads the matrix and its model, so that the first prediction need not.
        """
        with suppress(NotFoundError):
            manifest = self._snapshots.load(uploaded.name).manifest
            if manifest.generation == uploaded.generation:
                self._maintenance.request(manifest)
                return self.description(manifest)
        return None

    def write(self, name: str, changes: Sequence[Change]) -> Description:
        """Apply all of the changes or none. The description has the version that they made."""
        if not changes:  # no compaction would ever fall due for such records
            return self.describe(name)
        record, version = codec.encode_changes(changes), None
        while version is None:  # again if the matrix is replaced in between, as its bounds may differ
            loaded = self._snapshots.load(name)
            self._check(loaded, changes)
            version = self._store.matrices.append(loaded.manifest, record, len(changes))
        manifest = self._counted(name)
        self._maintenance.request(manifest)
        return self.description(manifest) | {"version": version}

    def refit(self, name: str) -> Description:
        """Ask for a fit now, whether or not one is due."""
        self._snapshots.manifest(name)  # refuses a format whose fields are unknown here
        self._store.matrices.ask_for_fit(name)
        manifest = self._snapshots.manifest(name)
        self._maintenance.request(manifest)
        return self.description(manifest)

    def describe(self, name: str) -> Description:
        return self.description(self._snapshots.manifest(name))

    def page(self, after: str, limit: int) -> tuple[list[Description], str | None]:
        """Up to `limit` matrices in order of name, and the `after` of the next page if there is one."""
        manifests = list(islice(self._store.matrices.manifests(after, limit + 1), limit + 1))
        descriptions = []
        for manifest in manifests[:limit]:
            with suppress(NotFoundError):
                descriptions.append(self.description(manifest))
        return descriptions, manifests[limit - 1].name if len(manifests) > limit else None

    def delete(self, name: str) -> None:
        self._snapshots.forget(name)
        if not self._store.matrices.delete(name):
            raise unknown_matrix(name)

    def description(self, manifest: Manifest) -> Description:
        if manifest.counted_version != manifest.version:
            manifest = self._counted(manifest.name)
        state = self._state(manifest)
        return {
            "name": manifest.name,
            "version": manifest.version,
            # The generation itself stays secret, as it salts the digest of the mask.
            "upload_id": hashlib.sha256(manifest.generation.encode()).hexdigest()[:16],
            "rows": manifest.rows,
            "columns": manifest.columns,
            "entries": manifest.entries,
            "state": state,
            "fit_progress": self._maintenance.fit_progress(manifest),
            "notice": self._notice(manifest, state),
            "model_version": manifest.model_version or None,
            "min_value": manifest.min_value if math.isfinite(manifest.min_value) else None,
            "max_value": manifest.max_value if math.isfinite(manifest.max_value) else None,
            "updated_at": datetime.fromtimestamp(manifest.updated_ms / 1000, UTC),
        }

    def _state(self, manifest: Manifest) -> str:
        if manifest.is_empty:
            return "empty"
        if manifest.model:
            return "ready"
        if manifest.fit_error:
            return "failed"
        return "fitting" if self._store.queue.workers() else "waiting_for_worker"

    def _notice(self, manifest: Manifest, state: str) -> str | None:
        if state == "waiting_for_worker":
            return _NO_WORKER
        if manifest.fit_error:
            return manifest.fit_error
        is_stuck = (
            state == "ready" and self._maintenance.is_pending(manifest) and not self._store.queue.workers()
        )
        return _NO_MAINTENANCE if is_stuck else None

    def _counted(self, name: str) -> Manifest:
        manifest, snapshot = self._snapshots.load(name)
        counts = snapshot.counts()
        self._store.matrices.record_counts(manifest, counts)
        return replace(manifest, counted_version=manifest.version, **asdict(counts))

    def _check(self, loaded: Loaded, changes: Sequence[Change]) -> None:
        settings, low, high = self._settings, loaded.manifest.min_value, loaded.manifest.max_value
        if len(changes) > settings.max_patch_entries:
            message = (
                f"A write has at most {settings.max_patch_entries} entries, not {len(changes)}. Split it."
            )
            raise InvalidRequestError("too_many_entries", message)
        for position, (row, column, value) in enumerate(changes):
            if not (row and column) or max(len(row), len(column)) > settings.max_id_length:
                message = f"entries[{position}]: an id has 1 to {settings.max_id_length} characters."
                raise InvalidRequestError("invalid_id", message)
            if value is not None and not low <= value <= high:
                message = f"entries[{position}]: {value} is outside the matrix's bounds, {low} to {high}."
                raise InvalidRequestError("out_of_bounds", message)
        room = settings.max_entries - loaded.snapshot.matrix.count
        if len(changes) > room and _growth(loaded, changes) > max(room, 0):
            message = f"A matrix has at most {settings.max_entries} entries. Delete some, or raise the limit."
            raise InvalidRequestError("too_many_entries", message)
        rows, columns = loaded.snapshot.rows, loaded.snapshot.columns
        if (held := rows.length + columns.length) + 2 * len(changes) > settings.max_rows_and_columns:
            found = (
                rows.find(list({change[0] for change in changes if change[2] is not None})),
                columns.find(list({change[1] for change in changes if change[2] is not None})),
            )
            added = int(np.count_nonzero(np.concatenate(found) == UNKNOWN))
            if added and held + added > settings.max_rows_and_columns:
                raise InvalidRequestError("too_many_ids", _too_many_ids(held + added, settings))


def _too_many_ids(count: int, settings: Settings) -> str:
    return (
        f"The matrix would have {count} rows and columns together, and the limit is "
        f"{settings.max_rows_and_columns}. Leave out the rarest ids, or raise SNN_MAX_ROWS_AND_COLUMNS."
    )


def _growth(loaded: Loaded, changes: Sequence[Change]) -> int:
    latest, snapshot = {(row, column): value for row, column, value in changes}, loaded.snapshot
    rows = snapshot.find_rows([row for row, _ in latest])
    columns = snapshot.find_columns([column for _, column in latest])
    known = (rows != UNKNOWN) & (columns != UNKNOWN)
    before = np.isfinite(snapshot.matrix.values_at(rows[known], columns[known])).sum()
    return sum(value is not None for value in latest.values()) - int(before)
