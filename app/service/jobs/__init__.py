"""Starting, following and cancelling jobs. A job works on a copy of its matrix, so it sees one version."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from app.errors import BusyError, ConflictError, InvalidRequestError, NotFoundError, quoted
from app.service.jobs import completion, evaluation, feeds
from app.service.jobs.plan import Plan, decode_batch
from app.service.matrices import export
from app.service.predict.options import Choices
from app.service.snapshots import codec
from app.service.snapshots.cache import Loaded, SnapshotCache
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from app.store import Store
from app.store.connection import STORE_FAILURES
from app.store.jobs import Job
from app.store.queue import Task

_NO_WORKER = "No worker is running. Start `snn worker`."


class Jobs:
    def __init__(self, settings: Settings, store: Store, snapshots: SnapshotCache) -> None:
        self._settings, self._store, self._snapshots = settings, store, snapshots
        self._starting = threading.Lock()

    def complete(
        self, name: str, rows: list[str] | None, columns: list[str] | None, choices: Choices
    ) -> dict[str, Any]:
        with self._admitted(name) as loaded:
            return self._start(loaded, *completion.plan(loaded, rows, columns, choices, self._settings))

    def feed(self, name: str, rows: list[str] | None, n: int, choices: Choices) -> dict[str, Any]:
        with self._admitted(name) as loaded:
            return self._start(loaded, *feeds.plan(loaded, rows, n, choices, self._settings))

    def evaluate(
        self, name: str, holdout: float, max_cells: int, seed: int, choices: Choices
    ) -> dict[str, Any]:
        with self._admitted(name) as loaded:
            planned = evaluation.plan(loaded, holdout, max_cells, seed, choices, self._settings)
            return self._start(loaded, *planned)

    def describe(self, job_id: str) -> dict[str, Any]:
        return self._description(self._get(job_id))

    def cancel(self, job_id: str) -> dict[str, Any]:
        """A job that has ended stays as it is."""
        self._store.jobs.end(job_id, "cancelled")
        return self.describe(job_id)

    def result(
        self, job_id: str, form: export.Format | None
    ) -> tuple[export.Format, Iterator[bytes] | dict[str, Any]]:
        """A file of cells or feeds, or an evaluation's report."""
        job = self._get(job_id)
        if job.state != "succeeded":
            advice = "Wait until it has succeeded." if job.is_active else job.error or "Start it again."
            raise ConflictError(
                "no_result", f"The job is {job.state}, and has no result. {advice}", state=job.state
            )
        if not self._store.jobs.has_results(job_id):
            raise ConflictError("no_result", "The job's result was deleted. Start it again.", state=job.state)
        batches = map(decode_batch, self._store.jobs.results(job))
        if job.kind == "complete":
            return form or "csv", export.write(form or "csv", *completion.table(batches))
        if job.kind == "feed":
            return form or "csv", export.write(form or "csv", feeds.SCHEMA, batches)
        if form not in (None, "json"):
            raise InvalidRequestError("invalid_option", "An evaluation's report is JSON. Leave out `format`.")
        return "json", {
            "matrix": job.matrix,
            "matrix_version": job.matrix_version,
            **evaluation.report(batches),
        }

    def delete_result(self, job_id: str) -> None:
        """The job's description stays until it expires."""
        if (job := self._get(job_id)).is_active:
            message = f"The job is {job.state}, and has no result yet. Cancel it instead."
            raise ConflictError("no_result", message, state=job.state)
        self._store.jobs.delete_results(job_id)

    @contextmanager
    def _admitted(self, name: str) -> Iterator[Loaded]:
        """One at a time, as each start copies its matrix, and a burst would pass the limit together."""
        loaded, most = self._snapshots.load(name), self._settings.max_jobs
        with self._starting:
            if len(self._store.jobs.active()) >= most:
                message = f"{most} jobs are under way. Wait for one to end, or cancel one."
                raise BusyError("too_many_jobs", message)
            yield loaded

    def _start(self, loaded: Loaded, plan: Plan, given: Snapshot) -> dict[str, Any]:
        facts: dict[str, str | int] = {
            "kind": plan.kind,
            "matrix": loaded.manifest.name,
            "matrix_version": loaded.manifest.version,
            "total": plan.total,
            "steps": plan.steps,
        }
        model = codec.encode_model(given.fit) if given.fit and plan.needs_model else None
        job = self._store.jobs.create(facts, plan.encode(), codec.encode_snapshot(given), model)
        with suppress(*STORE_FAILURES):  # the job exists, and the workers' rounds will find it
            self._store.queue.send(Task.JOB, job.id)
        return self._description(job)

    def _get(self, job_id: str) -> Job:
        if (job := self._store.jobs.get(job_id)) is None:
            raise NotFoundError("unknown_job", f"There is no job {quoted(job_id)}. It may have expired.")
        return job

    def _description(self, job: Job) -> dict[str, Any]:
        return {
            "id": job.id,
            "kind": job.kind,
            "matrix": job.matrix,
            "matrix_version": job.matrix_version,
            "state": job.state,
            "done": job.done,
            "total": job.total,
            "error": job.error or None,
            "notice": _NO_WORKER if job.is_active and not self._store.queue.workers() else None,
            "created_at": _time(job.created_ms),
            "expires_at": _time(job.expires_ms) if job.expires_ms else None,
        }


def _time(milliseconds: int) -> datetime:
    return datetime.fromtimestamp(milliseconds / 1000, UTC)
