"""Redis as hosts run it: with failovers, Sentinels, and users that may not do everything."""

import re
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import redis

from app.settings import Settings
from app.store.keys import QUEUE_NAMESPACE
from tests.api.checks import problem
from tests.harness import (
    SNN,
    RedisProcess,
    api_thread,
    as_dictionary,
    body_of,
    eventually,
    free_port,
    worker_thread,
)
from tests.resilience.relay import Relay

CHANGE = [("new", "0", 1.0)]


@contextmanager
def service_on(**settings):
    with worker_thread(Settings(**settings)) as worker, api_thread(Settings(**settings)) as api:
        yield api, worker


@contextmanager
def pair(folder, binary=None):
    """A primary and its replica, each with a client."""
    with ExitStack() as stack:
        flags = "--repl-diskless-sync-delay", 0
        servers = [stack.enter_context(RedisProcess(folder / n, *flags, binary=binary)) for n in "ab"]
        clients = [stack.enter_context(redis.Redis.from_url(server.url)) for server in servers]
        clients[1].replicaof("127.0.0.1", servers[0].port)
        eventually(lambda: clients[1].info("replication")["master_link_status"] == "up")
        yield servers, clients


def assert_works(api, path, ratings):
    eventually(lambda: api.patch(f"{path}/entries", json=body_of(CHANGE)).is_success)
    assert api.entries(path) == as_dictionary(ratings + CHANGE)
    assert api.finish_job(api.start_job(path, "complete", rows=["0"]))["state"] == "succeeded"
    fresh = api.upload(ratings, wait=False)
    eventually(lambda: api.call("GET", fresh)["state"] == "ready")


def test_the_api_and_the_worker_follow_an_address_to_the_new_primary(tmp_path, ratings):
    with (
        pair(tmp_path) as (servers, (old, new)),
        Relay(servers[0].port) as address,  # like a name in DNS, it moves only new connections
        service_on(redis_url=address.url) as (api, _),
    ):
        path = api.upload(ratings)
        eventually(lambda: new.exists(*old.keys("snn:{matrix:*:blob:*")) == 2)
        new.replicaof("no", "one")
        old.replicaof("127.0.0.1", servers[1].port)
        problem(api.get("/health/ready"), 503, "store_unavailable")
        address.redis_port = servers[1].port
        assert api.is_ready()
        api.write(path, CHANGE)
        assert_works(api, path, ratings)


@pytest.mark.system_redis
def test_sentinels_lead_to_the_new_primary(tmp_path, ratings):
    binary = shutil.which("redis-server")
    with pair(tmp_path, binary) as (servers, clients):
        sentinel = RedisProcess(tmp_path, binary=binary)
        (tmp_path / "sentinel.conf").write_text(
            f"bind 127.0.0.1\nport {sentinel.port}\nrequirepass theirs\n"
            f"sentinel monitor Main 127.0.0.1 {servers[0].port} 1\n"
            "sentinel down-after-milliseconds Main 1000\n"
        )
        sentinel.command = [binary, "sentinel.conf", "--sentinel"]
        sentinel.url = sentinel.url.replace("//", "//:theirs@")
        with sentinel, redis.Redis.from_url(sentinel.url) as watcher:
            eventually(lambda: watcher.sentinel_slaves("Main"))
            urls = f"redis://127.0.0.1:{free_port()}, {sentinel.url}"  # the first is down
            with service_on(redis_url="redis://Main", redis_sentinels=urls) as (api, _):
                path = api.upload(ratings)
                eventually(lambda: clients[1].exists(*clients[0].keys("snn:{matrix:*:blob:*")) == 2)
                servers[0].stop(signal.SIGKILL)
                assert_works(api, path, ratings)


def test_the_documented_user_can_do_everything(tmp_path, ratings):
    page = (Path(__file__).parents[2] / "docs/redis.md").read_text()
    rule = re.search(r"ACL SETUSER .*", page)[0].split()
    with RedisProcess(tmp_path) as server, redis.Redis.from_url(server.url) as admin:
        admin.execute_command(*rule)
        admin.zadd(f"{QUEUE_NAMESPACE}:__heartbeats__", {"a worker long dead": 0})
        url = server.url.replace("//", "//snn:PASSWORD@")
        with service_on(redis_url=url, compact_entries=1) as (api, worker):
            assert_works(api, path := api.upload(ratings), ratings)
            api.call("GET", "/v1/matrices")
            api.call("DELETE", path)
            assert "snn_workers 1.0" in api.get("/metrics").text
            assert admin.acl_log() == []
            assert worker.store.queue.new_broker().maintenance_chance == 0  # which would run KEYS
            assert not worker.store.may_evict_matrices()  # it may not ask


@pytest.mark.deployed
def test_the_worker_s_health_check(tmp_path):
    def check():
        return subprocess.run(
            [*SNN, "worker", "--check", "--redis-url", server.url], capture_output=True, text=True
        )

    with RedisProcess(tmp_path) as server:
        with worker_thread(Settings(redis_url=server.url)) as worker:
            worker.store.queue.report_alive("elsewhere:1")
            assert check().returncode == 0
        failed = check()
    assert (failed.returncode, "No worker on this host" in failed.stderr) == (1, True)
