import csv
import io
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pyarrow.parquet
import pytest

from app.api.schemas.jobs import Completion, Evaluation, Job
from app.settings import Settings
from snn_core import WorkLimitError
from tests.api.checks import problem
from tests.harness import entries_of, eventually, worker_thread


def test_a_completion_holds_each_missing_cells_prediction(api, ratings, missing):
    job = api.start_job(ratings, "complete", confidence=0.8)
    described = Job(**api.finish_job(job))
    assert (described.state, described.done, described.total) == ("succeeded", len(missing), len(missing))
    assert described.expires_at > described.created_at
    lines = pyarrow.parquet.read_table(
        io.BytesIO(api.get(f"{job}/result?format=parquet").content)
    ).to_pylist()
    assert sorted([int(line["row"]), int(line["column"])] for line in lines) == missing
    answers = api.predict(ratings, [(line["row"], line["column"]) for line in lines], confidence=0.8)
    for line, answer in zip(lines, answers, strict=True):
        assert (line["estimate"], line["lower"]) == (
            answer["estimate"],
            answer["confidence_interval"]["lower"],
        )
    assert Completion(**api.call("GET", f"{job}/result?format=json")).model_dump()["entries"] == lines
    text = csv.DictReader(io.StringIO(api.get(f"{job}/result").text))
    assert [float(line["upper"]) for line in text] == [line["upper"] for line in lines]


def test_a_completion_of_chosen_rows_and_columns(api):
    path = api.upload([("=a", "x", 1), ("b", "y", 2), ("c", "z", 3)])
    job = api.start_job(path, "complete", rows=["=a", "b", "=a"], columns=["y"], method="snn")
    assert api.finish_job(job)["total"] == 1
    (line,) = csv.DictReader(io.StringIO(api.get(f"{job}/result").text))
    assert (line["row"], line["column"], line["estimate"], line["status"]) == ("'=a", "y", "", "no_anchors")
    reply = api.post(f"{path}/jobs", json={"kind": "complete", "rows": ["b", "nobody"]})
    assert "'nobody'" in problem(reply, 422, "unknown_row")


def test_an_evaluation_scores_each_method_on_unseen_entries(api, ratings, observed):
    jobs = [api.start_job(ratings, "evaluate", holdout=0.2, confidence=0.9, rank=2) for _ in range(2)]
    assert [api.finish_job(job)["state"] for job in jobs] == ["succeeded"] * 2
    report, again = (Evaluation(**api.call("GET", f"{job}/result")) for job in jobs)
    assert report == again
    assert report.held_out == round(0.2 * np.isfinite(observed).sum())
    assert list(report.methods) == ["hybrid", "snn", "baseline"]
    # A model that had seen the held-out entries would get below their noise of 0.1.
    assert 0.1 < report.methods["hybrid"].rmse < report.methods["baseline"].rmse
    assert 0.8 < report.methods["hybrid"].coverage < 0.98
    assert "biased sample" in report.note
    problem(api.get(f"{jobs[0]}/result?format=csv"), 422, "invalid_option")


def test_an_evaluation_that_a_method_cannot_answer(api):
    job = api.start_job(api.upload([("a", "x", 1), ("b", "y", 2)]), "evaluate", method="snn")
    api.finish_job(job)
    methods = Evaluation(**api.call("GET", f"{job}/result")).methods
    assert (list(methods), methods["snn"].answered, methods["snn"].rmse) == (["snn", "baseline"], 0, None)


def test_a_job_sees_the_version_it_started_on(lone_url, new_api, api, ratings, observed):
    lone = new_api(redis_url=lone_url)
    path = lone.upload(entries_of(observed), min_value=0, max_value=6)
    job, twin = lone.start_job(path, "complete", rows=[30]), api.start_job(ratings, "complete", rows=[30])
    assert "snn worker" in lone.call("GET", job)["notice"]
    lone.write(path, [(30, column, 0) for column in range(40)])
    lone.delete(path)
    with worker_thread(Settings(redis_url=lone_url)):
        assert lone.finish_job(job)["matrix_version"] == api.finish_job(twin)["matrix_version"]
    assert lone.get(f"{job}/result").text == api.get(f"{twin}/result").text


def test_cancelling_makes_room_for_another_job(lone_url, new_api):
    api = new_api(redis_url=lone_url, max_jobs=1, job_result_seconds=1)
    path = api.upload([("a", "x", 1), ("b", "y", 2)])
    job = api.start_job(path, "complete")
    refused = api.post(f"{path}/jobs", json={"kind": "complete"})
    problem(refused, 429, "too_many_jobs")
    assert refused.headers["retry-after"]
    assert api.call("DELETE", job)["state"] == "cancelled"
    assert "cancelled" in problem(api.get(f"{job}/result"), 409, "no_result")
    api.start_job(path, "complete")
    eventually(lambda: api.get(job).status_code == 404)
    problem(api.delete(job), 404, "unknown_job")


def test_a_burst_of_jobs_keeps_to_the_limit(lone_url, new_api):
    api = new_api(redis_url=lone_url, max_jobs=2)
    path = api.upload([("a", "x", 1), ("b", "y", 2)])
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(lambda _: api.post(f"{path}/jobs", json={"kind": "complete"}), range(8))
    assert sorted(reply.status_code for reply in replies) == [202] * 2 + [429] * 6


def test_a_long_job_lets_a_fit_and_a_short_job_pass(api, ratings):
    endless = api.start_job(
        api.upload([(k, k, k) for k in range(3000)], wait=False), "complete", method="snn"
    )
    eventually(lambda: api.call("GET", endless)["done"])
    assert api.call("GET", api.upload([("a", "x", 1)]))["state"] == "ready"
    assert api.finish_job(api.start_job(ratings, "complete", rows=[30]))["state"] == "succeeded"
    assert api.call("DELETE", endless)["state"] == "cancelled"


@pytest.mark.parametrize(
    ("failure", "shown"), [(MemoryError(), "MemoryError"), (WorkLimitError("use greedy"), "greedy")]
)
def test_a_failed_job_says_why(api, ratings, monkeypatch, failure, shown):
    monkeypatch.setattr("app.service.jobs.completion.predict_many", Mock(side_effect=failure))
    job = api.start_job(ratings, "complete")
    assert api.finish_job(job)["state"] == "failed"
    assert shown in problem(api.get(f"{job}/result"), 409, "no_result")


def test_a_completion_has_chances_only_if_asked(api, ratings):
    names = []
    for options in ({}, {"at_least": 3}):
        job = api.call("POST", f"{ratings}/jobs", json={"kind": "complete", "rows": ["3"], **options})
        path = f"/v1/jobs/{job['id']}"
        eventually(lambda path=path: api.call("GET", path)["state"] == "succeeded")
        line = api.call("GET", f"{path}/result", params={"format": "json"})["entries"][0]
        names.append(list(line))
    assert names[1] == [*names[0], "probability"]
    (answer,) = api.predict(ratings, [(line["row"], line["column"])], at_least=3)
    assert line["probability"] == pytest.approx(answer["probability"])
