"""Redis is down, frozen or full. The API and the worker go on without a restart."""

import signal

import numpy as np

from app.settings import Settings
from app.store.connection import script
from tests.api.checks import problem
from tests.harness import api_thread, as_dictionary, body_of, cells, entries_of, eventually

CHANGE = [("new", "0", 1.0)]


def reads(path, job):
    target = cells([(0, 0)])[0]
    return [
        ("GET", "/health/ready", {}),
        ("GET", "/v1/matrices", {}),
        ("GET", path, {}),
        ("GET", f"{path}/entries", {}),
        ("GET", f"{path}/pattern", {}),
        ("GET", f"{path}/prediction", {"params": target}),
        ("POST", f"{path}/predictions", {"json": {"targets": [target]}}),
        ("POST", f"{path}/functionals", {"json": {"terms": [target | {"weight": 1}]}}),
        ("POST", f"{path}/recommendations", {"json": {"row": "0"}}),
        ("POST", f"{path}/feed", {"json": {"row": "0"}}),
        ("GET", f"{path}/similar?column=0", {}),
        ("GET", f"{path}/columns", {}),
        ("GET", job, {}),
        ("GET", f"{job}/result", {}),
    ]


def writes(path):
    return [
        ("PUT", path, {"json": body_of(CHANGE)}),
        ("PATCH", f"{path}/entries", {"json": body_of(CHANGE)}),
        ("PUT", f"{path}/columns", {"content": b"id,title\n0,Zero\n"}),
        ("PATCH", f"{path}/columns", {"json": {"columns": [{"column": "0", "hidden": True}]}}),
        ("DELETE", f"{path}/entries?row=0", {}),
        ("POST", f"{path}/fit", {}),
        ("POST", f"{path}/jobs", {"json": {"kind": "complete"}}),
    ]


def set_up(api, ratings):
    """A fitted matrix, and a job that has succeeded."""
    path = api.upload(ratings, wait=False)
    eventually(lambda: api.call("GET", path)["state"] == "ready")
    job = api.start_job(path, "complete", rows=["0"])
    assert api.finish_job(job)["state"] == "succeeded"
    return path, job


def test_without_redis_every_route_says_503_until_it_is_back(deployment, ratings):
    api, log = deployment.api, deployment.worker.log
    path, job = set_up(api, ratings)
    complaints = log.read_text().count("work put off")
    deployment.redis.stop()
    for method, url, request in [*reads(path, job), *writes(path), ("DELETE", path, {}), ("DELETE", job, {})]:
        problem(reply := api.request(method, url, **request), 503, "store_unavailable")
        assert reply.headers["retry-after"]
    assert api.get("/health/live").is_success
    eventually(lambda: log.read_text().count("work put off") > complaints)

    deployment.redis.start()
    for method, url, request in reads(path, job):
        assert api.request(method, url, **request).is_success, url
    assert api.entries(path) == as_dictionary(ratings)
    set_up(api, ratings)
    eventually(lambda: "snn_workers 1.0" in api.get("/metrics").text)


def test_a_frozen_redis_gives_503_after_the_timeout(deployment):
    with api_thread(Settings(redis_url=deployment.redis.url, redis_timeout_seconds=1)) as api:
        eventually(api.is_ready)
        deployment.redis.process.send_signal(signal.SIGSTOP)
        try:
            problem(api.get("/health/ready"), 503, "store_unavailable")
        finally:
            deployment.redis.process.send_signal(signal.SIGCONT)
        eventually(api.is_ready)


def test_a_full_redis_refuses_writes_and_does_all_else(deployment, ratings):
    api, client = deployment.api, deployment.client
    (path, job), spare = set_up(api, ratings), api.upload(CHANGE, wait=False)
    trap = deployment.relay.trap(script(client, "job_finish_step").sha, skip=2)
    running = api.start_job(path, "complete")
    trap.wait()
    client.config_set("maxmemory", 1)
    trap.open(deliver=True)
    assert "out of memory" in api.finish_job(running)["error"]
    for method, url, request in writes(path):
        assert "maxmemory" in problem(api.request(method, url, **request), 507, "storage_full")
    for method, url, request in reads(path, job):
        assert api.request(method, url, **request).is_success, url
    assert api.delete(spare).status_code == 204
    with api_thread(Settings(redis_url=deployment.redis.url)) as replica:
        assert replica.entries(path) == as_dictionary(ratings)

    client.config_set("maxmemory", 0)
    set_up(api, ratings)


def test_an_upload_that_does_not_fit_leaves_the_old_matrix_and_the_room(deployment, ratings):
    api, client = deployment.api, deployment.client
    path, _ = set_up(api, ratings)
    client.config_set("maxmemory", client.info("memory")["used_memory"] + 2**21)
    large = [(f"{k:0250}", "x", 1.0) for k in range(40_000)]
    problem(api.put(path, json=body_of(large)), 507, "storage_full")
    eventually(lambda: api.patch(f"{path}/entries", json=body_of(CHANGE)).is_success)
    assert api.entries(path) == as_dictionary(ratings + CHANGE)


def test_a_fit_that_finds_no_room_says_so_and_is_done_once_there_is(deployment):
    api, client = deployment.api, deployment.client
    trap = deployment.relay.trap(script(client, "matrix_count_fit").sha, "cramped")
    path = api.upload(entries_of(np.eye(3)), "/v1/matrices/cramped", wait=False)
    trap.wait()
    client.config_set("maxmemory", 1)
    trap.open(deliver=True)
    eventually(lambda: api.call("GET", path)["state"] == "failed")
    assert "out of memory" in api.call("GET", path)["notice"]
    client.config_set("maxmemory", 0)
    eventually(lambda: api.call("GET", path)["state"] == "ready")
