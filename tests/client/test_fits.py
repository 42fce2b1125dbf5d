"""Waiting for a fit by polling."""

import threading

import httpx
import pytest

from app.service.snapshots import fit as fitting
from snn_client import ConflictError, NotFoundError, UnavailableError
from tests.harness import new_name

FILE = b"user,item,rating\na,x,1\na,y,2\nb,x,3\n"


@pytest.fixture
def halfway(monkeypatch):
    """Fits stand still at one half until this is set."""
    go_on, fit = threading.Event(), fitting.fit_model

    def held(*arguments, on_progress, **options):
        on_progress(0.5)
        go_on.wait(30)
        return fit(*arguments, **options)

    monkeypatch.setattr(fitting, "fit_model", held)
    yield go_on
    go_on.set()


def test_an_upload_and_a_refit_poll_and_tell_of_the_progress(meddled, halfway):
    (client, requests), name, seen = meddled(), new_name(), []

    def watch(share):
        seen.append(share)
        if share == 0.5:
            halfway.set()

    answer = client.upload(name, FILE, fit_progress=watch)
    assert (answer["state"], answer["fit_progress"], answer["import"]["format"]) == (
        "ready",
        None,
        "delimited",
    )
    assert requests[0].url.params["wait"] == "false"
    assert ({request.method for request in requests[1:]}, seen[-2:]) == ({"GET"}, [0.5, 1])

    halfway.clear()
    version = client.write(name, [("a", "x", 1)])["version"]
    halfway.set()
    assert client.fit(name)["model_version"] == version
    halfway.clear()
    assert client.fit(name, progress=watch)["fit_progress"] is None
    assert halfway.is_set()


@pytest.mark.parametrize("is_replaced", [True, False])
def test_an_upload_that_is_overtaken_answers_for_itself(client, halfway, is_replaced):
    name = new_name()

    def overtake(_):
        client.upload(name, b"user,item,rating\nq,q,1\n", wait=False) if is_replaced else client.delete(name)

    answer = client.upload(name, FILE, fit_progress=overtake)
    assert (answer["state"], answer["entries"]) == ("fitting", 3)


def test_an_upload_is_not_sent_again_while_the_service_may_be_reading_it(meddled):
    client, requests = meddled(lambda _: httpx.Response(504), lambda _: httpx.Response(503))
    for replace in (True, False):
        with pytest.raises(UnavailableError):
            client.upload(new_name(), FILE, replace=replace)
    assert len(requests) == 2


def test_refusals(client, ratings):
    with pytest.raises(ConflictError, match="exists"):
        client.upload(ratings, FILE, replace=False)
    with pytest.raises(NotFoundError):
        client.fit(new_name())
