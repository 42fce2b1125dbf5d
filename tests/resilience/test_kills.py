"""`kill -9` of each kind of process, in the middle of every kind of work at once."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from app.settings import Settings
from app.store.connection import script
from app.store.keys import MatrixKeys
from tests.harness import api_thread, eventually, name_of
from tests.resilience.scenes import SCENES

pytestmark = pytest.mark.deployed


class Stage:
    """What the scenes act on. The victim is the process to be killed: server, redis or worker."""

    def __init__(self, deployment, replica, pool, ratings, victim):
        self.api, self.relay, self.client = deployment.api, deployment.relay, deployment.client
        self.pool, self.ratings, self.victim = pool, ratings, victim
        self.killed, self._replica, self._held = threading.Event(), replica, []

    def entries(self, path):
        """The same from the server, which may have them in memory, and from a replica that does not."""
        stored = self._replica.entries(path)
        assert self.api.entries(path) == stored
        return stored

    def read(self, url):
        """The same for any answer."""
        answer = self._replica.call("GET", url)
        assert self.api.call("GET", url) == answer
        return answer

    def matrix(self):
        return self.api.upload(self.ratings, wait=False)

    def fitted(self, path):
        eventually(lambda: self.api.call("GET", path)["state"] == "ready")
        return path

    def manifest(self, path, field):
        return self.client.hget(MatrixKeys(name_of(path)).manifest, field)

    def unused_blobs(self, path):
        keys = self.client.scan_iter(MatrixKeys(name_of(path)).blob("*"), 1000)
        return [key for key in keys if self.client.ttl(key) > 0]

    def sha(self, name):
        return script(self.client, name).sha

    def trap(self, process, *words, **how):
        self._held.append((process, trap := self.relay.trap(*words, **how)))
        return trap

    def open_traps(self):
        for process, trap in self._held:
            trap.open(deliver=self.is_spared(process))

    def is_spared(self, process):
        return self.victim not in (process, "redis")

    def send(self, method, path, **request):
        """Returns a future of whether the request was acknowledged."""

        def attempt():
            try:
                reply = self.api.request(method, path, **request)
            except httpx.TransportError:
                assert self.victim == "server"
                return False
            assert reply.is_success or (reply.status_code, self.victim) == (503, "redis"), reply.text
            return reply.is_success

        return self.pool.submit(attempt)


@pytest.mark.parametrize("victim", ["server", "redis", "worker"])
def test_a_kill_loses_nothing_and_shows_nothing_half_done(deployment, ratings, victim):
    process = getattr(deployment, victim)
    with api_thread(Settings(redis_url=deployment.redis.url)) as replica, ThreadPoolExecutor(16) as pool:
        stage = Stage(deployment, replica, pool, ratings, victim)
        scenes = [scene(stage) for scene in SCENES]
        try:
            for scene in scenes:
                next(scene)
            assert process.stop(signal.SIGKILL) == -signal.SIGKILL
        finally:
            stage.killed.set()
            stage.open_traps()
        process.start()
        for scene in scenes:
            assert list(scene) == []
    eventually(lambda: not any(deployment.server.variables["TMPDIR"].iterdir()))  # no upload is left on disk
