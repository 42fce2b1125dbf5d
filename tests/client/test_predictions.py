import asyncio
import json

import numpy as np
import pandas as pd
import pytest

from snn_client import AsyncClient, ConflictError, InvalidRequestError, NotFoundError
from tests.harness import new_name


def estimates(predictions):
    return [(answer["row"], answer["column"], answer["estimate"]) for answer in predictions]


def sizes(requests):
    return [len(json.loads(request.content)["targets"]) for request in requests]


def test_answers_are_those_of_plain_http(client, api, ratings, missing):
    options = {"method": "snn", "rank": 2, "confidence": 0.8}
    expected = api.predict(f"/v1/matrices/{ratings}", missing[:5], **options)
    batch = client.predict_many(ratings, missing[:5], **options)
    assert estimates(batch["predictions"]) == estimates(expected)
    one = client.predict(ratings, *missing[0], **options)
    assert one["confidence_interval"] == expected[0]["confidence_interval"]
    doubled = client.functional(ratings, [(*missing[0], np.int64(2))], **options)
    assert doubled["estimate"] == pytest.approx(2 * one["estimate"])


def test_recommendations_take_candidates_and_exclusions(client, ratings, observed):
    row = np.isnan(observed).sum(axis=1).argmax()
    lacking = np.flatnonzero(np.isnan(observed[row]))
    found = client.recommend(ratings, row, candidates=[*lacking[:3], "nothing"], exclude=lacking[:1], n=5)
    assert {pick["column"] for pick in found["predictions"]} == set(map(str, lacking[1:3]))
    assert found["unknown_candidates"] == ["nothing"]


def test_bad_targets(client, ratings):
    with pytest.raises(NotFoundError, match="no row 'a&b=#'"):
        client.predict(ratings, "a&b=#", 0)
    assert client.predict_many(ratings, [(0, "nothing")])["predictions"][0]["status"] == "unknown_column"
    with pytest.raises(InvalidRequestError) as raised:
        client.functional(ratings, [(0, "nothing", 1)])
    assert raised.value.facts["terms"][0]["status"] == "unknown_column"
    with pytest.raises(TypeError, match=r"not 1\.0"):
        client.predict(ratings, 1.0, 0)
    with pytest.raises(TypeError, match="list of ids"):
        client.recommend(ratings, 1, exclude="12")


def test_a_large_batch_is_split_and_an_empty_one_is_answered(meddled, ratings):
    client, requests = meddled()
    found = client.predict_many(ratings, ((0, f"c{n}") for n in range(10_001)))["predictions"]
    assert [answer["column"] for answer in found] == [f"c{n}" for n in range(10_001)]
    assert client.predict_many(ratings, []) == {"matrix_version": 1, "predictions": []}
    assert sizes(requests) == [10_000, 1, 0]


@pytest.mark.parametrize("limit", [{"max_targets": 7}, {"max_body_bytes": 300}, {"max_answer_bytes": 8000}])
def test_parts_shrink_to_the_limits(client, meddled, new_url, ratings, missing, limit):
    limited, requests = meddled(url=new_url(**limit))
    found, whole = (one.predict_many(ratings, missing[:30])["predictions"] for one in (limited, client))
    assert estimates(found) == estimates(whole)
    assert sizes(requests)[0] == 30 > sizes(requests)[-2]


def test_a_refusal_that_splitting_cannot_mend_is_raised(meddled, new_url, ratings, missing):
    client, requests = meddled(url=new_url(max_answer_bytes=10))
    with pytest.raises(InvalidRequestError, match="rank"):
        client.predict_many(ratings, missing[:4], rank=0)
    with pytest.raises(InvalidRequestError, match="The answer passes"):
        client.predict_many(ratings, missing[:4])
    assert sizes(requests) == [4, 4, 2, 1]


def test_a_write_between_the_parts_is_noticed(client, meddled, new_url, observed, missing):
    name, url = client.upload(new_name(), observed)["name"], new_url(max_targets=2)

    def after_a_write(send):
        client.write(name, [(0, 0, 1)])
        return send()

    with pytest.raises(ConflictError) as raised:
        meddled(None, None, after_a_write, url=url)[0].predict_many(name, missing[:4])
    assert (raised.value.code, raised.value.facts) == ("matrix_changed", {"versions": [1, 2]})
    mixed = meddled(None, None, after_a_write, url=url)[0].predict_many(name, missing[:4], same_version=False)
    assert (mixed["matrix_version"], len(mixed["predictions"])) == (2, 4)


def test_the_async_client_does_the_same(url, client, ratings, observed, missing, tmp_path):
    async def work():
        async with AsyncClient(url) as other:
            name = (await other.upload(new_name(), observed))["name"]
            await other.complete(name, tmp_path / "async.csv")
            client.complete(ratings, tmp_path / "sync.csv")  # within a running loop, as in a notebook
            with pytest.raises(NotFoundError):
                await other.export("absent", tmp_path / "absent.csv")
            return await asyncio.gather(*(other.predict(name, *cell) for cell in missing[:8]))

    found = asyncio.run(work())
    assert estimates(found) == estimates(client.predict_many(ratings, missing[:8])["predictions"])
    assert (tmp_path / "async.csv").read_text() == (tmp_path / "sync.csv").read_text()


@pytest.mark.parametrize(
    "targets", [[{"row": 1, "column": 2}], ("12", "34"), pd.DataFrame({"id": [1], "to": [2]}), [(1, 2, 3)]]
)
def test_what_merely_unpacks_into_a_pair_is_no_target(client, ratings, targets):
    with pytest.raises(TypeError, match=r"\(row, column\) tuples"):
        client.predict_many(ratings, targets)
