"""Requests in flight are answered together, and each as it would be alone."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from app.api.batcher import Batcher
from app.service import Service
from app.service.predict import pool
from app.settings import Settings
from tests.harness import entries_of


def in_one_lane(first, *later, elsewhere=None):
    """`later` come while `first` is being worked on. Returns the batches, and each question's outcome."""
    batches, has_begun, may_end = [], threading.Event(), threading.Event()

    def invert(questions):
        batches.append(questions)
        has_begun.set()
        assert may_end.wait(10)
        return [1 / question for question in questions]

    async def ask():
        with ThreadPoolExecutor(2) as threads:
            batcher = Batcher(threads)
            answers = [batcher.ask("lane", invert, first)]
            assert has_begun.wait(10)
            answers += [batcher.ask("lane", invert, question) for question in later]
            if elsewhere:
                answers.append(asyncio.sleep(0, await batcher.ask(None, list, elsewhere)))
            may_end.set()
            return await asyncio.gather(*answers, return_exceptions=True)

    return batches, asyncio.run(ask())


def test_a_batch_is_what_came_since_the_last_one_began():
    assert in_one_lane(1, 2, 4) == ([[1], [2, 4]], [1, 0.5, 0.25])


def test_an_error_stays_with_its_question():
    _, (*good, bad, last) = in_one_lane(1, 2, 0, 4)
    assert (good, type(bad), last) == ([1, 0.5], ZeroDivisionError, 0.25)


def test_a_busy_lane_holds_up_no_other():
    assert in_one_lane(2, elsewhere="free")[1] == [0.5, "free"]


def test_a_lane_has_as_many_batches_under_way_as_it_is_told_and_then_goes():
    both_begun, may_end, batches = threading.Semaphore(0), threading.Event(), []

    def work(questions):
        batches.append(questions)
        both_begun.release()
        assert may_end.wait(10)
        return questions

    async def ask():
        with ThreadPoolExecutor(4) as threads:
            batcher, answers = Batcher(threads), []
            for question in range(4):
                answers.append(batcher.ask("lane", work, question, at_once=2))
                assert question > 1 or both_begun.acquire(timeout=10)
            assert batches == [[0], [1]]
            may_end.set()
            assert await asyncio.gather(*answers) == [0, 1, 2, 3]
        assert not batcher._lanes

    asyncio.run(ask())


def test_slow_options_and_panels_share_no_lane(api, redis_url, ratings, observed):
    treated = api.upload(entries_of(observed))
    entry = {"row": "0", "column": "0", "value": 1, "treated": True}
    api.call("PATCH", f"{treated}/entries", json={"entries": [entry]})
    with closing(Service(Settings(redis_url=redis_url))) as service:

        def is_shared(path, **choices):
            service.snapshots.load(name := path.rpartition("/")[2])
            return service.predictor.lane("prediction", name, choices, "summary") is not None

        assert is_shared(ratings)
        assert is_shared(treated, method="snn")
        assert not is_shared(treated)
        for slow in {"rank": "cv"}, {"crosses": "cv"}, {"anchor_search": "exact"}, {"method": "panel"}:
            assert not is_shared(ratings, **slow)


@pytest.mark.parametrize(("has_company", "ahead"), [(False, 5), (True, 2)])
def test_a_large_batch_leaves_half_of_the_threads_to_small_requests(monkeypatch, has_company, ahead):
    monkeypatch.setattr(pool, "_GIVE_WAY_SECONDS", 60)
    parts = iter(range(20))
    with closing(pool.SharedThreads(4)) as threads:
        if has_company:
            threads.give_way()
        assert next(threads.map(str, parts)) == "0"
    assert next(parts) == ahead


def test_answers_in_company_are_those_given_alone(new_api, ratings, missing):
    api = new_api(anchor_cache_bytes=0)

    def ask(n):
        row, column = missing[n]
        if n % 2:
            query = {"row": "nobody" if n % 7 == 0 else row, "column": column, "confidence": 0.9 - n % 3 / 10}
            reply = api.get(f"{ratings}/prediction", params=query)
        else:
            entries = [{"column": column, "value": 99 if n % 4 else 5}] if n % 3 == 0 else []
            reply = api.post(f"{ratings}/feed", json={"row": row, "n": 3, "entries": entries})
        return reply.status_code, reply.json() if reply.is_success else reply.json()["code"]

    alone = list(map(ask, range(100)))
    assert {status for status, _ in alone} == {200, 404, 422}
    with ThreadPoolExecutor(12) as threads:
        assert list(threads.map(ask, range(100))) == alone


def test_a_busy_replica_sees_every_write_that_another_has_acknowledged(api, new_api, observed):
    path, reader, done = api.upload(entries_of(observed)), new_api(), threading.Event()

    def read():
        return reader.call("GET", f"{path}/prediction?row=0&column=0")["observed"]

    def keep_busy():
        while not done.is_set():
            read()

    with ThreadPoolExecutor(3) as threads:
        for _ in range(3):
            threads.submit(keep_busy)
        try:
            for value in range(30):
                api.write(path, [(0, 0, value)])
                assert read() == value
        finally:
            done.set()
