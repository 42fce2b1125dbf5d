"""The cache of anchor crosses: one hash for each matrix, valid for one version of its mask."""

import redis

from app.store.connection import STORE_FULL, script
from app.store.disk import DiskFullError
from app.store.keys import MatrixKeys
from app.store.manifest import Manifest


class AnchorCache:
    def __init__(self, client: redis.Redis, max_bytes: int, seconds: int) -> None:
        self._client, self._max_bytes, self._seconds = client, max_bytes, seconds
        self._put = script(client, "anchors_put")

    def get(self, seen: Manifest, mask: str, targets: list[str]) -> tuple[list[bytes | None], bool]:
        """The record of each target, or None where there is none for this mask.

        And, from the same round trip, whether the entries and the model of `seen` are still the latest.
        """
        keys = MatrixKeys(seen.name)
        with self._client.pipeline(transaction=False) as both:
            both.hmget(keys.manifest, ["head", "model", "format"])
            both.hmget(keys.anchors, ["mask", *targets])
            (head, model, form), (stored_mask, *records) = both.execute()
        latest = seen.head.encode(), seen.model.encode(), b"%d" % seen.format
        is_valid = self._max_bytes and stored_mask == mask.encode()
        return records if is_valid else [None] * len(targets), (head, model or b"", form) == latest

    def put(self, name: str, mask: str, records: dict[str, bytes]) -> None:
        """Keep these records. Those of another mask go, and so do all when the bound is reached."""
        pairs = [part for pair in records.items() for part in pair]
        size = sum(map(len, pairs))
        if size > self._max_bytes:
            return
        keys = MatrixKeys(name)
        try:
            self._put([keys.anchors, keys.manifest], [mask, size, self._max_bytes, self._seconds, *pairs])
        except DiskFullError:
            return
        except STORE_FULL:
            self._client.unlink(keys.anchors)  # writes need the room more
