"""Storing, changing, describing and deleting matrices."""

import hashlib
import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from app.errors import NotFoundError, quoted
from app.ingest import ImportReport, ReadLimits, ReadOptions, Table, TooLargeError, read_file
from app.service import runtime
from app.service.matrices.limits import check_changes, too_many_ids
from app.service.matrices.maintenance import Maintenance
from app.service.snapshots import codec
from app.service.snapshots.cache import Loaded, SnapshotCache, unknown_matrix
from app.service.snapshots.column_info import About
from app.service.snapshots.ids import UNKNOWN, Axis
from app.service.snapshots.records import ColumnChanges, Erasure, Record
from app.service.snapshots.snapshot import Change, Snapshot, may_be_panel
from app.settings import Settings
from app.store import Store
from app.store.blobs import BlobGoneError
from app.store.manifest import Counts, Manifest
from app.store.matrices import OutdatedError, RecordKind

logger = logging.getLogger(__name__)

Description = dict[str, Any]

_KINDS: dict[type, RecordKind] = {ColumnChanges: "columns", Erasure: "erasure"}
_NO_WORKER = "No worker is running, so there is no global model and `snn` answers. Start `snn worker`."
_NO_ROOM = "The disk is full, so no model can be fitted and `snn` answers. Free some space."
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
                raise TooLargeError(too_many_ids(ids, settings))
            report, (manifest, is_new) = table.report, self.store(name, table, (low, high), may_replace)
            del table
        finally:
            runtime.release_memory()
        self._maintenance.request(manifest)
        return manifest, is_new, report

    def store(
        self, name: str, table: Table, bounds: tuple[float, float], may_replace: bool = True
    ) -> tuple[Manifest, bool]:
        """The titles and labels of the matrix that it replaces are carried over."""
        counts = _counts(table)
        while True:
            described_version, kept = self._column_info(name)
            columns = Axis.of(list(table.column_ids)).extended(kept)
            abouts = dict(zip(columns.find(list(kept)).tolist(), kept.values(), strict=True))
            entries = table.rows, table.columns, table.values
            base = codec.encode_entries(
                table.row_ids, columns.ids, *entries, abouts=abouts, is_treated=table.treated
            )
            with suppress(OutdatedError):
                return self._store.matrices.replace(
                    name, base, counts, bounds, may_replace, described_version
                )

    def follow_fit(self, stored: Description) -> Description | None:
        """A later description of the same upload, or None once it has been replaced or deleted.

        It also loads the matrix and its model, so that the first prediction need not.
        """
        with suppress(NotFoundError):
            manifest = self._snapshots.load(stored["name"]).manifest
            if (found := self.description(manifest))["upload_id"] == stored["upload_id"]:
                self._maintenance.request(manifest)
                return found
        return None

    def write(self, name: str, changes: Sequence[Change]) -> Description:
        """Apply all of the changes or none."""
        if not changes:  # no compaction would ever fall due for such records
            return self.describe(name)
        return self.log(name, changes, lambda loaded: check_changes(loaded, changes, self._settings))

    def erase(self, name: str, erasure: Erasure) -> Description:
        """Remove a row or a column, with its id."""

        def check(loaded: Loaded) -> int:
            snapshot = loaded.snapshot
            (index,) = (snapshot.rows if erasure.side == "row" else snapshot.columns).find([erasure.id])
            if index == UNKNOWN or not erasure.id:
                message = f"The matrix {name!r} has no {erasure.side} {quoted(erasure.id)} to erase."
                raise NotFoundError(f"unknown_{erasure.side}", message)
            return max(len(snapshot.line(erasure.side, index)[2]), 1)

        return self.log(name, erasure, check)

    def log(self, name: str, record: Record, check: Callable[[Loaded], int]) -> Description:
        """Append a record, if `check` passes and gives its size. The description has the version it made."""
        encoded, version = codec.encode_record(record), None
        while version is None:  # again if the matrix is replaced in between, as its bounds may differ
            loaded = self._snapshots.load(name)
            kind = _KINDS.get(type(record), "entries")
            version = self._store.matrices.append(loaded.manifest, encoded, check(loaded), kind)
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
            "treated": manifest.treated,
            "suggested_method": "panel" if manifest.is_panel else "hybrid",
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
            return _NO_WORKER if self._store.takes_writes() else _NO_ROOM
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

    def _column_info(self, name: str) -> tuple[int, dict[str, About]]:
        """What is known of a matrix's columns, if it exists, and the version that last changed it."""
        manifest = self._store.matrices.manifest(name)
        if manifest is None or not manifest.described_version:
            return 0, {}
        try:
            manifest, snapshot = self._snapshots.load(name)
        except NotFoundError:
            return 0, {}
        except BlobGoneError:  # an upload is the cure for that, so it must not fail
            logger.error("titles and labels lost", extra={"matrix": name})
            return manifest.described_version, {}
        ids = snapshot.columns.ids
        return manifest.described_version, {
            ids[k]: about for k, about in sorted(snapshot.info.abouts.items())
        }


def _counts(table: Table) -> Counts:
    """Only a table that may be a panel is made into a matrix for this."""
    size = len(table.row_ids), len(table.column_ids), len(table.values)
    if table.treated is None and not may_be_panel(*size):
        return Counts(*size)
    axes = Axis.of(table.row_ids), Axis.of(table.column_ids)
    return Snapshot.of(*axes, (table.rows, table.columns, table.values), table.treated).counts()
