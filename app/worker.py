"""A worker: the Dramatiq actors, and the rounds that find work whose message was lost."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import dramatiq

from app.errors import ServiceError
from app.service import Service, runtime
from app.store.connection import STORE_FAILURES
from app.store.leases import renewing
from app.store.queue import Task, worker_name

logger = logging.getLogger(__name__)

# Two for fits, so that a small upload need not wait for a large one's.
_THREADS = {Task.FIT: 2, Task.COMPACT: 1, Task.JOB: 1}
_POLL_MS = 20
_STOP_MS = 5000  # a step that takes longer is left for another worker


def run_worker(service: Service) -> None:
    """Work until `service.stopping` is set."""
    name, queue, lease = worker_name(os.getpid()), service.store.queue, service.settings.lease_seconds
    consumers = [_start_consumer(service, task) for task in Task]
    try:
        _tolerantly(queue.report_alive, name)
        logger.info("worker ready", extra={"worker": name})
        with renewing(partial(queue.report_alive, name), lease):
            while True:
                _tolerantly(_look_for_work, service)
                if service.stopping.wait(lease / 2):
                    break
    finally:
        service.stopping.set()
        with suppress(*STORE_FAILURES):
            queue.report_gone(name)
        with ThreadPoolExecutor() as together:
            for consumer in consumers:
                together.submit(consumer.stop, _STOP_MS)


def _start_consumer(service: Service, task: Task) -> dramatiq.Worker:
    def act(subject: str) -> None:
        if task is Task.JOB:
            _tolerantly(service.job_runner.take_turn, subject)
        else:
            _tolerantly(service.maintenance.run, task, subject)

    broker = service.store.queue.new_broker()
    dramatiq.actor(actor_name=task.value, queue_name=task.value, broker=broker)(act)
    consumer = dramatiq.Worker(broker, worker_threads=_THREADS[task], worker_timeout=_POLL_MS)
    consumer.queue_prefetch = _THREADS[task]  # what this worker cannot start at once is left to others
    consumer.start()
    return consumer


def _look_for_work(service: Service) -> None:
    service.job_runner.revive()
    for manifest in service.store.matrices.manifests():
        service.maintenance.request(manifest)
    service.snapshots.forget_replaced()
    runtime.release_memory()


def _tolerantly(action: Callable[..., None], *arguments: object) -> None:
    """What Redis's failure leaves undone is found again by a later round."""
    try:
        action(*arguments)
    except (*STORE_FAILURES, ServiceError) as failure:
        logger.warning("work put off", extra={"cause": f"{type(failure).__name__}: {failure}"})
