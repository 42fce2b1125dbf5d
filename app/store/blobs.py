"""Immutable binary values of any size, each a hash of numbered chunks.

A blob is written with an expiry, which the script that starts to refer to it removes. So whatever
a crash leaves half done is invisible, and goes away by itself.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import cast

import redis

from app.errors import UnavailableError
from app.store.connection import STORE_FAILURES, script
from app.store.disk import check_room

CHUNK_BYTES = 2 * 2**20
_ORPHAN_SECONDS = 900

Content = bytes | memoryview


class BlobGoneError(UnavailableError):
    """A blob was replaced while it was read, or evicted while it was written."""

    def __init__(self) -> None:
        super().__init__(
            "data_missing",
            "Some data is no longer in Redis. Try again; if this lasts, check Redis's maxmemory-policy "
            "and upload the matrix anew.",
        )


class Blobs:
    def __init__(self, client: redis.Redis, folder: Path | None) -> None:
        """`folder` is the embedded server's."""
        self._client, self._discard, self._folder = client, script(client, "blob_discard"), folder

    def check_room(self, size: int) -> None:
        """Call it before a large write, which would end the embedded server if it did not fit on the disk."""
        if self._folder:
            check_room(self._folder, size)

    @contextmanager
    def staged(self, key: str, content: Content) -> Iterator[None]:
        """Write a blob for the block to refer to. If either fails, a full server gets its room back."""
        view = memoryview(content)
        self.check_room(view.nbytes)
        starts = range(0, len(view), CHUNK_BYTES)
        try:
            for index, start in enumerate(starts):
                fields = {"chunks": len(starts), str(index): view[start : start + CHUNK_BYTES]}
                with self._client.pipeline(transaction=True) as together:
                    together.hset(key, mapping=fields)  # type: ignore[arg-type]
                    together.expire(key, _ORPHAN_SECONDS)
                    together.execute()
            yield
        except STORE_FAILURES:
            with suppress(*STORE_FAILURES):
                self._discard([key])
            raise

    def read(self, key: str) -> bytes:
        content = io.BytesIO()
        for index in range(int(self._field(key, "chunks"))):
            content.write(self._field(key, str(index)))
        return content.getvalue()

    def _field(self, key: str, field: str) -> bytes:
        if (value := self._client.hget(key, field)) is None:
            raise BlobGoneError
        return cast(bytes, value)
