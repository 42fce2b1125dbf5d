"""Jobs: a record, a private copy of the input, and the result of each finished step.

Step 0 prepares, and the others may then run in any order. A worker claims a step under a lease; a
lapsed claim goes to the next worker that asks.
"""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, fields
from typing import Any, Literal, cast

import redis

from app.store.blobs import BlobGoneError, Blobs, Content
from app.store.connection import STORE_FULL, script, text_fields
from app.store.keys import ACTIVE_JOBS, JobKeys, new_token
from app.store.leases import renewing

JobState = Literal["queued", "running", "succeeded", "failed", "cancelled"]


@dataclass(frozen=True)
class Job:
    id: str
    kind: str
    matrix: str
    matrix_version: int
    state: JobState
    done: int
    total: int
    steps: int
    created_ms: int
    updated_ms: int
    expires_ms: int = 0
    error: str = ""

    @property
    def is_active(self) -> bool:
        return self.state in ("queued", "running")


@dataclass(frozen=True)
class Claim:
    step: int
    attempt: int


_NUMBERS = {field.name for field in fields(Job) if field.type is int}
_FIELDS = {field.name for field in fields(Job)}


class JobStore:
    def __init__(self, client: redis.Redis, blobs: Blobs, lease_seconds: float, result_seconds: int) -> None:
        self._client, self._blobs = client, blobs
        self._lease_seconds, self._result_seconds = lease_seconds, result_seconds
        names = ("create", "claim", "renew", "release", "store_model", "finish_step", "end")
        self._scripts = {name: script(client, f"job_{name}") for name in names}

    def create(
        self, facts: Mapping[str, str | int], plan: Content, matrix: Content, model: Content | None
    ) -> Job:
        """`facts` holds the job's kind, matrix, matrix_version, total and steps."""
        job_id = new_token()
        keys = JobKeys(job_id)
        with ExitStack() as stack:
            for name, content in (("matrix", matrix), ("plan", plan), ("model", model)):
                if content:
                    stack.enter_context(self._blobs.staged(keys.blob(name), content))
            # Listed before, in case of a crash, and after, in case `active` has struck it off in between.
            self._client.sadd(ACTIVE_JOBS, job_id)
            created = self._run("create", job_id, *(part for fact in facts.items() for part in fact))
        if not created or (job := self.get(job_id)) is None:
            raise BlobGoneError
        with suppress(STORE_FULL):  # the job exists, so it must not be reported as refused
            self._client.sadd(ACTIVE_JOBS, job_id)
        return job

    def get(self, job_id: str) -> Job | None:
        stored = text_fields(self._client.hgetall(JobKeys(job_id).record))
        known: dict[str, Any] = {k: int(v) if k in _NUMBERS else v for k, v in stored.items() if k in _FIELDS}
        return Job(job_id, **known) if stored else None

    def active(self) -> list[Job]:
        jobs = []
        for member in self._client.smembers(ACTIVE_JOBS):
            job = self.get(cast(bytes, member).decode())
            if job and job.is_active:
                jobs.append(job)
            else:
                self._client.srem(ACTIVE_JOBS, member)
        return jobs

    def read_plan(self, job_id: str) -> bytes:
        return self._blobs.read(JobKeys(job_id).blob("plan"))

    def read_matrix(self, job_id: str) -> bytes:
        return self._blobs.read(JobKeys(job_id).blob("matrix"))

    def has_model(self, job_id: str) -> bool:
        return bool(self._client.hexists(JobKeys(job_id).record, "model"))

    def read_model(self, job_id: str) -> bytes | None:
        keys = JobKeys(job_id)
        blob = cast(bytes | None, self._client.hget(keys.record, "model"))
        return self._blobs.read(keys.blob(blob.decode())) if blob else None

    def store_model(self, job_id: str, model: Content) -> None:
        blob = new_token()
        with self._blobs.staged(JobKeys(job_id).blob(blob), model):
            if not self._run("store_model", job_id, blob):
                raise BlobGoneError

    def claim(self, job_id: str) -> Claim | None:
        """Take a step that nobody is working on, if there is one."""
        claimed = self._run("claim", job_id, int(self._lease_seconds * 1000))
        return Claim(*claimed) if claimed else None

    def keeping(self, job_id: str, claim: Claim) -> AbstractContextManager[None]:
        """Renew a claim for the length of a block."""
        length = int(self._lease_seconds * 1000)
        return renewing(lambda: self._run("renew", job_id, claim.step, length), self._lease_seconds)

    def release(self, job_id: str, claim: Claim) -> None:
        self._run("release", job_id, claim.step)

    def finish_step(self, job_id: str, claim: Claim, result: bytes, cells: int) -> None:
        """Keep a step's result, once however often it ran. The last one makes the job succeed."""
        self._blobs.check_room(len(result))
        self._run("finish_step", job_id, claim.step, result, cells, self._result_seconds)

    def end(self, job_id: str, state: Literal["failed", "cancelled"], error: str = "") -> None:
        """Stop a job that is still active, and free what it holds."""
        self._run("end", job_id, state, error, self._result_seconds)

    def has_results(self, job_id: str) -> bool:
        return bool(self._client.exists(JobKeys(job_id).results))

    def delete_results(self, job_id: str) -> None:
        """Only for a job that has ended, since an active one counts its steps by them."""
        self._client.unlink(JobKeys(job_id).results)

    def results(self, job: Job) -> Iterator[bytes]:
        """The results of the steps after the preparing one, in order."""
        for step in range(1, job.steps):
            if (result := self._client.hget(JobKeys(job.id).results, str(step))) is None:
                raise BlobGoneError
            yield cast(bytes, result)

    def _run(self, action: str, job_id: str, *args: object) -> Any:
        keys = JobKeys(job_id)
        return self._scripts[action]([keys.record, keys.claims, keys.results, keys.blob("")], args)
