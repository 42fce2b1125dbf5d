import numpy as np
import pytest

import snn_core
from app.api.schemas.answers import Batch, Functional, Recommendations, SinglePrediction
from tests.api.checks import problem, uncached
from tests.harness import cells, entries_of, eventually


@pytest.fixture(scope="module")
def stored(api, ratings):
    """The matrix as the core would be given it, and each id's index."""
    pattern = api.call("GET", f"{ratings}/pattern")
    rows, columns = ([int(each["id"]) for each in pattern[side]] for side in ("rows", "columns"))
    return np.array(pattern["means"], float), rows, columns


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"at_least": 3.5},
        {"method": "snn", "rank": 2, "noise": "residual", "confidence": 0.8},
        {"method": "snn", "crosses": 3, "noise_variance": 0.01, "anchor_search": "spectral"},
        {"method": "snn", "rank": "cv", "crosses": "cv"},
    ],
    ids=str,
)
def test_an_answer_is_the_cores(api, ratings, stored, missing, options):
    (array, rows, columns), (row, column) = stored, missing[7]
    query = {"row": row, "column": column, "detail": "weights", **options}
    answer = SinglePrediction(**api.call("GET", f"{ratings}/prediction", params=query))
    wanted = snn_core.predict(
        array, rows.index(row), columns.index(column), snn_core.Options(**options, bounds=(0, 6))
    )
    assert answer.estimate == pytest.approx(wanted.estimate)
    assert answer.noise_variance == pytest.approx(wanted.noise_variance)
    assert vars(answer.confidence_interval) == pytest.approx(vars(wanted.confidence_interval))
    assert answer.probability == pytest.approx(wanted.probability)
    assert vars(answer.anchor_interval) == pytest.approx(vars(wanted.anchor_interval))
    assert vars(answer.prediction_interval) == pytest.approx(vars(wanted.prediction_interval))
    assert (answer.method, answer.warnings) == (wanted.method, list(wanted.warnings))
    for cross, own in zip(answer.anchors, wanted.anchors, strict=True):
        assert cross.rows == [str(rows[k]) for k in own.rows]
        assert cross.columns == [str(columns[k]) for k in own.columns]
        assert cross.row_weights == pytest.approx(own.row_weights)


def test_the_same_answer_alone_in_a_batch_cached_and_on_another_replica(api, new_api, ratings, missing):
    targets = [("nobody", 1), *missing[:600], (1, "nothing"), *missing[:3]]
    batch = api.predict(ratings, targets)
    assert [(a["row"], a["column"]) for a in batch] == [(str(i), str(j)) for i, j in targets]
    assert [batch[0]["status"], batch[601]["status"]] == ["unknown_row", "unknown_column"]
    Batch(matrix_version=1, predictions=batch)
    eventually(lambda: all(answer["anchors_cached"] for answer in api.predict(ratings, missing[:600])))
    assert uncached(api.predict(ratings, targets)) == uncached(batch)
    assert uncached(new_api(anchor_cache_bytes=0).predict(ratings, targets)) == uncached(batch)
    assert uncached(api.predict(ratings, targets[400:401])) == uncached(batch[400:401])
    assert api.predict(ratings, []) == []


def test_detail(api, ratings, observed):
    summary, anchors, weights = (
        api.predict(ratings, [(0, 0)], detail=d)[0] for d in ("summary", "anchors", "weights")
    )
    assert "anchors" not in summary
    assert summary["observed"] == observed[0, 0]
    assert set(anchors["anchors"][0]) == {"rows", "columns", "rank"}
    assert set(weights["anchors"][0]) - {"rows", "columns", "rank"} == {
        "row_weights",
        "column_weights",
        "singular_values",
    }


def test_cached_anchors_outlive_a_changed_value_but_not_a_deleted_entry(api, observed, missing):
    path = api.upload(entries_of(observed), wait=False)

    def predict():
        return api.predict(path, missing[:1], method="snn")[0]

    before = predict()
    eventually(lambda: predict()["anchors_cached"])
    row, column = before["anchors"][0]["rows"][0], before["anchors"][0]["columns"][0]
    api.write(path, [(row, column, 9)])
    assert predict()["anchors_cached"]
    assert predict()["estimate"] != before["estimate"]
    api.write(path, [(row, column, None)])
    after = predict()
    assert not after["anchors_cached"]
    assert not (row in after["anchors"][0]["rows"] and column in after["anchors"][0]["columns"])


def test_without_a_cross_only_the_hybrid_answers(api):
    path = api.upload([("a", "x", 1), ("b", "y", 2)])
    (snn,), (hybrid,) = (api.predict(path, [("a", "y")], method=method) for method in ("snn", "hybrid"))
    assert (snn["status"], snn["estimate"], snn["confidence_interval"]) == ("no_anchors", None, None)
    assert (hybrid["status"], hybrid["method"]) == ("no_anchors", "global")
    assert (
        hybrid["prediction_interval"]["lower"] < hybrid["estimate"] < hybrid["prediction_interval"]["upper"]
    )
    assert "'z'" in problem(api.get(f"{path}/prediction?row=a&column=z"), 404, "unknown_column")


def test_with_no_worker_an_upload_returns_and_snn_answers(lone_url, new_api, observed, missing):
    api = new_api(redis_url=lone_url)
    path = api.upload(entries_of(observed))
    described = api.call("GET", path)
    assert described["state"] == "waiting_for_worker"
    assert "snn worker" in described["notice"]
    (pending,), (snn,) = api.predict(path, missing[:1]), api.predict(path, missing[:1], method="snn")
    assert (pending["method"], pending["estimate"]) == ("snn", snn["estimate"])
    assert pending["warnings"] == [*snn["warnings"], "model_pending"]
    assert (
        "model_pending"
        in api.call("POST", f"{path}/recommendations", json={"row": 30})["predictions"][0]["warnings"]
    )


@pytest.mark.parametrize("method", ["hybrid", "snn"])
def test_a_functional_is_the_weighted_sum(api, ratings, missing, method):
    weights = np.linspace(-1, 2, 300)
    terms = [cell | {"weight": weight} for cell, weight in zip(cells(missing[:300]), weights, strict=True)]
    result = Functional(**api.call("POST", f"{ratings}/functionals", json={"terms": terms, "method": method}))
    each = [answer["estimate"] for answer in api.predict(ratings, missing[:300], method=method)]
    assert result.estimate == pytest.approx(weights @ each)
    assert result.confidence_interval.lower < result.estimate < result.confidence_interval.upper


def test_a_functional_names_the_terms_it_cannot_estimate(api):
    path = api.upload([("a", "x", 1), ("a", "y", 2), ("b", "x", 2), ("c", "z", 1)])
    terms = [cell | {"weight": 1} for cell in cells([("nobody", "x"), ("b", "y"), ("c", "x")])]
    reply = api.post(f"{path}/functionals", json={"terms": terms, "method": "snn"})
    assert "terms[2] ('c', 'x')" in problem(reply, 422, "not_estimable")
    assert [(t["index"], t["status"]) for t in reply.json()["terms"]] == [
        (0, "unknown_row"),
        (2, "no_anchors"),
    ]
    problem(api.post(f"{path}/functionals", json={"terms": terms[:1]}), 422, "not_estimable")


@pytest.mark.parametrize("rank_by", ["estimate", "lower", "upper"])
def test_recommendations_are_unseen_and_in_order(api, ratings, observed, rank_by):
    top = api.call("POST", f"{ratings}/recommendations", json={"row": 30, "n": 5, "rank_by": rank_by})[
        "predictions"
    ]
    scores = [(answer | answer["confidence_interval"])[rank_by] for answer in top]
    assert len(scores) == 5
    assert scores == sorted(scores, reverse=True)
    assert np.isnan(observed[30, [int(answer["column"]) for answer in top]]).all()
    assert uncached(api.predict(ratings, [(30, answer["column"]) for answer in top])) == uncached(top)


def test_recommendations_keep_to_the_candidates(api, ratings, observed):
    first, second, third = np.flatnonzero(np.isnan(observed[30]))[:3].tolist()
    body = {"row": 30, "candidates": [first, second, third, 0, "new"], "exclude": [second, "gone"]}
    found = Recommendations(**api.call("POST", f"{ratings}/recommendations", json=body))
    assert {int(answer.column) for answer in found.predictions} == {first, third}
    assert found.unknown_candidates == ["new"]
    assert (
        api.call("POST", f"{ratings}/recommendations", json={"row": 30, "candidates": []})["predictions"]
        == []
    )
    problem(api.post(f"{ratings}/recommendations", json={"row": "nobody"}), 404, "unknown_row")


def test_a_column_without_entries_is_never_recommended(api):
    path = api.upload([("a", "x", 1), ("b", "x", 2), ("b", "y", 3), ("b", "z", 4)])
    api.write(path, [("b", "z", None)])
    assert [
        a["column"] for a in api.call("POST", f"{path}/recommendations", json={"row": "a"})["predictions"]
    ] == ["y"]
