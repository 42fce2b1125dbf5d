"""Answering the small requests that are in flight together."""

import asyncio
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from app.store.connection import STORE_FAILURES

Question = TypeVar("Question")
Answer = TypeVar("Answer")

Work = Callable[[list[Any]], list[Any]]
Batch = dict[asyncio.Future[Any], Any]
"""Each question, by its answer to come."""


_LINGER_SECONDS = 0.01  # waking a lane's own thread costs less than getting one from the pool


@dataclass
class _Lane:
    waiting: SimpleQueue[tuple[asyncio.Future[Any], Any]] = field(default_factory=SimpleQueue)
    threads: int = 0


class Batcher:
    """Questions with one key share a lane, which has up to `at_once` batches under way.

    A batch is whatever has come since the last one began, so nothing waits for one to fill. And as no
    question joins a batch that has begun, each sees every write that was acknowledged before it came.
    """

    def __init__(self, threads: Executor) -> None:
        self._threads, self._loop, self._lock = threads, asyncio.get_running_loop(), threading.Lock()
        self._lanes: dict[Hashable, _Lane] = {}

    def ask(
        self,
        key: Hashable | None,
        work: Callable[[list[Question]], list[Answer]],
        question: Question,
        at_once: int = 1,
    ) -> asyncio.Future[Answer]:
        """`work` runs on a thread, and must be the same for equal keys. With no key, it shares nothing."""
        answer: asyncio.Future[Answer] = self._loop.create_future()
        if key is None:
            self._threads.submit(self._answer, work, {answer: question})
            return answer
        with self._lock:
            lane = self._lanes.get(key) or self._lanes.setdefault(key, _Lane())
            lane.waiting.put((answer, question))
            if lane.threads < at_once:
                lane.threads += 1
                self._threads.submit(self._serve, key, lane, work)
        return answer

    def _serve(self, key: Hashable, lane: _Lane, work: Work) -> None:
        while (batch := _take(lane)) or not self._leave(key, lane):
            if batch:
                self._answer(work, batch)

    def _leave(self, key: Hashable, lane: _Lane) -> bool:
        """Unless a question has just come. The last thread to leave removes the lane."""
        with self._lock:
            if not lane.waiting.empty():
                return False
            lane.threads -= 1
            if not lane.threads:
                del self._lanes[key]
        return True

    def _answer(self, work: Work, batch: Batch) -> None:
        self._loop.call_soon_threadsafe(_deliver, batch, _outcomes(work, list(batch.values())))


def _take(lane: _Lane) -> Batch:
    """All that is waiting, as soon as anything is."""
    taken = []
    with suppress(Empty):
        taken.append(lane.waiting.get(timeout=_LINGER_SECONDS))
        while not lane.waiting.empty():
            taken.append(lane.waiting.get_nowait())
    return dict(taken)


def _outcomes(work: Work, questions: list[Any]) -> list[Any]:
    """Each question's answer, or its error."""
    try:
        return work(questions)
    except Exception as error:
        if len(questions) == 1 or isinstance(error, STORE_FAILURES):
            return [error] * len(questions)
    return [_outcomes(work, [question])[0] for question in questions]  # it may be the fault of one alone


def _deliver(batch: Batch, outcomes: list[Any]) -> None:
    for future, outcome in zip(batch, outcomes, strict=True):
        if not future.cancelled():
            (future.set_exception if isinstance(outcome, Exception) else future.set_result)(outcome)
