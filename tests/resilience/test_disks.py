"""The embedded server on a full disk. A limit on the size of its files stands in for one."""

import errno
import json
import resource
import sys

import numpy as np
import pytest
import redis

from app.settings import Settings
from app.store import disk
from app.store.embedded import embedded_server
from tests.api.checks import problem
from tests.harness import ServeProcess, api_thread, as_dictionary, body_of, entries_of, eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="limits another process")
CHANGE = [("new", "0", 1.0)]


def limit(pid, size):
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def valkey(folder):
    return int((folder / "valkey.pid").read_text())


def logged(folder):
    return next(folder.rglob("*.incr.aof")).stat().st_size


@pytest.mark.deployed
def test_writes_get_507_and_reads_go_on_until_there_is_room(tmp_path, ratings):
    with ServeProcess(tmp_path) as server:
        api, data = server.api, tmp_path / "data"
        path, pids = api.upload(ratings), (server.process.pid, valkey(data))
        for pid in pids:
            limit(pid, logged(data) + disk.RESERVE + 50_000)
        large = body_of(entries_of(np.random.default_rng(0).normal(size=(100, 100))))
        assert "disk" in problem(api.put(path, json=large), 507, "storage_full")
        api.write(path, CHANGE)

        for pid in pids:
            limit(pid, logged(data) + 50_000)
        eventually(lambda: api.post(f"{path}/fit").status_code == 507)
        for method, url, body in [
            ("PUT", path, body_of(CHANGE)),
            ("PATCH", f"{path}/entries", body_of(CHANGE)),
            ("POST", f"{path}/jobs", {"kind": "complete"}),
            ("DELETE", path, None),
        ]:
            assert "disk" in problem(api.request(method, url, json=body), 507, "storage_full")
        assert api.is_ready()
        assert api.entries(path) == as_dictionary(ratings + CHANGE)
        assert api.predict(path, [("new", 1)])[0]["estimate"] is not None

        for pid in pids:
            limit(pid, resource.RLIM_INFINITY)
        eventually(lambda: api.post(f"{path}/fit").is_success)
        assert api.finish_job(api.start_job(path, "complete", rows=["0"]))["state"] == "succeeded"
        assert valkey(data) == pids[1]
    events = [json.loads(line) for line in server.log.read_text().splitlines() if line.startswith("{")]
    (error,) = (event for event in events if event["level"] == "error")
    assert ("disk is full" in error["message"], error["folder"]) == (True, str(data))


def test_a_server_that_a_quota_has_ended_comes_back_for_reading(tmp_path, ratings, monkeypatch):
    def over_quota(**_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    with embedded_server(tmp_path) as url, api_thread(Settings(redis_url=url)) as api:
        path = api.upload(ratings, wait=False)
        api.write(path, CHANGE)
        monkeypatch.setattr(disk, "TemporaryFile", over_quota)
        limit(valkey(tmp_path), logged(tmp_path) + 100)
        lost = body_of([("lost", "0", 1.0)])
        problem(api.patch(f"{path}/entries", json=lost), 503, "store_unavailable")
        eventually(api.is_ready)
        problem(api.patch(f"{path}/entries", json=lost), 507, "storage_full")
        described = api.call("GET", path)
        assert (described["entries"], "disk is full" in described["notice"]) == (len(ratings) + 1, True)
        monkeypatch.undo()
        eventually(lambda: api.patch(f"{path}/entries", json=body_of(CHANGE)).is_success)
        with redis.Redis.from_url(url) as client:
            assert client.config_get("appendfsync") == {"appendfsync": "always"}
