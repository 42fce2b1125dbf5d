"""Other people's HTTP clients, a proxy's prefix, and callers that race or leave."""

import http.client
import json
import socket
import threading

import pytest

from app.errors import StartupError
from app.service.matrices import catalog
from app.service.predict.predictor import Predictor
from app.settings import read_settings
from tests.api.checks import problem
from tests.harness import body_of, cells, eventually, new_name

FILE = b"user,item,rating\na,x,1\na,y,2\nb,x,3\n"
OFFER = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAAAAIAAAAA\r\n"


def connection(api):
    return socket.create_connection(("127.0.0.1", api.base_url.port), timeout=30)


def answer_on(wire):
    reply = http.client.HTTPResponse(wire)
    reply.begin()
    return reply.status, json.loads(reply.read())


@pytest.mark.parametrize(
    "framing",
    [
        b"Content-Length: %d\r\n\r\n%b" % (len(FILE), FILE),
        b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (len(FILE), FILE),
    ],
)
def test_an_offer_of_http_2_is_declined_and_its_body_is_read(api, framing):
    with connection(api) as wire:
        wire.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for step in (1000, 7):
            head = f"PUT /v1/matrices/{new_name()}?wait=false HTTP/1.1\r\nHost: localhost\r\n".encode()
            request = head + OFFER + framing
            for start in range(0, len(request), step):
                wire.sendall(request[start : start + step])
            status, described = answer_on(wire)
            assert (status, described["entries"]) == (201, 3)


@pytest.mark.parametrize("start", [b"CONNECT localhost:80 HTTP/1.1\r\n" + OFFER, b"no HTTP\r\n"])
def test_what_is_no_plain_request_is_refused(api, start):
    with connection(api) as wire:
        wire.sendall(start + b"\r\n")
        status, refusal = answer_on(wire)
    assert (status, refusal["code"]) == (400, "invalid_http")


def test_under_a_prefix_the_links_carry_it_and_the_keys_still_guard(new_api):
    api, path = new_api(root_path="/snn/", api_key="write", read_api_key="read"), f"/v1/matrices/{new_name()}"
    assert "/snn/openapi.json" in api.get("/docs").text
    assert api.call("GET", "/openapi.json")["servers"] == [{"url": "/snn"}]
    assert api.get("/assets/main.js").is_success
    assert [api.get(url).status_code for url in ("/v1/matrices", "/metrics", "/snn/metrics")] == [
        401,
        401,
        404,
    ]
    problem(api.put(path, content=FILE, headers={"X-API-Key": "read"}), 403, "forbidden")
    api.headers["X-API-Key"] = "write"
    assert api.put(path, content=FILE).headers["location"] == f"/snn{path}"
    assert api.post(f"{path}/fit").headers["location"] == f"/snn{path}"
    assert api.post(f"{path}/jobs", json={"kind": "complete"}).headers["location"].startswith("/snn/v1/jobs/")


@pytest.mark.parametrize("prefix", ["snn", "//elsewhere", "/a b", "/a/../b", "/'<b>", "https://host/snn"])
def test_a_prefix_is_a_plain_path(monkeypatch, prefix):
    monkeypatch.setenv("SNN_ROOT_PATH", prefix)
    with pytest.raises(StartupError, match="SNN_ROOT_PATH: Should be a path such as /snn"):
        read_settings()


def test_the_port_that_kubernetes_injects_is_no_setting(monkeypatch):
    monkeypatch.setenv("SNN_PORT", "tcp://127.0.0.1:80")
    assert read_settings().port == 8000


def test_an_upload_can_refuse_to_replace_even_what_is_stored_while_it_is_read(api, monkeypatch):
    path, only_new, read = f"/v1/matrices/{new_name()}", {"If-None-Match": "*"}, catalog.read_file
    assert api.put(path, content=FILE, headers=only_new).status_code == 201
    problem(api.put(path, content=b"unread", headers=only_new), 412, "matrix_exists")
    api.call("DELETE", path)

    def overtaken(*arguments):
        monkeypatch.undo()
        api.upload([("rival", "x", 1)], path, wait=False)
        return read(*arguments)

    monkeypatch.setattr(catalog, "read_file", overtaken)
    problem(api.put(path, content=FILE, headers=only_new), 412, "matrix_exists")
    assert api.entries(path) == {("rival", "x"): 1}


def test_a_batch_stops_once_its_caller_has_left(new_api, ratings, monkeypatch):
    api, slices, begun = new_api(threads=1), [], threading.Event()

    def slow(*_):
        slices.append(begun.set())
        threading.Event().wait(0.05)
        return []

    def left():
        line = 'method="POST",route="/v1/matrices/{name}/predictions",status="499"'
        return [each for each in api.get("/metrics").text.splitlines() if line in each]

    monkeypatch.setattr(Predictor, "answers", slow)
    body, before = json.dumps({"targets": cells([(0, 0)] * 10_000)}), left()  # 40 slices
    with connection(api) as wire:
        head = f"POST {ratings}/predictions HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
        wire.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
        assert begun.wait(30)
    eventually(lambda: left() != before)
    assert len(slices) < 20


def test_rows_and_columns_are_limited_together(new_api):
    api = new_api(max_rows_and_columns=5)
    path = api.upload([("a", "x", 1), ("b", "y", 2)], wait=False)
    wide = body_of([("a", column, 1) for column in "vwxyz"])
    assert "6 rows and columns" in problem(api.put(path, json=wide), 413, "too_large")
    problem(api.patch(f"{path}/entries", json=body_of([("c", "z", 1)])), 422, "too_many_ids")
    assert api.write(path, [("c", "x", 1), ("c", "y", 1), ("d", "z", None)])["rows"] == 3
    assert new_api(max_rows_and_columns=2).write(path, [("a", "y", 1)])["entries"] == 5


def test_a_result_can_be_deleted_once_its_job_has_ended(api, ratings, new_api, lone_url):
    job = api.start_job(ratings, "complete", rows=["1"])
    described = api.finish_job(job)
    assert [api.delete(f"{job}/result").status_code for _ in range(2)] == [204, 204]
    assert "deleted" in problem(api.get(f"{job}/result"), 409, "no_result")
    assert api.call("GET", job) == described
    problem(api.delete("/v1/jobs/absent/result"), 404, "unknown_job")
    idle = new_api(redis_url=lone_url)
    queued = idle.start_job(idle.upload([("a", "x", 1), ("b", "y", 2)]), "complete")
    assert "Cancel it" in problem(idle.delete(f"{queued}/result"), 409, "no_result")


def test_the_schema_suits_generators_of_clients(api):
    schema = api.call("GET", "/openapi.json")
    wish = schema["components"]["schemas"]["RecommendationRequest"]
    assert wish["properties"]["n"]["description"].endswith("Default: `10`.")
    assert '"default"' not in json.dumps([wish, schema["paths"]])
    for path in ("/v1/matrices/{name}/entries", "/v1/jobs/{id}/result"):
        first, *others = schema["paths"][path]["get"]["responses"]["200"]["content"]
        assert (first, len(others)) == ("application/octet-stream", 3)
