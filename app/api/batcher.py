"""Answering the small requests that are in flight together."""

import asyncio
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from typing import Any, TypeVar

from app.service.predict.options import Choices, is_slow
from app.store.connection import STORE_FAILURES

Question = TypeVar("Question")
Answer = TypeVar("Answer")

Work = Callable[[list[Any]], list[Any]]


def lane_of(kind: str, name: str, choices: Choices, detail: str) -> Hashable | None:
    """The key of the requests that can be answered together. One with slow options goes alone."""
    return None if is_slow(choices) else (kind, name, detail, frozenset(choices.items()))


class Batcher:
    """Questions with one key share a lane, which has one batch under way at a time.

    A batch is whatever has come since the last one began, so nothing waits for one to fill. And as no
    question joins a batch that has begun, each sees every write that was acknowledged before it came.
    """

    def __init__(self, threads: Executor) -> None:
        self._threads, self._loop, self._lock = threads, asyncio.get_running_loop(), threading.Lock()
        self._lanes: dict[Hashable, dict[asyncio.Future[Any], Any]] = {}

    def ask(
        self, key: Hashable | None, work: Callable[[list[Question]], list[Answer]], question: Question
    ) -> asyncio.Future[Answer]:
        """`work` runs on a thread, and must be the same for equal keys. With no key, it shares nothing."""
        answer: asyncio.Future[Answer] = self._loop.create_future()
        key = answer if key is None else key
        with self._lock:
            is_idle = key not in self._lanes
            self._lanes.setdefault(key, {})[answer] = question
        if is_idle:
            self._threads.submit(self._serve, key, work)
        return answer

    def _serve(self, key: Hashable, work: Work) -> None:
        while batch := self._take(key):
            self._loop.call_soon_threadsafe(_deliver, batch, _outcomes(work, list(batch.values())))

    def _take(self, key: Hashable) -> dict[asyncio.Future[Any], Any]:
        with self._lock:
            if batch := self._lanes.pop(key):
                self._lanes[key] = {}
        return batch


def _outcomes(work: Work, questions: list[Any]) -> list[Any]:
    """Each question's answer, or its error."""
    try:
        return work(questions)
    except Exception as error:
        if len(questions) == 1 or isinstance(error, STORE_FAILURES):
            return [error] * len(questions)
    return [_outcomes(work, [question])[0] for question in questions]  # it may be the fault of one alone


def _deliver(batch: dict[asyncio.Future[Any], Any], outcomes: list[Any]) -> None:
    for future, outcome in zip(batch, outcomes, strict=True):
        if not future.cancelled():
            (future.set_exception if isinstance(outcome, Exception) else future.set_result)(outcome)
