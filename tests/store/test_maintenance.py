"""Fits and compactions, when something goes wrong around them."""

import pytest
import redis

from app.store.keys import MatrixKeys
from app.store.queue import Task
from snn_core import fit_model
from tests.store.matrices import upload


def test_a_failed_fit_shows_and_is_not_repeated_at_once(new_service, monkeypatch):
    service, fits = new_service(), []
    monkeypatch.setattr("app.service.snapshots.fit.fit_model", lambda *_, **__: fits.append(1) or 1 / 0)
    upload(service)
    for _ in range(2):
        service.maintenance.run(Task.FIT, "m")
    described = service.matrices.describe("m")
    assert (described["state"], len(fits)) == ("failed", 1)
    assert "ZeroDivisionError" in described["notice"]


def test_a_fit_outlasts_a_rolling_restart(new_service):
    leaving, staying = new_service(), new_service()
    upload(staying)
    leaving.stopping.set()
    for _ in range(5):
        leaving.maintenance.run(Task.FIT, "m")
    staying.maintenance.run(Task.FIT, "m")
    assert staying.matrices.describe("m")["state"] == "ready"


def cut_off_three_fits(service):
    """Returns the pause that follows, in seconds."""
    for _ in range(3):
        service.store.matrices.begin_fit(service.snapshots.manifest("m"))
    service.maintenance.run(Task.FIT, "m")
    assert "cut off" in service.matrices.describe("m")["notice"]
    return (service.snapshots.manifest("m").fit_retry_ms - service.store.now_ms()) / 1000


def test_a_fit_that_keeps_killing_its_worker_is_tried_soon_and_then_ever_more_rarely(new_service, client):
    service, pauses = new_service(), []
    upload(service)
    for _ in range(6):
        pauses.append(cut_off_three_fits(service))
        client.hset(MatrixKeys("m").manifest, "fit_retry_ms", 0)
    assert pauses == pytest.approx([15, 60, 240, 960, 3600, 3600], abs=10)
    service.maintenance.run(Task.FIT, "m")
    assert (service.matrices.describe("m")["state"], service.snapshots.manifest("m").fit_failures) == (
        "ready",
        0,
    )


def test_a_fit_that_is_asked_for_ends_the_pause_and_is_done_once(new_service):
    service, models = new_service(), []
    upload(service)
    cut_off_three_fits(service)
    for is_asked in (True, True, False):
        if is_asked:
            service.matrices.refit("m")
        service.maintenance.run(Task.FIT, "m")
        models.append(service.snapshots.manifest("m").model)
    assert "" != models[0] != models[1] == models[2]


def test_a_fit_shows_its_progress_and_one_asked_for_meanwhile_stays_due(new_service, monkeypatch):
    service, shown = new_service(lease_seconds=60), []

    def look():
        shown.append(service.matrices.describe("m")["fit_progress"])

    def fit(matrix, *, on_progress, **_):
        on_progress(0.25)
        look()
        if len(shown) == 3:
            service.matrices.refit("m")
        return fit_model(matrix)

    monkeypatch.setattr("app.service.snapshots.fit.fit_model", fit)
    upload(service)
    look()
    service.store.queue.report_alive("worker")
    for _ in range(3):
        look()
        service.maintenance.run(Task.FIT, "m")
    assert shown == [None, 0, 0.25, 0, 0.25, None]


@pytest.mark.parametrize("change", [upload, lambda service: service.matrices.delete("m")])
def test_replacing_or_deleting_a_matrix_stops_its_fit(new_service, monkeypatch, change):
    service, sweeps = new_service(), []

    def fit(_, *, on_progress, **__):
        for sweep in range(3):
            on_progress(sweep / 3)
            sweeps.append(sweep)
            change(service)

    monkeypatch.setattr("app.service.snapshots.fit.fit_model", fit)
    upload(service)
    service.maintenance.run(Task.FIT, "m")
    assert sweeps == [0]
    assert not any(manifest.model or manifest.fit_error for manifest in service.store.matrices.manifests())


def refuse(*_):
    raise redis.ConnectionError


def test_a_fit_goes_on_while_redis_is_away(new_service, monkeypatch):
    service = new_service()
    upload(service)
    monkeypatch.setattr(service.store.matrices, "report_fit", refuse)
    service.maintenance.run(Task.FIT, "m")
    assert service.matrices.describe("m")["state"] == "ready"


def test_fits_that_redis_cut_short_are_not_blamed_on_the_worker(new_service, monkeypatch):
    service = new_service()
    upload(service)
    model = fit_model(service.snapshots.load("m").snapshot.matrix)
    monkeypatch.setattr("app.service.snapshots.fit.fit_model", lambda *_, **__: model)
    with monkeypatch.context() as outage:
        outage.setattr(service.store.matrices, "store_model", refuse)
        for _ in range(3):
            with pytest.raises(redis.ConnectionError):
                service.maintenance.run(Task.FIT, "m")
    service.maintenance.run(Task.FIT, "m")
    assert service.matrices.describe("m")["state"] == "ready"


@pytest.mark.parametrize("due", [{"refit_share": 1e-6}, {"compact_entries": 1}])
def test_maintenance_that_waits_for_a_worker_shows(new_service, due):
    service = new_service(lease_seconds=60, **due)
    upload(service)
    service.maintenance.run(Task.FIT, "m")
    assert service.matrices.describe("m")["notice"] is None
    described = service.matrices.write("m", [("new", "0", 1.0)])
    assert described["state"] == "ready"
    assert "snn worker" in described["notice"]
    service.store.queue.report_alive("worker")
    assert service.matrices.describe("m")["notice"] is None
