"""Anchor crosses: from the cache where it has them, and else from a search."""

from importlib.metadata import version

from app.metrics import ANCHOR_CACHE
from app.service.predict.anchor_writer import AnchorWriter
from app.service.snapshots.cache import Loaded, SupersededError
from app.service.snapshots.ids import Indices
from app.store.anchors import AnchorCache
from snn_core import AnchorSets, Options, find_anchors


class AnchorFinder:
    def __init__(self, cache: AnchorCache) -> None:
        self._cache = cache
        self._release = version("snn-service")  # another release may search differently
        self._writer = AnchorWriter(cache)
        self._hits, self._misses = ANCHOR_CACHE.labels("hit"), ANCHOR_CACHE.labels("miss")

    def find(
        self, loaded: Loaded, rows: Indices, columns: Indices, options: Options, is_guess: bool = False
    ) -> tuple[AnchorSets | None, list[bool]]:
        """Each target's crosses, and whether they were cached. It also checks a version that `is_guess`."""
        manifest, snapshot = loaded
        if options.method == "panel":  # it finds its own, at little cost beside its fits
            if is_guess:
                raise SupersededError
            return None, [False] * len(rows)
        mask = f"{manifest.generation}:{snapshot.mask_digest:x}"
        search = f"{self._release}:{options.search_key}"
        keys = [
            f"{search}:{row}:{column}" for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        ]
        records, is_latest = self._cache.get(manifest, mask, keys)
        if is_guess and not is_latest:
            raise SupersededError
        cached = [record is not None for record in records]
        missing = [n for n, is_cached in enumerate(cached) if not is_cached]
        if len(missing) < len(keys):
            self._hits.inc(len(keys) - len(missing))
        if not missing:
            return AnchorSets.from_records([record for record in records if record]), cached
        self._misses.inc(len(missing))
        found = find_anchors(snapshot.matrix, rows.take(missing), columns.take(missing), options)
        fresh = dict(zip([keys[n] for n in missing], found.to_records(), strict=True))
        self._writer.add(manifest.name, mask, fresh)
        if len(missing) < len(keys):
            found = AnchorSets.from_records(
                [record or fresh[key] for key, record in zip(keys, records, strict=True)]
            )
        return found, cached

    def close(self) -> None:
        self._writer.close()
