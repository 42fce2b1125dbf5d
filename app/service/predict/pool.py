"""A few threads on which large requests take turns, so that they cannot crowd out small ones."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")


class SharedThreads:
    def __init__(self, count: int) -> None:
        self._count, self._pool = count, ThreadPoolExecutor(count, "batch")

    def run(self, work: Callable[[], Result]) -> Result:
        return self._pool.submit(work).result()

    def map(self, work: Callable[[Part], Result], parts: Iterable[Part]) -> Iterator[Result]:
        """Only a few parts are queued at a time, which is fair to other requests and bounds memory."""
        queued: deque[Future[Result]] = deque()
        try:
            for part in parts:
                queued.append(self._pool.submit(work, part))
                if len(queued) > self._count:
                    yield queued.popleft().result()
            while queued:
                yield queued.popleft().result()
        finally:
            for unwanted in queued:
                unwanted.cancel()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
