"""Everything that is kept in Redis. No other package knows a key or a command."""

from contextlib import suppress

from redis.exceptions import ResponseError

from app.metrics import Load
from app.settings import Settings
from app.store.anchors import AnchorCache
from app.store.blobs import Blobs
from app.store.connection import STORE_FAILURES, connect
from app.store.disk import DiskFullError
from app.store.jobs import JobStore
from app.store.keys import PROBE
from app.store.leases import Leases
from app.store.matrices import MatrixStore
from app.store.queue import Task, TaskQueue
from app.store.urls import embedded_folder


class Store:
    """The parts of the store, on one pool of connections. Safe to share between threads."""

    def __init__(self, settings: Settings) -> None:
        self._client = client = connect(settings)
        self.blobs = Blobs(client, embedded_folder(settings))
        self.matrices = MatrixStore(client, self.blobs)
        self.anchors = AnchorCache(client, settings.anchor_cache_bytes, settings.anchor_cache_seconds)
        self.jobs = JobStore(client, self.blobs, settings.lease_seconds, settings.job_result_seconds)
        self.leases = Leases(client, settings.lease_seconds)
        self.queue = TaskQueue(client, settings.lease_seconds)

    def takes_writes(self) -> bool:
        """False while the disk is full. Raises if Redis is down, or is a replica as after a failover."""
        try:
            self._client.unlink(PROBE)  # a write that changes nothing, and that a full memory allows
        except DiskFullError:
            return False
        return True

    def load(self) -> Load | None:
        """None if Redis cannot be reached."""
        with suppress(*STORE_FAILURES):
            waiting = {task.value: self.queue.waiting(task) for task in Task}
            return Load(len(self.queue.workers()), len(self.jobs.active()), waiting)
        return None

    def now_ms(self) -> int:
        """The server's clock, which all processes share."""
        seconds, microseconds = self._client.time()
        return int(seconds) * 1000 + int(microseconds) // 1000

    def may_evict_matrices(self) -> bool:
        """Whether the server is known to drop keys that have no expiry when it is full."""
        with suppress(ResponseError):  # many hosts forbid INFO
            return "allkeys" in str(self._client.info("memory"))
        return False

    def close(self) -> None:
        self._client.close()
