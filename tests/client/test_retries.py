import time
from email.utils import formatdate
from types import SimpleNamespace

import httpx
import pytest

from snn_client import Client, ServiceError, UnavailableError, runtimes
from tests.harness import free_port, new_name


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(runtimes, "time", SimpleNamespace(sleep=taken.append))
    return taken


def answer(status, retry_after="1"):
    return lambda _: httpx.Response(status, headers={"Retry-After": retry_after}, html="<p>A proxy</p>")


def raising(kind):
    def fault(_):
        raise kind("it broke")

    return fault


def answer_lost(send):
    send().read()
    raise httpx.ReadError("connection reset")


@pytest.mark.parametrize("fault", [answer(429), answer(503), raising(httpx.ConnectError), answer_lost])
def test_questions_uploads_and_writes_are_repeated(meddled, observed, fault):
    client, requests = meddled(fault, None, fault, None, fault)
    name = client.upload(new_name(), observed, wait=False)["name"]
    client.write(name, [(0, 0, 7)])
    assert client.predict_many(name, [(0, 0)])["predictions"][0]["observed"] == 7
    assert [request.method for request in requests] == ["PUT", "PUT", "PATCH", "PATCH", "POST", "POST"]


@pytest.mark.parametrize("fault", [answer(503), answer_lost])
def test_what_may_have_started_a_job_or_deleted_a_matrix_is_not(meddled, observed, fault):
    client, requests = meddled(None, fault, fault)
    name = client.upload(new_name(), observed, wait=False)["name"]
    with pytest.raises(UnavailableError):
        client.start_completion(name, rows=[1])
    with pytest.raises(UnavailableError):
        client.delete(name)
    assert len(requests) == 3


def test_a_job_that_was_turned_away_is_asked_for_again(meddled, ratings):
    client, requests = meddled(answer(429), raising(httpx.ConnectError))
    assert client.start_completion(ratings, rows=[1])["kind"] == "complete"
    assert len(requests) == 3


@pytest.mark.parametrize("fault", [answer(500), answer(507), answer(503, "3600"), raising(httpx.ReadTimeout)])
def test_what_waiting_would_not_mend_is_raised_at_once(meddled, pauses, fault):
    with pytest.raises(ServiceError):
        meddled(fault)[0].matrices()
    assert pauses == []


def test_retry_after_is_honoured(meddled, pauses):
    date = formatdate(time.time() + 25, usegmt=True)
    meddled(answer(503, "7"), answer(429, date), answer(503, "soon"))[0].matrices()
    assert 7 < pauses[0] < 8 < pauses[1] < 26
    assert pauses[2] < 1


def test_no_server_is_an_error_after_growing_pauses_and_shows_no_password(pauses):
    place = f"127.0.0.1:{free_port()}"
    with Client(f"http://ann:secret@{place}") as client, pytest.raises(UnavailableError) as raised:
        client.matrices()
    assert str(raised.value).startswith(f"Cannot reach http://{place}: ")
    assert (raised.value.code, raised.value.status, len(pauses)) == ("unreachable", None, 3)
    assert pauses == sorted(pauses)


@pytest.mark.parametrize("status", [200, 302, 404])
def test_another_servers_page_passes_for_nothing(meddled, tmp_path, status):
    client, _ = meddled(answer(status), answer(status))
    for call in (lambda: client.describe("a"), lambda: client.export("a", tmp_path / "a.csv")):
        with pytest.raises(ServiceError, match="not as the service does") as raised:
            call()
        assert (type(raised.value), raised.value.code) == (ServiceError, "unexpected_answer")
    assert list(tmp_path.iterdir()) == []
