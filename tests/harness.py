"""Real servers and workers on loopback: as processes of their own, or as threads of the test's."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
import redis

from app.api.server import Server
from app.service import Service
from app.store.embedded import server_binary
from app.worker import run_worker

SNN = [sys.executable, "-m", "snn_command"]
START_SECONDS = 300  # the first start compiles the kernels


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def new_name():
    return f"m{uuid.uuid4().hex[:12]}"


def eventually(condition, seconds=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} seconds"
        time.sleep(0.02)
    return value


def entries_of(array):
    """The (row, column, value) triples of an array with NaN for missing."""
    return [(str(i), str(j), float(array[i, j])) for i, j in np.argwhere(~np.isnan(array))]


def body_of(entries):
    return {"entries": [{"row": row, "column": column, "value": value} for row, column, value in entries]}


def as_dictionary(entries):
    """What is left once these (row, column, value) triples have been written in order."""
    latest = {(row, column): value for row, column, value in entries}
    return {cell: value for cell, value in latest.items() if value is not None}


def name_of(path):
    return path.rpartition("/")[2]


def cells(targets):
    return [{"row": str(row), "column": str(column)} for row, column in targets]


class Api(httpx.Client):
    """An HTTP client, with shorthands for requests that must succeed. They take a matrix's path."""

    def __init__(self, url):
        super().__init__(base_url=url, timeout=120, trust_env=False)

    def call(self, method, path, **request):
        reply = self.request(method, path, **request)
        assert reply.is_success, f"{method} {path}: {reply.status_code} {reply.text[:500]}"
        return reply.json() if reply.content else None

    def upload(self, entries, path=None, **query):
        """Returns the path, which is a new one unless given."""
        path = path or f"/v1/matrices/{new_name()}"
        self.call("PUT", path, json=body_of(entries), params=query)
        return path

    def write(self, path, entries):
        return self.call("PATCH", f"{path}/entries", json=body_of(entries))

    def entries(self, path):
        return {(e["row"], e["column"]): e["value"] for e in self.call("GET", f"{path}/entries")["entries"]}

    def predict(self, path, targets, **options):
        return self.call("POST", f"{path}/predictions", json={"targets": cells(targets), **options})[
            "predictions"
        ]

    def start_job(self, path, kind, **options):
        """Returns the job's path."""
        return "/v1/jobs/" + self.call("POST", f"{path}/jobs", json={"kind": kind, **options})["id"]

    def finish_job(self, job):
        """Waits for the job to end, and returns its description."""
        eventually(lambda: self.call("GET", job)["state"] not in ("queued", "running"))
        return self.call("GET", job)

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.get("/health/ready").status_code == 200
        return False


class Process:
    """A command in a process group of its own, which can be stopped or killed and then started again."""

    def __init__(self, folder, command, variables=None):
        self.folder, self.command, self.variables = Path(folder), list(map(str, command)), variables or {}
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log = self.folder / f"{new_name()}.log"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("SNN_")}
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                self.command,
                env=inherited | {name: str(value) for name, value in self.variables.items()},
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            eventually(lambda: self.process.poll() is not None or self.is_ready(), START_SECONDS)
            assert self.process.poll() is None, self.log.read_text()
        except BaseException:
            self.stop(signal.SIGKILL)
            raise

    def stop(self, how=signal.SIGTERM):
        """Signals the whole group, and returns the exit status."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, how)
        try:
            return self.process.wait(60)
        except subprocess.TimeoutExpired:
            self.stop(signal.SIGKILL)
            raise

    def is_ready(self):
        raise NotImplementedError


class ServeProcess(Process):
    """`snn serve`, with its data in `folder`/data unless SNN_REDIS_URL is among the variables."""

    def __init__(self, folder, *flags, **variables):
        port = free_port()
        super().__init__(folder, [*SNN, "serve", "--port", port, "--data-dir", "data", *flags], variables)
        self.url = f"http://127.0.0.1:{port}"
        self.api = Api(self.url)

    def __exit__(self, *_):
        self.api.close()
        self.stop()

    def is_ready(self):
        return self.api.is_ready()


class WorkerProcess(Process):
    def __init__(self, folder, **variables):
        super().__init__(folder, [*SNN, "worker"], variables)

    def is_ready(self):
        return "worker ready" in self.log.read_text()


class RedisProcess(Process):
    """A durable server on a TCP port: the embedded binary, unless another is named."""

    def __init__(self, folder, *flags, binary=None):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        durable = ["--save", "", "--appendonly", "yes", "--appendfsync", "always"]
        address = ["--bind", "127.0.0.1", "--port", self.port]
        super().__init__(folder, [binary or server_binary(), *address, *durable, *flags])

    def is_ready(self):
        with suppress(redis.ConnectionError), redis.Redis.from_url(self.url) as client:
            return client.ping()
        return False


@contextmanager
def redis_cluster(folder, size=3):
    """Primaries that share the slots evenly. Yields their processes."""
    with ExitStack() as stack:
        nodes, clients, buses = [], [], []
        for number in range(size):
            buses.append(free_port())
            flags = "--cluster-enabled", "yes", "--cluster-port", buses[-1]
            nodes.append(stack.enter_context(RedisProcess(Path(folder) / f"node{number}", *flags)))
            clients.append(client := stack.enter_context(redis.Redis.from_url(nodes[-1].url)))
            slots = 16384 * number // size, 16384 * (number + 1) // size - 1
            client.execute_command("CLUSTER", "ADDSLOTSRANGE", *slots)
            client.execute_command("CLUSTER", "MEET", "127.0.0.1", nodes[0].port, buses[0])
        eventually(lambda: all(b"cluster_state:ok" in c.execute_command("CLUSTER", "INFO") for c in clients))
        yield nodes


@contextmanager
def api_thread(settings):
    """The API on a real socket, which starts far sooner than a process. Yields a client."""
    with closing(Service(settings)) as service, socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        server, url = Server(service), f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            eventually(lambda: server.started)
            with Api(url) as api:
                yield api
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def worker_thread(settings):
    """Only one at a time for each Redis, as a worker is named after its process."""
    with closing(Service(settings)) as service:
        thread = threading.Thread(target=run_worker, args=(service,))
        thread.start()
        try:
            eventually(service.store.queue.workers)
            yield service
        finally:
            service.stopping.set()
            thread.join()
