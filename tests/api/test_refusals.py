"""Bad requests and limits."""

import gzip
import http.client
import json
import socket
from unittest.mock import Mock

import pytest

from app.api.protocol import MAX_HEAD_BYTES
from app.settings import Settings
from tests.api.checks import problem
from tests.harness import api_thread, cells, eventually

JSON = {"content-type": "application/json"}
UPLOAD_HEAD = (
    b"PUT /v1/matrices/slow HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\nExpect: 100-continue\r\n\r\n"
)


@pytest.mark.parametrize(
    ("members", "code", "named"),
    [
        ('"confidence": 1', "invalid_request", "confidence"),
        ('"confidence": NaN', "invalid_request", "confidence"),
        ('"confidance": 0.9', "invalid_request", "confidance: Unknown field"),
        ('"method": "snn", "rank": 0', "invalid_request", "rank: Should be an integer"),
        ('"method": "snn", "rank": true', "invalid_request", "rank"),
        ('"crosses": 17', "invalid_request", "crosses"),
        ('"noise_variance": 1e999', "invalid_request", "noise_variance"),
        ('"rank": 2', "invalid_option", "method=snn"),
        ('"method": "snn", "noise": "moment", "noise_variance": 1', "invalid_option", "only one"),
    ],
)
def test_a_bad_option_is_named(api, ratings, members, code, named):
    reply = api.post(f"{ratings}/predictions", content=f'{{"targets": [], {members}}}', headers=JSON)
    assert named in problem(reply, 422, code)


@pytest.mark.parametrize("body", [b"", b"{", b"\xff", b'{"row": "\\ud800"}'], ids=repr)
def test_broken_json(api, ratings, body):
    problem(api.post(f"{ratings}/recommendations", content=body, headers=JSON), 400, "invalid_json")


def test_limits_on_the_shape_of_json(api, ratings):
    def nested(depth):
        return api.post(f"{ratings}/predictions", content=b"[" * depth + b"]" * depth, headers=JSON)

    problem(nested(200), 422, "invalid_request")
    assert "200 levels" in problem(nested(202), 413, "too_large")
    by_id = {f"user{k}": 1 for k in range(101)}
    for body in (by_id, {"entries": [by_id]}):
        assert "100 members" in problem(api.patch(f"{ratings}/entries", json=body), 422, "invalid_request")


def test_json_must_say_that_it_is(api, ratings):
    reply = api.post(
        f"{ratings}/jobs", content='{"kind": "complete"}', headers={"content-type": "text/plain"}
    )
    assert "application/json" in problem(reply, 415, "unsupported_media_type")


@pytest.mark.parametrize(
    ("suffix", "named"),
    [
        ("?verbose=1", "'verbose' is unknown"),
        ("/entries?fromat=csv", "takes format"),
        ("/prediction?row=1&column=1&confidance=0.9", "'confidance'"),
        ("/prediction?row=1&row=2&column=1", "repeated"),
        ("/prediction?row=1", "column"),
        ("/prediction?row=1&column=1&confidence=nan", "confidence"),
        ("%7Bx%7D", "name: Use up to 128 letters"),
    ],
)
def test_a_bad_url_is_named(api, ratings, suffix, named):
    assert named in problem(api.get(ratings + suffix), 422, "invalid_request")


def test_unknown_routes_and_methods(api, ratings):
    assert "no route '/v2'" in problem(api.get("/v2"), 404, "not_found")
    assert "last slash" in problem(api.get(ratings + "/"), 404, "not_found")
    assert "PUT" in problem(reply := api.post(ratings), 405, "method_not_allowed")
    assert set(reply.headers["allow"].split(", ")) == {"GET", "PUT", "DELETE"}


@pytest.mark.parametrize(
    ("route", "body", "named"),
    [
        ("jobs", {}, "`kind` should be 'complete', 'evaluate' or 'feed'"),
        ("jobs", {"kind": "completion"}, "`kind` should be"),
        ("predictions", [], "body: Should be a JSON object"),
        ("predictions", {"targets": [[1, 2]]}, "targets[0]: Should be a JSON object"),
    ],
)
def test_a_wrong_shape_is_named_in_plain_words(api, ratings, route, body, named):
    assert named in problem(api.post(f"{ratings}/{route}", json=body), 422, "invalid_request")


def test_limits_on_targets(api, ratings):
    def ask(count, **options):
        return api.post(f"{ratings}/predictions", json={"targets": cells([("nobody", 1)] * count), **options})

    assert ask(10_000).is_success
    assert "10000" in problem(ask(10_001), 422, "too_many_targets")
    assert ask(500, anchor_search="exact").is_success
    assert "500" in problem(ask(501, method="snn", rank="cv"), 422, "too_many_targets")
    terms = [{"row": 1, "column": 1, "weight": 1}] * 10_001
    problem(api.post(f"{ratings}/functionals", json={"terms": terms}), 422, "too_many_targets")


def test_limits_on_sizes(new_api, ratings, missing):
    api = new_api(max_upload_bytes=1000, max_body_bytes=1000, max_answer_bytes=1000, max_job_cells=100)
    file = b"row,column,value\n" + b"a,x,1\n" * 1000
    for content in (file, iter([file[:900], file[900:]]), gzip.compress(file)):
        problem(api.put("/v1/matrices/large", content=content), 413, "too_large")
    problem(api.post(f"{ratings}/predictions", content=iter([b" " * 1001]), headers=JSON), 413, "too_large")
    problem(api.post(f"{ratings}/predictions", json={"targets": cells(missing[:5])}), 422, "answer_too_large")
    assert str(len(missing)) in problem(
        api.post(f"{ratings}/jobs", json={"kind": "complete"}), 422, "job_too_large"
    )


def test_a_full_matrix_still_takes_changes(new_api):
    api = new_api(max_entries=2, max_patch_entries=3)
    path = api.upload([("a", "x", 1), ("b", "y", 2)], wait=False)
    assert api.write(path, [("a", "x", 3), ("b", "y", None), ("c", "z", 4)])["entries"] == 2
    for entries in ([{"row": "d", "column": "x", "value": 1}], [{"row": "a", "column": "x", "value": 1}] * 4):
        problem(api.patch(f"{path}/entries", json={"entries": entries}), 422, "too_many_entries")


def test_a_stalled_body_holds_its_place_only_for_a_while(new_api):
    api = new_api(max_requests=1, body_timeout_seconds=3)
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=30) as stalled:
        stalled.sendall(UPLOAD_HEAD)
        assert stalled.recv(1000).startswith(b"HTTP/1.1 100")
        assert api.is_ready()
        problem(refused := api.get("/v1/matrices"), 429, "too_many_requests")
        assert refused.headers["retry-after"]
        assert stalled.recv(1000).startswith(b"HTTP/1.1 408")
    eventually(lambda: api.get("/v1/matrices").is_success)


def test_a_request_that_outlasts_a_shutdown_is_told_to_come_again(redis_url):
    with socket.socket() as stalled:
        with api_thread(Settings(redis_url=redis_url, shutdown_seconds=1)) as api:
            stalled.connect((api.base_url.host, api.base_url.port))
            stalled.sendall(UPLOAD_HEAD)
            assert stalled.recv(1000).startswith(b"HTTP/1.1 100")  # the route has asked for the body
        answer = stalled.makefile("rb").read()
    assert answer.startswith(b"HTTP/1.1 503")
    assert b"shutting_down" in answer


def test_without_redis_the_service_lives_but_is_not_ready(new_api, tmp_path):
    api = new_api(redis_url=f"unix://{tmp_path}/absent.sock")
    assert api.get("/health/live").is_success
    for path in ("/health/ready", "/v1/matrices"):
        assert "absent.sock" not in problem(api.get(path), 503, "store_unavailable")
    assert "snn_redis_up 0.0" in api.get("/metrics").text


def test_a_fault_of_the_services_own_gives_away_nothing(api, ratings, monkeypatch, caplog):
    monkeypatch.setattr(
        "app.service.matrices.catalog.Matrices.describe", Mock(side_effect=KeyError("inner workings"))
    )
    detail = problem(reply := api.get(ratings), 500, "internal_error")
    assert reply.headers["x-request-id"] in detail
    assert "inner workings" not in detail
    assert "inner workings" in caplog.text


def test_endless_headers_are_cut_off(api):
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=60) as connection:
        connection.sendall(b"GET /health/live HTTP/1.1\r\nCookie: ".ljust(MAX_HEAD_BYTES + 1, b"x"))
        reply = http.client.HTTPResponse(connection)
        reply.begin()
        with reply:
            assert (reply.status, json.load(reply)["code"]) == (431, "too_large")


def test_the_bound_on_headers_is_for_each_request(api):
    for _ in range(3):
        assert api.head("/health/ready", headers={"Cookie": "x" * (MAX_HEAD_BYTES // 2)}).status_code == 200
