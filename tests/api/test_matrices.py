import gzip
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields

import numpy as np
import pytest

from app.api.schemas.matrices import Description, Page, Pattern, Upload
from app.api.schemas.uploads import UploadQuery
from app.ingest import ReadOptions
from tests.api.checks import problem
from tests.harness import eventually, new_name

CSV = b"user,item,rating\nann,007,4.5\nann,7,0\nbob,007,2\nbob,007,3\n"
AWKWARD = [("=1+1", "007", 0.1), ("NA", "a/b é", -1e60), ('say "x",\ny', "7", 0.0), ("@", "007", 5e-324)]


def test_create_replace_describe_and_delete(api):
    path = f"/v1/matrices/{new_name()}"
    created, replaced = (
        api.put(path, content=CSV),
        api.put(path, content=gzip.compress(CSV), params={"missing": 0}),
    )
    assert (created.status_code, created.headers["location"], replaced.status_code) == (201, path, 200)
    first, second = (Upload.model_validate_json(reply.content) for reply in (created, replaced))
    assert (first.rows, first.columns, first.entries, first.state) == (2, 2, 3, "ready")
    assert (first.report.duplicates, second.report.missing, second.entries) == (1, 1, 2)
    assert Description(**api.call("GET", path)).version == second.version > first.version
    assert api.delete(path).status_code == 204
    for method in ("GET", "DELETE"):
        problem(api.request(method, path), 404, "unknown_matrix")


def test_every_way_of_reading_a_file_can_be_asked_for(api):
    assert UploadQuery.model_fields.keys() - {"wait"} == {field.name for field in fields(ReadOptions)}
    path, query = f"/v1/matrices/{new_name()}", {"encoding": "cp1251", "delimiter": "!", "wait": False}
    api.call("PUT", path, content="user!item!rating\nЮля!x!4\n".encode("cp1251"), params=query)
    assert api.entries(path) == {("Юля", "x"): 4}


def test_a_refused_upload_changes_nothing(api):
    path = api.upload([("a", "x", 1)])
    assert "line 6" in problem(api.put(path, content=CSV + b"cy,7,five\n"), 422, "bad_line").lower()
    assert "swap" in problem(api.put(f"{path}?min_value=2&max_value=1", content=CSV), 422, "invalid_request")
    assert "curl -T" in problem(api.put(path, files={"file": CSV}), 415, "unsupported_media_type")
    assert api.entries(path) == {("a", "x"): 1}


@pytest.mark.parametrize("form", ["json", "csv", "parquet"])
def test_an_export_uploads_as_the_same_entries(api, form):
    path, copy = api.upload([("a", "x", 1)]), f"/v1/matrices/{new_name()}"
    api.write(path, [*AWKWARD, ("a", "x", None)])
    api.call("PUT", copy, content=api.get(f"{path}/entries", params={"format": form}).content)
    assert api.entries(copy) == {(row, column): value for row, column, value in AWKWARD}


def test_listing_pages(api):
    prefix = new_name()
    for suffix in "cab":
        api.upload([("a", "x", 1)], f"/v1/matrices/{prefix}{suffix}", wait=False)
    first = Page(**api.call("GET", "/v1/matrices", params={"after": prefix, "limit": 2}))
    second = Page(**api.call("GET", "/v1/matrices", params={"after": first.next, "limit": 1}))
    assert [m.name for m in first.matrices + second.matrices] == [prefix + suffix for suffix in "abc"]
    assert api.call("GET", "/v1/matrices", params={"after": "zzz"}) == {"matrices": [], "next": None}


def test_writes_create_change_and_delete(api):
    path = api.upload([("a", "x", 1), ("b", "x", 2)])
    changes = [(42, 10**30, 3), ("a", "x", 4), ("a", "x", 5), ("b", "x", None), ("ghost", "y", None)]
    described = api.write(path, changes)
    assert api.entries(path) == {("a", "x"): 5, ("42", str(10**30)): 3}
    assert (described["rows"], described["columns"], described["entries"]) == (2, 2, 2)
    assert [a["status"] for a in api.predict(path, [("b", "x"), ("a", "y")])] == [
        "unknown_row",
        "unknown_column",
    ]


def test_an_empty_write_makes_no_version(api, ratings):
    assert api.call("GET", ratings) == api.write(ratings, [])


def test_a_matrix_can_be_emptied_and_filled_again(api):
    path = api.upload([("a", "x", 1)])
    assert api.write(path, [("a", "x", None)])["state"] == "empty"
    assert api.entries(path) == {}
    assert api.call("GET", f"{path}/pattern")["counts"] == []
    assert api.finish_job(api.start_job(path, "complete"))["state"] == "succeeded"
    assert api.write(path, [("b", "y", 2)])["entries"] == 1


@pytest.mark.parametrize(
    ("entry", "code"),
    [
        ({"value": 6}, "out_of_bounds"),
        ({"value": "4"}, "invalid_request"),
        ({"value": True}, "invalid_request"),
        ({"value": 1e61}, "invalid_request"),
        ({"row": 1.5}, "invalid_request"),
        ({"row": ""}, "invalid_id"),
        ({"column": "x" * 257}, "invalid_id"),
        ({"weight": 1}, "invalid_request"),
    ],
)
def test_one_bad_entry_stops_the_whole_write(api, entry, code):
    path, good = api.upload([("a", "x", 1)], max_value=5, wait=False), {"row": "b", "column": "x", "value": 2}
    assert "entries[1]" in problem(
        api.patch(f"{path}/entries", json={"entries": [good, good | entry]}), 422, code
    )
    assert api.entries(path) == {("a", "x"): 1}


def test_concurrent_writes_each_get_a_version(api, new_api):
    path, replicas = api.upload([("a", "x", 1)]), [api, new_api()]
    with ThreadPoolExecutor(6) as pool:
        versions = list(
            pool.map(lambda k: replicas[k % 2].write(path, [(k % 7, k, k)])["version"], range(40))
        )
    assert len(set(versions)) == 40
    for replica in replicas:
        assert replica.entries(path) == {("a", "x"): 1} | {(str(k % 7), str(k)): k for k in range(40)}


def test_the_model_is_refitted_once_enough_has_changed(api):
    path = api.upload([(k, k % 5, k) for k in range(50)])
    assert api.write(path, [("new", 0, 1)])["model_version"] == 1
    version = api.write(path, [("new", k, k) for k in range(10)])["version"]
    eventually(lambda: api.call("GET", path)["model_version"] == version)


def test_the_pattern_is_exact_when_small_and_binned_when_large(api, ratings, observed):
    exact = Pattern(**api.call("GET", f"{ratings}/pattern"))
    rows, columns = ([int(each.id) for each in side] for side in (exact.rows, exact.columns))
    np.testing.assert_array_equal(np.array(exact.means, float), observed[np.ix_(rows, columns)])
    binned = Pattern(**api.call("GET", f"{ratings}/pattern?height=5&width=4"))
    assert binned.counts == np.reshape(exact.counts, (5, 10, 4, 10)).sum((1, 3)).tolist()
    assert [(each.id, each.size) for each in binned.rows] == [(each.id, 10) for each in exact.rows[::10]]
    sizes = np.sum(api.call("GET", f"{ratings}/pattern?order=entries")["counts"], 1).tolist()
    assert sizes == sorted(sizes, reverse=True)
