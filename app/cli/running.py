"""What each of the service's processes does: get ready, and then serve or work."""

import logging
import os
import signal
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress

from app import metrics
from app.cli.listener import listen, url_of
from app.cli.terminal import progress_bar
from app.errors import StartupError
from app.processes import SNN, Child
from app.service import Service, demo, runtime
from app.settings import Settings
from app.store.connection import STORE_FAILURES
from app.store.queue import worker_name
from app.worker import run_worker

logger = logging.getLogger(__name__)

_SHARED_MEMORY = "/dev/shm"


def serve(settings: Settings, listener: socket.socket, worker: Child | None) -> None:
    with progress_bar() as advance:
        service = _prepared(settings, lambda share: advance("Compiling", round(100 * share), 100))
    with closing(service):
        if settings.demo:
            _load_demo(service)
        if settings.workers == 1:
            from app.api.server import Server  # slow to import, and a worker has no use for it

            server = Server(service)
        runtime.start_collecting()
        if worker:
            _await_worker(service, worker)
        listen(listener, settings)
        _announce(settings, url_of(listener))
        if settings.workers == 1:
            server.run([listener])
        else:
            _supervise(settings, listener)


def work(settings: Settings, nice: int) -> None:
    with closing(_prepared(settings)) as service:
        os.nice(nice)  # only now, as others wait for its start; the threads that follow inherit it
        runtime.start_collecting()
        run_worker(service)


def serve_inherited(settings: Settings, descriptor: int) -> None:
    from app.api.server import Server

    with closing(_prepared(settings)) as service:
        server = Server(service)
        runtime.start_collecting()
        server.run([socket.socket(fileno=descriptor)])


def _prepared(settings: Settings, on_progress: Callable[[float], object] | None = None) -> Service:
    try:
        service = Service(settings)
    except STORE_FAILURES as failure:  # a cluster's client must learn of the nodes first
        raise StartupError(f"The Redis cluster cannot be reached: {failure}") from None
    runtime.prepare(settings.threads, on_progress)
    try:
        if service.store.may_evict_matrices():
            logger.warning("Redis will drop matrices when it is full; set its maxmemory-policy to noeviction")
    except STORE_FAILURES as failure:
        logger.warning("Redis cannot be used yet", extra={"cause": str(failure)})
    return service


def _load_demo(service: Service) -> None:
    try:
        demo.load_demo(service)
    except STORE_FAILURES as failure:
        raise StartupError(f"The demo cannot be stored in Redis: {failure}") from None


def _await_worker(service: Service, worker: Child) -> None:
    while not worker.restarts:
        with suppress(*STORE_FAILURES):
            # On a full disk it cannot sign in, and has nothing to do.
            if worker_name(worker.pid) in service.store.queue.workers() or not service.store.takes_writes():
                return
        time.sleep(0.05)
    raise StartupError("The worker cannot start. Its own message is above.")


def _announce(settings: Settings, url: str) -> None:
    logger.info("ready", extra={"url": url})
    lines = [f"SNN is serving on {url}. The API's documentation is at {url}/docs"]
    if settings.demo:
        key = ' -H "X-API-Key: $SNN_API_KEY"' if settings.has_keys else ""
        query = f"row={demo.ROW}&column={demo.COLUMN}&detail=summary"
        lines.append(f"Try:\n  curl{key} '{url}/v1/matrices/{demo.NAME}/prediction?{query}'")
    print(*lines, sep="\n", flush=True)


def _supervise(settings: Settings, listener: socket.socket) -> None:
    with ExitStack() as stack:
        # The counters are mapped files, and on a full disk the first write to a new page would be fatal.
        memory = _SHARED_MEMORY if os.access(_SHARED_MEMORY, os.W_OK) else None
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="snn-metrics-", dir=memory))
        command, descriptors = [*SNN, "api-process", str(listener.fileno())], [listener.fileno()]
        patience, variables = settings.shutdown_seconds + 5, {metrics.SHARED_FOLDER: folder}
        children = [
            stack.enter_context(
                Child("api", lambda: command, patience=patience, keep=descriptors, variables=variables)
            )
            for _ in range(settings.workers)
        ]
        stack.callback(listener.close)
        for child in children:  # all drain their requests at the same time
            stack.callback(child.ask_to_stop)
        while True:
            signal.pause()
