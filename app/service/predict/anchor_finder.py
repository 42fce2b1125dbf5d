"""Anchor crosses: from the cache where it has them, and else from a search."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

from app.metrics import ANCHOR_CACHE
from app.service.snapshots.cache import Loaded
from app.service.snapshots.ids import Indices
from app.store.anchors import AnchorCache
from app.store.connection import STORE_FAILURES
from snn_core import AnchorSets, Options, find_anchors

logger = logging.getLogger(__name__)

_MOST_WAITING_WRITES = 64


class AnchorFinder:
    def __init__(self, cache: AnchorCache) -> None:
        self._cache = cache
        self._release = version("snn-service")  # another release may search differently
        self._writer = ThreadPoolExecutor(1, "anchor-cache")
        self._room = threading.Semaphore(_MOST_WAITING_WRITES)
        self._hits, self._misses = ANCHOR_CACHE.labels("hit"), ANCHOR_CACHE.labels("miss")

    def find(
        self, loaded: Loaded, rows: Indices, columns: Indices, options: Options
    ) -> tuple[AnchorSets, list[bool]]:
        """Each target's crosses, and whether they were cached."""
        manifest, snapshot = loaded
        mask = f"{manifest.generation}:{snapshot.mask_digest:x}"
        search = f"{self._release}:{options.search_key}"
        keys = [
            f"{search}:{row}:{column}" for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        ]
        records = self._cache.get(manifest.name, mask, keys)
        cached = [record is not None for record in records]
        missing = [n for n, is_cached in enumerate(cached) if not is_cached]
        self._hits.inc(len(keys) - len(missing))
        fresh: dict[str, bytes] = {}
        if missing:
            self._misses.inc(len(missing))
            found = find_anchors(snapshot.matrix, rows[missing], columns[missing], options)
            fresh = dict(zip((keys[n] for n in missing), found.to_records(), strict=True))
            if self._room.acquire(blocking=False):
                self._writer.submit(self._write, manifest.name, mask, fresh)
        sets = AnchorSets.from_records(
            [record or fresh[key] for key, record in zip(keys, records, strict=True)]
        )
        return sets, cached

    def close(self) -> None:
        self._writer.shutdown(cancel_futures=True)

    def _write(self, name: str, mask: str, records: dict[str, bytes]) -> None:
        try:
            self._cache.put(name, mask, records)
        except STORE_FAILURES as failure:
            logger.warning("anchors not cached", extra={"matrix": name, "cause": str(failure)})
        finally:
            self._room.release()
