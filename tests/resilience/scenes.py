"""Work that is caught in the middle.

Each scene is a generator. It starts some work, and yields once that is stuck in a trap. It goes on after
a process has been killed and started again, and checks the outcome.
"""

import io
import itertools

import numpy as np
import pyarrow.parquet

from tests.harness import as_dictionary, body_of, eventually, name_of

TREATED = {"row": "treated", "column": "0", "value": 9.0, "treated": True}


def upload_half_stored(stage):
    path, file = stage.fitted(stage.matrix()), io.BytesIO()
    grid = np.random.default_rng(0).normal(size=(470, 470))  # two chunks
    np.save(file, grid)
    trap = stage.trap("server", "HSET", name_of(path), "chunks", skip=1)
    sent = stage.send("PUT", path, content=file.getvalue(), params={"wait": False})
    trap.wait()
    assert 2 in map(stage.client.hlen, stage.unused_blobs(path))  # the count of chunks, and the first
    assert stage.api.entries(path) == as_dictionary(stage.ratings)
    yield
    assert sent.result() == stage.is_spared("server")
    if sent.result():
        exported = stage.api.get(f"{path}/entries", params={"format": "parquet"}).content
        np.testing.assert_array_equal(pyarrow.parquet.read_table(io.BytesIO(exported))["value"], grid.ravel())
        stage.api.call("DELETE", path)  # which spares the worker its fit
    else:
        assert stage.entries(path) == as_dictionary(stage.ratings)


def upload_stored_but_not_answered(stage):
    path = stage.matrix() + "-new"
    trap = stage.trap("server", stage.sha("matrix_replace"), name_of(path), applied=True)
    sent = stage.send("PUT", path, json=body_of(stage.ratings), params={"wait": False})
    trap.wait()
    yield
    assert sent.result() == stage.is_spared("server")
    assert stage.entries(path) == as_dictionary(stage.ratings)
    assert name_of(path) in [each["name"] for each in stage.api.call("GET", "/v1/matrices")["matrices"]]
    stage.fitted(path)  # though nobody may have asked for it


def _write(stage, applied):
    path, first = stage.matrix(), [("first", "0", 1.0)]
    second = [("second", "0", 2.0), ("second", "1", 3.0), ("first", "0", None)]
    stage.api.write(path, first)
    trap = stage.trap("server", stage.sha("matrix_append"), name_of(path), applied=applied)
    sent = stage.send("PATCH", f"{path}/entries", json=body_of(second))
    trap.wait()
    yield
    assert sent.result() == stage.is_spared("server")
    kept = first + second if applied or sent.result() else first
    assert stage.entries(path) == as_dictionary(stage.ratings + kept)
    assert stage.api.write(path, second)["entries"] == len(stage.ratings) + 2  # it is safe to send again


def write_not_yet_stored(stage):
    return _write(stage, applied=False)


def write_stored_but_not_answered(stage):
    return _write(stage, applied=True)


def columns_stored_but_not_answered(stage):
    path = stage.matrix()
    stage.api.call("PUT", f"{path}/columns?wait=false", content=b"id,title,genres\n0,Old,Drama|War\n")
    trap = stage.trap("server", stage.sha("matrix_append"), name_of(path), applied=True)
    changes = [{"column": "0", "title": "Renamed"}, {"column": "new", "title": "New", "labels": ["War"]}]
    sent = stage.send("PATCH", f"{path}/columns", json={"columns": changes})
    trap.wait()
    yield
    assert sent.result() == stage.is_spared("server")
    columns = stage.read(f"{path}/columns")["columns"]
    titled = {each["column"]: (each["title"], each["labels"]) for each in columns if each["title"]}
    assert titled == {"0": ("Renamed", ["Drama", "War"]), "new": ("New", ["War"])}


def erasure_stored_but_not_answered(stage):
    path = stage.matrix()
    trap = stage.trap("server", stage.sha("matrix_append"), name_of(path), applied=True)
    sent = stage.send("DELETE", f"{path}/entries", params={"row": "0"})
    trap.wait()
    yield
    assert sent.result() == stage.is_spared("server")
    assert stage.entries(path) == as_dictionary(entry for entry in stage.ratings if entry[0] != "0")


def refit(stage):
    path = stage.fitted(stage.matrix())
    old, similar = stage.manifest(path, "model"), stage.read(f"{path}/similar?column=0")
    trap = stage.trap("worker", stage.sha("matrix_fit_progress"), name_of(path), skip=1)
    stage.api.call("POST", f"{path}/fit")
    trap.wait()
    yield
    eventually(lambda: stage.manifest(path, "model") != old)
    assert stage.api.call("GET", path)["fit_progress"] is None
    assert stage.read(f"{path}/similar?column=0") == similar


def compaction(stage):
    path, changes = stage.matrix(), [("new", str(k), float(k)) for k in range(10)]
    trap = stage.trap("worker", stage.sha("matrix_compact"), name_of(path))
    stage.api.call("PATCH", f"{path}/columns", json={"columns": [{"column": "1", "hidden": True}]})
    stage.api.call("PATCH", f"{path}/entries", json={"entries": [TREATED]})
    stage.api.write(path, changes)
    trap.wait()
    changes.append(("treated", "0", 9.0))
    assert stage.unused_blobs(path)
    changes.append(("new", "0", None))
    version = stage.api.write(path, changes[-1:])["version"]
    assert int(stage.manifest(path, "base_version")) == version - 4
    yield
    assert stage.api.entries(path) == as_dictionary(stage.ratings + changes)
    eventually(lambda: int(stage.manifest(path, "base_version")) >= version - 1)
    assert stage.entries(path) == as_dictionary(stage.ratings + changes)
    assert stage.read(f"{path}/entries?row=treated")["entries"] == [TREATED]
    assert stage.read(f"{path}/columns?column=1")["columns"][0]["hidden"]


def fit(stage):
    twin, targets = stage.fitted(stage.matrix()), [(k, k) for k in range(10)]
    path = f"{twin}-caught"
    trap = stage.trap("worker", stage.sha("matrix_end_fit"), name_of(path))
    stage.api.upload(stage.ratings, path, wait=False)
    trap.wait()
    assert stage.api.call("GET", path)["model_version"] is None
    yield
    found, wanted = (stage.api.predict(each, targets) for each in (stage.fitted(path), twin))
    assert [answer["estimate"] for answer in found] == [answer["estimate"] for answer in wanted]


def jobs(stage):
    api, path = stage.api, stage.fitted(stage.matrix())

    def result(job):
        assert api.finish_job(job)["state"] == "succeeded"
        return api.get(f"{job}/result").content

    wanted = [result(api.start_job(path, kind)) for kind in ("complete", "evaluate", "feed")]
    trap = stage.trap("worker", stage.sha("job_finish_step"), skip=4)
    caught = api.start_job(path, "complete")
    trap.wait()
    progress, queued = api.call("GET", caught), api.start_job(path, "evaluate")
    assert 0 < progress["done"] < progress["total"]
    feeds = api.start_job(path, "feed")
    api.write(path, [("0", str(k), 0.0) for k in range(5)])  # which no job may see
    yield
    assert [result(caught), result(queued), result(feeds)] == wanted
    assert api.call("GET", caught)["done"] == progress["total"]


def stream_of_writes(stage):
    """Not in a trap: the kill lands wherever it does. Each write fills two cells."""
    path, numbers, acknowledged = stage.matrix(), itertools.count(), []

    def keep_writing():
        while not stage.killed.is_set():
            row = f"w{next(numbers)}"
            changes = [(row, "left", 1.0), (row, "right", 2.0)]
            if not stage.send("PATCH", f"{path}/entries", json=body_of(changes)).result():
                return
            acknowledged.append(row)

    writers = [stage.pool.submit(keep_writing) for _ in range(4)]
    eventually(lambda: len(acknowledged) > 30)
    yield
    for writer in writers:
        writer.result()
    stored = stage.entries(path)
    left, right = ({row for row, column in stored if column == side} for side in ("left", "right"))
    assert left == right >= set(acknowledged)
    assert stage.api.call("GET", path)["entries"] == len(stored) == len(stage.ratings) + 2 * len(left)


SCENES = [
    jobs,
    fit,
    compaction,
    write_not_yet_stored,
    write_stored_but_not_answered,
    columns_stored_but_not_answered,
    erasure_stored_but_not_answered,
    upload_half_stored,
    refit,  # after all that wait for a fit, as a worker does only two at a time
    stream_of_writes,
    upload_stored_but_not_answered,  # last, as a process takes only two uploads at a time
]
