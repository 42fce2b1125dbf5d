"""A few threads on which large requests take turns, so that they cannot crowd out small ones."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

_GIVE_WAY_SECONDS = 0.25


class SharedThreads:
    def __init__(self, count: int) -> None:
        self._count, self._pool = count, ThreadPoolExecutor(count, "batch")
        self._narrow_until = -math.inf

    def give_way(self) -> None:
        """A small request has come, and more will. For a while, a batch leaves them half of the threads."""
        self._narrow_until = time.monotonic() + _GIVE_WAY_SECONDS

    def run(self, work: Callable[[], Result]) -> Result:
        return self._pool.submit(work).result()

    def map(self, work: Callable[[Part], Result], parts: Iterable[Part]) -> Iterator[Result]:
        """Only a few parts are queued at a time, which is fair to other requests and bounds memory."""
        queued: deque[Future[Result]] = deque()
        try:
            for part in parts:
                queued.append(self._pool.submit(work, part))
                while len(queued) >= self._most_queued():
                    yield queued.popleft().result()
            while queued:
                yield queued.popleft().result()
        finally:
            for unwanted in queued:
                unwanted.cancel()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _most_queued(self) -> int:
        return max(self._count // 2, 1) if time.monotonic() < self._narrow_until else self._count + 1
