"""A worker's side of jobs: claim a step, work it out, and store its result."""

import logging
import threading
import time
from typing import NamedTuple

from app.errors import InterruptedWorkError
from app.service.jobs.completion import Completion
from app.service.jobs.evaluation import Evaluation, without_held_out
from app.service.jobs.feeds import Feeds
from app.service.jobs.plan import Plan, encode_batch
from app.service.snapshots import codec
from app.service.snapshots.fit import Fit
from app.service.snapshots.snapshot import Snapshot
from app.settings import Settings
from app.store import Store
from app.store.connection import STORE_FAILURES, STORE_FULL, explain
from app.store.jobs import Claim
from app.store.queue import Task
from snn_core import SnnError

logger = logging.getLogger(__name__)

_MOST_ATTEMPTS = 5
_WORK: dict[str, type[Completion | Evaluation | Feeds]] = {
    "complete": Completion,
    "evaluate": Evaluation,
    "feed": Feeds,
}
_WORK_PER_LOAD = 10  # a job whose matrix had to be loaded keeps its turn for this many times as long


class _Loaded(NamedTuple):
    work: Completion | Evaluation | Feeds
    nbytes: int


class JobRunner:
    def __init__(self, settings: Settings, store: Store, stopping: threading.Event) -> None:
        self._settings, self._store, self._stopping = settings, store, stopping
        self._loaded: dict[str, _Loaded] = {}  # the least recently used comes first
        self._lock = threading.Lock()
        self._turn_ends = 0.0

    def take_turn(self, job_id: str) -> None:
        """Do a step, or enough of them to be worth loading the matrix, and then queue the job again."""
        self._turn_ends = 0.0
        while claim := self._store.jobs.claim(job_id):
            self._run(job_id, claim)
            if self._stopping.is_set() or time.monotonic() >= self._turn_ends:
                self._queue(job_id)
                return

    def revive(self) -> None:
        """Queue again the jobs that have stalled, as when their worker has died."""
        active, now = self._store.jobs.active(), self._store.now_ms()
        with self._lock:
            self._loaded = {
                key: held for key, held in self._loaded.items() if key in {job.id for job in active}
            }
        for job in active:
            if job.state == "queued" or now - job.updated_ms > 1000 * self._settings.lease_seconds:
                self._queue(job.id)

    def _run(self, job_id: str, claim: Claim) -> None:
        jobs, queue = self._store.jobs, self._store.queue
        if claim.attempt > _MOST_ATTEMPTS:
            error = f"A step was cut off {_MOST_ATTEMPTS} times. Check that the workers have enough memory."
            jobs.end(job_id, "failed", error)
            return
        try:
            if claim.step:
                queue.send(Task.JOB, job_id)  # draws in an idle worker, which draws in the next
            with jobs.keeping(job_id, claim):
                result, cells = self._step(job_id, claim)
            jobs.finish_step(job_id, claim, result, cells)
        except InterruptedWorkError:
            jobs.release(job_id, claim)
        except STORE_FULL as failure:
            jobs.end(job_id, "failed", str(explain(failure)))
        except STORE_FAILURES:
            raise  # the claim lapses, and the step is done again
        except SnnError as error:
            jobs.end(job_id, "failed", str(error))
        except Exception as failure:
            if self._is_active(job_id):  # else it was cancelled, and its input is gone
                logger.exception("job failed", extra={"job": job_id})
                jobs.end(job_id, "failed", f"{type(failure).__name__}. The worker's log has the cause.")

    def _queue(self, job_id: str) -> None:
        try:
            self._store.queue.send(Task.JOB, job_id)
        except STORE_FULL as failure:  # its own results may be what fills Redis, and would block all writes
            self._store.jobs.end(job_id, "failed", str(explain(failure)))

    def _step(self, job_id: str, claim: Claim) -> tuple[bytes, int]:
        if claim.step == 0:
            self._prepare(job_id)
            return b"", 0
        batch = self._work(job_id).run(claim.step, self._settings.threads)
        return encode_batch(batch), batch.num_rows

    def _prepare(self, job_id: str) -> None:
        def check(_: float) -> None:
            if self._stopping.is_set() or not self._is_active(job_id):
                raise InterruptedWorkError

        jobs = self._store.jobs
        plan = Plan.decode(jobs.read_plan(job_id))
        if plan.needs_model and not jobs.has_model(job_id):
            snapshot = self._load_snapshot(job_id, plan)
            fit = Fit.of(snapshot.matrix, snapshot.info.labels, self._settings.threads, check)
            jobs.store_model(job_id, codec.encode_model(fit))

    def _work(self, job_id: str) -> Completion | Evaluation | Feeds:
        """Kept for as many jobs as fit the cache's size, and at least for this one."""
        with self._lock:
            held = self._loaded.pop(job_id, None)
        if held is None:
            start = time.monotonic()
            held = self._load(job_id)
            self._turn_ends = start + (1 + _WORK_PER_LOAD) * (time.monotonic() - start)
        with self._lock:
            room = self._settings.matrix_cache_bytes - held.nbytes
            while self._loaded and sum(each.nbytes for each in self._loaded.values()) > room:
                del self._loaded[next(iter(self._loaded))]
            self._loaded[job_id] = held
        return held.work

    def _load(self, job_id: str) -> _Loaded:
        plan = Plan.decode(self._store.jobs.read_plan(job_id))
        snapshot = self._load_snapshot(job_id, plan)
        if model := self._store.jobs.read_model(job_id):
            snapshot.fit = codec.decode_model(model)
        work = _WORK[plan.kind](plan, snapshot)
        return _Loaded(work, snapshot.nbytes)

    def _load_snapshot(self, job_id: str, plan: Plan) -> Snapshot:
        snapshot = codec.decode_snapshot(self._store.jobs.read_matrix(job_id))
        return without_held_out(plan, snapshot) if plan.kind == "evaluate" else snapshot

    def _is_active(self, job_id: str) -> bool:
        return (job := self._store.jobs.get(job_id)) is not None and job.is_active
