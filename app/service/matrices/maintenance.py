"""Background work on a matrix: fitting its global model, and folding its log into its base."""

import logging
import threading
import time
from contextlib import suppress

from app.errors import InterruptedWorkError, NotFoundError, UnavailableError
from app.service.snapshots import codec
from app.service.snapshots.cache import SnapshotCache
from app.service.snapshots.fit import Fit
from app.settings import Settings
from app.store import Store
from app.store.connection import STORE_FAILURES, STORE_FULL, explain
from app.store.manifest import FORMAT, Manifest
from app.store.queue import Task

logger = logging.getLogger(__name__)

_TASKS = Task.FIT, Task.COMPACT
_MOST_ATTEMPTS = 3
# In seconds. Each further failure in a row makes the pause four times longer.
_FIRST_PAUSE, _LONGEST_PAUSE = 15, 3600
_CUT_OFF = (
    f"{_MOST_ATTEMPTS} fits in a row were cut off, as their workers ended. Unless somebody killed them, "
    "they may lack memory."
)


class Maintenance:
    def __init__(
        self, settings: Settings, store: Store, snapshots: SnapshotCache, stopping: threading.Event
    ) -> None:
        self._settings, self._store, self._snapshots, self._stopping = settings, store, snapshots, stopping

    def request(self, manifest: Manifest) -> None:
        """Ask the workers for whatever is due. A failure is no loss, as they also look for themselves."""
        try:
            try:
                for task in _TASKS:
                    if self._is_due(task, manifest) and self._store.leases.first_to_ask(manifest, task):
                        self._store.queue.send(task, manifest.name)
            except STORE_FULL as failure:
                if task is Task.FIT:
                    self._note_no_room(manifest, failure)
        except STORE_FAILURES as failure:
            logger.warning(
                "maintenance not requested", extra={"matrix": manifest.name, "cause": str(failure)}
            )

    def run(self, task: Task, name: str) -> None:
        """Do a task, if it is due and nobody else is at it."""
        try:
            manifest = self._snapshots.manifest(name)
            with self._store.leases.hold(manifest, task) as is_ours:
                if not is_ours:
                    return
                if self._is_due(task, self._snapshots.manifest(name)):
                    (self._fit if task is Task.FIT else self._compact)(name)
            self.request(self._snapshots.manifest(name))  # writes may have come meanwhile
        except (NotFoundError, InterruptedWorkError):
            logger.info("maintenance stopped", extra={"matrix": name, "task": task})

    def is_pending(self, manifest: Manifest) -> bool:
        return any(self._is_due(task, manifest) for task in _TASKS)

    def fit_progress(self, manifest: Manifest) -> float | None:
        """None unless a fit is due, and there is a worker to do it."""
        is_coming = self._is_due(Task.FIT, manifest) and self._store.queue.workers()
        return manifest.fit_progress if is_coming else None

    def _is_due(self, task: Task, manifest: Manifest) -> bool:
        if task is Task.COMPACT:
            if manifest.written - manifest.base_written >= self._settings.compact_entries:
                return True
            purge_ms = manifest.erased_ms + 1000 * self._settings.purge_seconds
            return bool(manifest.erased_ms) and self._store.now_ms() >= purge_ms
        unseen = manifest.written - manifest.model_written
        is_fresh = manifest.model and unseen <= self._settings.refit_share * manifest.entries
        if manifest.is_empty or (is_fresh and manifest.format == FORMAT and not manifest.fit_request):
            return False
        return not manifest.fit_error or self._store.now_ms() >= manifest.fit_retry_ms

    def _compact(self, name: str) -> None:
        manifest, snapshot = self._snapshots.load(name)
        if self._store.matrices.compact(manifest, codec.encode_snapshot(snapshot)):
            logger.info("log compacted", extra={"matrix": name, "version": manifest.version})

    def _fit(self, name: str) -> None:
        matrices, manifest, start = self._store.matrices, self._snapshots.manifest(name), time.monotonic()
        if matrices.begin_fit(manifest) > _MOST_ATTEMPTS:
            self._note_failure(manifest, _CUT_OFF)
            return

        def report(progress: float) -> None:
            if self._stopping.is_set():
                raise InterruptedWorkError
            with suppress(*STORE_FAILURES):  # Redis may well be back by the time the model is ready
                if not matrices.report_fit(manifest, round(progress, 3)):
                    raise InterruptedWorkError

        try:
            manifest, snapshot = self._snapshots.load(name)
            fit = Fit.of(snapshot.matrix, snapshot.info.labels, self._settings.threads, report)
            matrices.store_model(manifest, codec.encode_model(fit))
        except STORE_FULL as failure:
            self._note_no_room(manifest, failure)
        except (InterruptedWorkError, NotFoundError, UnavailableError, *STORE_FAILURES):
            with suppress(*STORE_FAILURES):
                matrices.abandon_fit(manifest)
            raise
        except Exception as failure:
            logger.exception("fit failed", extra={"matrix": name})
            error = f"The fit failed with {type(failure).__name__}. The worker's log has the cause."
            self._note_failure(manifest, error)
        else:
            seconds = round(time.monotonic() - start, 3)
            logger.info(
                "model fitted", extra={"matrix": name, "version": manifest.version, "seconds": seconds}
            )

    def _note_failure(self, manifest: Manifest, cause: str) -> None:
        pause = min(_FIRST_PAUSE * 4**manifest.fit_failures, _LONGEST_PAUSE)
        error = f"{cause} It is tried again {pause} seconds after that, or now with `snn fit` (POST …/fit)."
        self._store.matrices.store_fit_error(manifest, error, pause, manifest.fit_failures + 1)

    def _note_no_room(self, manifest: Manifest, failure: Exception) -> None:
        error, pause = str(explain(failure)), self._settings.lease_seconds
        self._store.matrices.store_fit_error(manifest, error, pause, manifest.fit_failures)
