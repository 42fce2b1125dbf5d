"""The cache of anchor crosses: one hash for each matrix, valid for one version of its mask."""

from typing import Any

import redis

from app.store.connection import STORE_FULL, script
from app.store.disk import DiskFullError
from app.store.keys import MatrixKeys


class AnchorCache:
    def __init__(self, client: redis.Redis, max_bytes: int, seconds: int) -> None:
        self._client, self._max_bytes, self._seconds = client, max_bytes, seconds
        self._put = script(client, "anchors_put")

    def get(self, name: str, mask: str, targets: list[str]) -> list[bytes | None]:
        """The record of each target, or None where there is none for this mask."""
        if self._max_bytes:
            reply: list[Any] = self._client.hmget(MatrixKeys(name).anchors, ["mask", *targets])
            if reply[0] == mask.encode():
                return reply[1:]
        return [None] * len(targets)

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
