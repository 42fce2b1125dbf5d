"""The Dramatiq queues, and the roll of live workers.

A message only says where to look. What remains to be done is always read from the manifest or the
job's record, so a message may be lost or come twice.
"""

import socket
import time
from contextlib import suppress
from enum import StrEnum
from typing import Any

import dramatiq
import redis
from dramatiq.brokers.redis import RedisBroker

from app.store.connection import STORE_FAILURES, script
from app.store.keys import QUEUE_NAMESPACE, WORKERS

_WAIT_SECONDS = 0.5
_MESSAGES_COMPARED = 256


class Task(StrEnum):
    """Each has a queue and threads of its own, so none can starve another."""

    FIT = "fit"
    COMPACT = "compact"
    JOB = "job"


class _Broker(RedisBroker):
    """Waits for messages without polling, and rides out a Redis that is down or full."""

    def declare_queue(self, queue_name: str) -> None:
        # No message is ever delayed, so Dramatiq's second queue would only be polled in vain.
        if queue_name not in self.queues:
            self.queues.add(queue_name)
            self.emit_after("declare_queue", queue_name)

    def do_fetch(self, queue: str, count: int) -> Any:
        # Dramatiq's poll is a write. With `appendfsync always`, an idle worker would keep the disk busy.
        # Moving a list's head onto itself changes nothing, and blocks while the list is empty.
        key = _list(queue)
        try:
            if self.client.blmove(key, key, _WAIT_SECONDS, "LEFT", "LEFT"):  # type: ignore[arg-type]
                return self._take(queue, count)
        except STORE_FAILURES:
            time.sleep(_WAIT_SECONDS)  # the worker's rounds log the cause
        return []

    def do_ack(self, queue: str, message_id: str) -> None:
        """`_take` has done so."""

    def do_requeue(self, queue: str, *message_ids: str) -> None:
        """The workers' rounds find what a worker has taken and not begun."""

    def _take(self, queue: str, count: int) -> list[bytes]:
        """Acknowledged at once, so that a dead worker leaves nothing. Dramatiq's clearing up needs KEYS."""
        dispatch: Any = self._dispatch
        messages = [message for message in dispatch("fetch")(queue, count) if message]
        with suppress(*STORE_FAILURES):
            for message in messages:
                dispatch("ack")(queue, dramatiq.Message.decode(message).options["redis_message_id"])
        return messages


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


def is_local(worker: str) -> bool:
    return worker.rpartition(":")[0] == socket.gethostname()


def _list(queue: str) -> str:
    return f"{QUEUE_NAMESPACE}:{queue}"


class TaskQueue:
    def __init__(self, client: redis.Redis, lease_seconds: float) -> None:
        self._client, self._lease_ms = client, int(lease_seconds * 1000)
        self._roll = script(client, "workers")
        self._sender = self.new_broker()

    def new_broker(self) -> dramatiq.Broker:
        # No middleware: lapsed leases take the place of Dramatiq's retries and time limit.
        return _Broker(client=self._client, namespace=QUEUE_NAMESPACE, middleware=[], maintenance_chance=0)  # type: ignore[no-untyped-call]

    def send(self, task: Task, subject: str) -> None:
        """Ask some worker to look at a matrix or a job, unless that request is waiting already."""
        if subject not in self._subjects(task):
            self._sender.enqueue(dramatiq.Message(task.value, task.value, (subject,), {}, {}))

    def waiting(self, task: Task) -> int:
        return int(self._client.llen(_list(task.value)))

    def workers(self) -> list[str]:
        """The workers heard from within the last lease, sorted."""
        return sorted(worker.decode() for worker in self._roll([WORKERS], [self._lease_ms]))

    def report_alive(self, worker: str) -> None:
        self._roll([WORKERS], [self._lease_ms, worker])

    def report_gone(self, worker: str) -> None:
        self._client.zrem(WORKERS, worker)
        self._client.unlink(f"{QUEUE_NAMESPACE}:__heartbeats__")  # Dramatiq's own roll, which nothing reads

    def _subjects(self, task: Task) -> list[str]:
        """Of the messages next in turn."""
        key = _list(task.value)
        waiting = self._client.lrange(key, 0, _MESSAGES_COMPARED - 1)
        messages: list[Any] = self._client.hmget(f"{key}.msgs", waiting) if waiting else []
        return [dramatiq.Message.decode(message).args[0] for message in messages if message]
