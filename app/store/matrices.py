"""Matrices: a manifest, an immutable base, a log of later writes and a fitted model.

Every change is one script, so it is atomic. The contents are opaque here.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from typing import Any, Literal

import redis

from app.errors import ConflictError, ExistsError
from app.store.blobs import BlobGoneError, Blobs, Content
from app.store.connection import STORE_FULL, script, text_fields
from app.store.keys import MATRIX_INDEX, MatrixKeys, new_token
from app.store.manifest import FORMAT, Counts, Manifest

logger = logging.getLogger(__name__)

_PAGE = 1000
_GONE, _TAKEN = -1, -2
_OUTDATED = -3

RecordKind = Literal["entries", "columns", "erasure"]


class OutdatedError(Exception):
    """An upload was to carry over titles and labels that have changed since."""


@dataclass(frozen=True)
class Write:
    """One record of the log. `parent` is the token of the write before it."""

    token: str
    parent: str
    changes: bytes


class MatrixStore:
    def __init__(self, client: redis.Redis, blobs: Blobs) -> None:
        self._client, self._blobs = client, blobs
        names: tuple[str, ...] = ("replace", "append", "count", "compact", "delete")
        names += ("ask_fit", "count_fit", "fit_progress", "end_fit")
        self._scripts = {name: script(client, f"matrix_{name}") for name in names}

    def manifest(self, name: str) -> Manifest | None:
        stored = self._client.hgetall(MatrixKeys(name).manifest)
        return Manifest.from_fields(name, text_fields(stored)) if stored else None

    def is_current(self, name: str, generation: str) -> bool:
        """Whether that upload has been neither replaced nor deleted."""
        return self._client.hget(MatrixKeys(name).manifest, "generation") == generation.encode()

    def check_free(self, name: str) -> None:
        if self._client.exists(MatrixKeys(name).manifest):
            raise _taken(name)

    def manifests(self, after: str = "", page: int = _PAGE) -> Iterator[Manifest]:
        """All matrices whose names sort after `after`, in order."""
        while listed := self._client.zrangebylex(MATRIX_INDEX, f"({after}", "+", 0, page):
            names = [name.decode() for name in listed if isinstance(name, bytes)]
            with self._client.pipeline(transaction=False) as batch:
                for name in names:
                    batch.hgetall(MatrixKeys(name).manifest)
                replies = batch.execute()
            for name, stored in zip(names, replies, strict=True):
                try:
                    if stored:  # a crash can leave a name without a matrix
                        yield Manifest.from_fields(name, text_fields(stored))
                except ConflictError as error:
                    logger.warning("matrix left out of a listing", extra={"cause": str(error)})
            after = names[-1]

    def read_base(self, manifest: Manifest) -> bytes:
        return self._blobs.read(MatrixKeys(manifest.name).blob(manifest.base))

    def read_model(self, manifest: Manifest) -> bytes:
        return self._blobs.read(MatrixKeys(manifest.name).blob(manifest.model))

    def read_log(self, manifest: Manifest, after: int) -> list[Write]:
        """The writes from version `after` to the manifest's, as far as the log still has them."""
        key, writes = MatrixKeys(manifest.name).log, []
        for first in range(after + 1, manifest.version + 1, _PAGE):
            records: Any = self._client.xrange(key, first, min(first + _PAGE - 1, manifest.version))
            writes += [Write(r[b"token"].decode(), r[b"parent"].decode(), r[b"changes"]) for _, r in records]
        return writes

    def replace(
        self,
        name: str,
        base: Content,
        counts: Counts,
        bounds: tuple[float, float],
        may_replace: bool = True,
        described_version: int = 0,
    ) -> tuple[Manifest, bool]:
        """Store a new matrix under `name`. Returns its manifest, and whether the name was free.

        `base` holds the columns' titles and labels as of `described_version`, or this raises `OutdatedError`.
        """
        self.manifest(name)  # refuses a format whose keys are unknown here
        with self._staged(name, base) as generation:
            # Listed before, in case of a crash, and after, in case of a deletion in between.
            self._client.zadd(MATRIX_INDEX, {name: 0})
            facts = described_version, FORMAT, *astuple(counts), *bounds
            created, *stored = self._run("replace", name, generation, int(may_replace), *facts)
        if created == _TAKEN:
            raise _taken(name)
        if created == _OUTDATED:
            raise OutdatedError
        if created == _GONE:
            raise BlobGoneError
        with suppress(STORE_FULL):  # the matrix is stored, so it must not be reported as refused
            self._client.zadd(MATRIX_INDEX, {name: 0})
        fields = text_fields(dict(zip(stored[::2], stored[1::2], strict=True)))
        return Manifest.from_fields(name, fields), bool(created)

    def append(self, seen: Manifest, changes: bytes, count: int, kind: RecordKind = "entries") -> int | None:
        """Log a write of `count` entries. Returns its version, or None if `seen` was replaced or deleted."""
        self._blobs.check_room(len(changes))
        token = new_token()
        receipt = MatrixKeys(seen.name).receipt(token)
        version = self._run("append", seen.name, seen.generation, token, receipt, changes, count, kind)
        return int(version) or None

    def record_counts(self, seen: Manifest, counts: Counts) -> None:
        """Note the counts of the version `seen`, so that describing it needs no entries."""
        with suppress(STORE_FULL):
            self._run("count", seen.name, seen.generation, seen.version, *astuple(counts))

    def compact(self, seen: Manifest, base: Content) -> bool:
        """Make `base`, which holds the version `seen`, the new base."""
        with self._staged(seen.name, base) as blob:
            return bool(self._run("compact", seen.name, seen.head, blob, seen.version, seen.written))

    def ask_for_fit(self, name: str) -> None:
        """Make a fit due, and forget the failures of earlier ones."""
        self._run("ask_fit", name, new_token())

    def begin_fit(self, seen: Manifest) -> int:
        """Count an attempt at a fit; returns how many have begun since the last one ended."""
        return int(self._run("count_fit", seen.name, seen.generation, 1))

    def report_fit(self, seen: Manifest, progress: float) -> bool:
        """Note how far a fit is. Returns whether its upload has been neither replaced nor deleted."""
        return bool(self._run("fit_progress", seen.name, seen.generation, progress))

    def abandon_fit(self, seen: Manifest) -> None:
        """Take back an attempt that was cut short while its worker lived."""
        self._run("count_fit", seen.name, seen.generation, -1)

    def store_model(self, seen: Manifest, model: Content) -> bool:
        """Make `model`, which was fitted to the version `seen`, the matrix's model."""
        with self._staged(seen.name, model) as blob:
            fitted = blob, seen.version, seen.written, seen.fit_request
            return bool(self._run("end_fit", seen.name, seen.generation, "", 0, 0, *fitted))

    def store_fit_error(self, seen: Manifest, error: str, retry_seconds: float, failures: int) -> None:
        self._run("end_fit", seen.name, seen.generation, error, int(retry_seconds * 1000), failures)

    def delete(self, name: str) -> bool:
        if self.manifest(name) is None or not self._run("delete", name):
            return False
        self._client.zrem(MATRIX_INDEX, name)
        if self._client.exists(MatrixKeys(name).manifest):  # created again meanwhile
            self._client.zadd(MATRIX_INDEX, {name: 0})
        return True

    @contextmanager
    def _staged(self, name: str, content: Content) -> Iterator[str]:
        blob = new_token()
        with self._blobs.staged(MatrixKeys(name).blob(blob), content):
            yield blob

    def _run(self, action: str, name: str, *args: object) -> Any:
        keys = MatrixKeys(name)
        return self._scripts[action](
            [keys.manifest, keys.log, keys.version, keys.anchors, keys.blob("")], args
        )


def _taken(name: str) -> ExistsError:
    return ExistsError(
        "matrix_exists", f"A matrix named {name!r} exists. Choose another name, or replace it."
    )
