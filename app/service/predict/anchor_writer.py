"""Writing fresh anchors to the cache in the background, many requests' at a time."""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from app.store.anchors import AnchorCache
from app.store.connection import STORE_FAILURES

logger = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.01  # after a write, so that a busy process makes a few large ones
_MOST_WAITING_RECORDS = 16_384


class AnchorWriter:
    def __init__(self, cache: AnchorCache) -> None:
        self._cache, self._thread = cache, ThreadPoolExecutor(1, "anchor-cache")
        self._lock = threading.Lock()
        self._waiting: dict[tuple[str, str], dict[str, bytes]] = {}
        self._count = 0

    def add(self, name: str, mask: str, records: dict[str, bytes]) -> None:
        """It never waits. What Redis is too slow to take is dropped, and found again when needed."""
        with self._lock:
            if self._count < _MOST_WAITING_RECORDS:
                if not self._waiting:
                    self._thread.submit(self._write)
                self._waiting.setdefault((name, mask), {}).update(records)
                self._count += len(records)

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def _write(self) -> None:
        with self._lock:
            waiting, self._waiting, self._count = self._waiting, {}, 0
        for (name, mask), records in waiting.items():
            try:
                self._cache.put(name, mask, records)
            except STORE_FAILURES as failure:
                logger.warning("anchors not cached", extra={"matrix": name, "cause": str(failure)})
        time.sleep(_PAUSE_SECONDS)
