"""Services that share a server, and so must agree."""

import numpy as np
import orjson

from app.service.matrices.export import export_entries
from app.store.keys import MatrixKeys
from app.store.queue import Task
from tests.harness import eventually, worker_thread
from tests.store.matrices import upload

TARGETS = [(str(k), str(2 * k)) for k in range(12)]


def entries(service):
    listed = orjson.loads(b"".join(export_entries(service.snapshots.load("m").snapshot, "json")))["entries"]
    return {(entry["row"], entry["column"]): entry["value"] for entry in listed}


def answers(service):
    (found,) = service.predictor.predict("m", TARGETS, {}, "weights")[1]
    return orjson.dumps([answer | {"anchors_cached": None} for answer in found])


def test_replicas_agree_however_far_behind_they_were(new_service):
    writer, eager, lazy = (new_service(compact_entries=20) for _ in range(3))
    rng, wanted = np.random.default_rng(1), upload(writer)
    writer.maintenance.run(Task.FIT, "m")
    answers(lazy)
    for _ in range(25):
        changes = [(str(i), str(j), rng.choice([None, 0.0, 2.5])) for i, j in rng.integers(0, 36, (6, 2))]
        described = writer.matrices.write("m", changes)
        wanted = {c: v for c, v in (wanted | {(i, j): v for i, j, v in changes}).items() if v is not None}
        rows, columns = map(set, zip(*wanted, strict=True))
        assert [described[k] for k in ("rows", "columns", "entries")] == [
            len(rows),
            len(columns),
            len(wanted),
        ]
        writer.maintenance.run(Task.COMPACT, "m")
        answers(eager)
    assert writer.store.matrices.manifest("m").base_version > 20
    replicas = [writer, eager, lazy, new_service(anchor_cache_bytes=0)]
    assert all(entries(replica) == wanted for replica in replicas)
    assert len({answers(replica) for replica in replicas}) == 1
    assert len({replica.snapshots.load("m").snapshot.mask_digest for replica in replicas}) == 1


def test_a_replica_notices_writes_that_redis_has_lost(new_service, client):
    ahead, other = new_service(), new_service()
    wanted, keys = upload(ahead), MatrixKeys("m")
    manifest, version = client.hgetall(keys.manifest), client.get(keys.version)
    ahead.matrices.write("m", [("lost", "0", 1.0)])
    client.hset(keys.manifest, mapping=manifest)  # as after a failover to a replica that lagged
    client.set(keys.version, version)
    client.delete(keys.log)
    other.matrices.write("m", [("kept", "0", 2.0)])
    assert entries(ahead) == wanted | {("kept", "0"): 2.0}


def test_the_matrix_cache_keeps_to_its_bound(new_service):
    service = new_service(matrix_cache_bytes=1)
    upload(service, "a")
    upload(service, "b")
    first = service.snapshots.load("a").snapshot
    assert service.snapshots.load("a").snapshot is first
    service.snapshots.load("b")
    assert service.snapshots.load("a").snapshot is not first


def test_a_worker_finds_work_that_nobody_asked_for_and_runs_jobs(new_service, settings):
    service = new_service(job_chunk_cells=200)
    missing = 900 - len(upload(service))
    with worker_thread(settings):
        eventually(lambda: service.matrices.describe("m")["state"] == "ready")
        job = service.jobs.complete("m", None, None, {})["id"]
        eventually(lambda: service.jobs.describe(job)["state"] == "succeeded")
    assert b"".join(service.jobs.result(job, "csv")[1]).count(b"\n") == 1 + missing
