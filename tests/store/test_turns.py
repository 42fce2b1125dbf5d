"""More jobs at once than a worker has room for."""

import itertools
from types import SimpleNamespace

import pytest

from app.service.jobs import runner
from tests.store.matrices import upload


@pytest.mark.parametrize(("cache_bytes", "most_loads"), [(2**30, 4), (1, 12)])
def test_a_worker_loads_a_matrix_for_few_of_the_steps(new_service, monkeypatch, cache_bytes, most_loads):
    service, loads = new_service(job_chunk_cells=30, matrix_cache_bytes=cache_bytes), []
    read = service.store.jobs.read_matrix
    monkeypatch.setattr(service.store.jobs, "read_matrix", lambda job: loads.append(job) or read(job))
    monkeypatch.setattr(runner, "time", SimpleNamespace(monotonic=itertools.count().__next__))  # a tick each
    upload(service)
    jobs = [service.jobs.complete("m", None, None, {"method": "snn"})["id"] for _ in range(4)]
    for _ in range(31):  # each job's steps
        for job in jobs:
            service.job_runner.take_turn(job)
    assert [service.jobs.describe(job)["state"] for job in jobs] == ["succeeded"] * 4
    assert loads[:4] == jobs  # none has to wait for another's end
    assert len(loads) <= most_loads
