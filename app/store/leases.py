"""Leases: a claim on some work, which lapses soon after its holder dies."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import redis

from app.store.connection import STORE_FAILURES, script
from app.store.keys import MatrixKeys, new_token
from app.store.manifest import Manifest

logger = logging.getLogger(__name__)

_RETRY_SECONDS = 0.15  # so that a worker counts as alive as soon as Redis is back


@contextmanager
def renewing(renew: Callable[[], object], lease_seconds: float) -> Iterator[None]:
    """Call `renew` from a thread, often enough to keep a lease, for the length of the block."""
    finished = threading.Event()

    def keep() -> None:
        has_failed = False
        while not finished.wait(_RETRY_SECONDS if has_failed else lease_seconds / 3):
            try:
                renew()
            except STORE_FAILURES as failure:
                if not has_failed:
                    logger.warning("lease not renewed", extra={"cause": str(failure)})
                has_failed = True
            else:
                has_failed = False

    keeper = threading.Thread(target=keep, daemon=True)
    keeper.start()
    try:
        yield
    finally:
        finished.set()
        keeper.join()


class Leases:
    """Keeps two workers from doing the same maintenance. This saves work; safety does not need it."""

    def __init__(self, client: redis.Redis, seconds: float) -> None:
        self._client, self._seconds = client, seconds
        self._extend = script(client, "lease_extend")

    def first_to_ask(self, matrix: Manifest, task: str) -> bool:
        """True once in a lease's length, or until the task has run: it keeps requests from piling up."""
        return bool(self._client.set(_key(matrix, f"ask-{task}"), 1, nx=True, px=int(self._seconds * 1000)))

    @contextmanager
    def hold(self, matrix: Manifest, task: str) -> Iterator[bool]:
        """Yields whether the lease was free."""
        key, holder, length = _key(matrix, task), new_token(), int(self._seconds * 1000)
        if not self._client.set(key, holder, nx=True, px=length):
            yield False
            return
        try:
            with renewing(lambda: self._extend([key], [holder, length]), self._seconds):
                yield True
        finally:
            self._extend([key], [holder, 0])
            self._client.unlink(_key(matrix, f"ask-{task}"))


def _key(matrix: Manifest, task: str) -> str:
    return MatrixKeys(matrix.name).lease(f"{task}:{matrix.generation}")
