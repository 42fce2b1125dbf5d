"""Decoded matrices, kept within a bound in bytes and checked against Redis at every use."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar
from weakref import WeakValueDictionary

from app.errors import NotFoundError
from app.metrics import MATRIX_CACHE
from app.service import runtime
from app.service.snapshots import codec
from app.service.snapshots.records import replay
from app.service.snapshots.snapshot import Snapshot
from app.store.blobs import BlobGoneError
from app.store.manifest import Manifest
from app.store.matrices import MatrixStore
from snn_core import InvalidInputError

Result = TypeVar("Result")

logger = logging.getLogger(__name__)

_ATTEMPTS = 5
_TOO_LARGE = "this matrix is loaded anew whenever another has been used; raise SNN_MATRIX_CACHE_BYTES"


class Loaded(NamedTuple):
    manifest: Manifest
    snapshot: Snapshot


class SupersededError(Exception):
    """A version that was taken for the latest is not."""


class SnapshotCache:
    def __init__(self, store: MatrixStore, max_bytes: int) -> None:
        self._store, self._max_bytes = store, max_bytes
        self._loaded: OrderedDict[str, Loaded] = OrderedDict()  # the least recently used comes first
        self._sizes: dict[str, int] = {}
        self._lock = threading.Lock()
        self._loading: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self._hits = MATRIX_CACHE.labels("hit")

    def manifest(self, name: str) -> Manifest:
        if (manifest := self._store.manifest(name)) is None:
            self.forget(name)
            raise unknown_matrix(name)
        return manifest

    def load(self, name: str) -> Loaded:
        """The latest version. If this process has it, that takes one round trip."""
        manifest = self.manifest(name)
        with self._lock:
            if held := self._loaded.get(name):
                self._loaded.move_to_end(name)
                if (held.manifest.head, held.manifest.model) == (manifest.head, manifest.model):
                    self._hits.inc()
                    held = self._loaded[name] = Loaded(manifest, held.snapshot)
                    return held
            loading = self._loading.setdefault(name, threading.Lock())
        del held  # so that a replaced matrix is freed before its successor is read
        with loading:
            for _ in range(_ATTEMPTS):
                with suppress(BlobGoneError):  # an upload, a compaction or a fit came in between
                    return self._keep(self._refresh(self.manifest(name)))
        raise BlobGoneError

    def optimistically(self, name: str, work: Callable[[Loaded, bool], Result]) -> Result:
        """`work` on the latest version, without a round trip of its own if this process has that.

        `work` is told whether its version is a guess. Then it must ask Redis, and raise `SupersededError`.
        """
        if held := self.held(name):
            with suppress(SupersededError, InvalidInputError):  # the options may suit a later version
                result = work(held, True)
                self._hits.inc()
                return result
        return work(self.load(name), False)

    def held(self, name: str) -> Loaded | None:
        """The version that this process has, which may not be the latest."""
        with self._lock:
            if held := self._loaded.get(name):
                self._loaded.move_to_end(name)
            return held

    def forget(self, name: str) -> None:
        with self._lock:
            self._loaded.pop(name, None)
            self._sizes.pop(name, None)

    def forget_replaced(self) -> None:
        """Free the matrices that other processes have deleted or replaced."""
        with self._lock:
            generations = {name: held.manifest.generation for name, held in self._loaded.items()}
        for name, generation in generations.items():
            if not self._store.is_current(name, generation):
                self.forget(name)

    def _refresh(self, manifest: Manifest) -> Loaded:
        snapshot = self._caught_up(manifest)
        MATRIX_CACHE.labels("caught_up" if snapshot else "miss").inc()
        if snapshot is None:
            self.forget(manifest.name)
            base = codec.decode_snapshot(self._store.read_base(manifest))
            runtime.release_memory()
            snapshot = self._replay(base, manifest.base_version, None, manifest)
            if snapshot is None:
                raise BlobGoneError
        if manifest.model and snapshot.fit is None:
            snapshot = replace(snapshot, fit=codec.decode_model(self._store.read_model(manifest)))
        return Loaded(manifest, snapshot)

    def _caught_up(self, manifest: Manifest) -> Snapshot | None:
        held = self._loaded.get(manifest.name)
        if held is None or held.manifest.generation != manifest.generation:
            return None
        snapshot = (
            held.snapshot if held.manifest.model == manifest.model else replace(held.snapshot, fit=None)
        )
        return self._replay(snapshot, held.manifest.version, held.manifest.head, manifest)

    def _replay(self, snapshot: Snapshot, version: int, head: str | None, goal: Manifest) -> Snapshot | None:
        """Apply the writes after `version`. None if the log does not lead from `head` to the goal."""
        writes = self._store.read_log(goal, version)
        reached_from = writes[0].parent if writes else goal.head
        if len(writes) != goal.version - version or head not in (None, reached_from):
            return None
        return replay(snapshot, [codec.decode_record(write.changes) for write in writes], goal.generation)

    def _keep(self, loaded: Loaded) -> Loaded:
        name = loaded.manifest.name
        size = loaded.snapshot.nbytes
        if self._sizes.get(name, 0) <= self._max_bytes < size:
            logger.warning(_TOO_LARGE, extra={"matrix": name, "bytes": size})
        with self._lock:
            self._loaded[name], self._sizes[name] = loaded, size
            self._loaded.move_to_end(name)
            while len(self._loaded) > 1 and sum(self._sizes.values()) > self._max_bytes:
                del self._sizes[self._loaded.popitem(last=False)[0]]
        return loaded


def unknown_matrix(name: str) -> NotFoundError:
    return NotFoundError(
        "unknown_matrix", f"There is no matrix named {name!r}. Check the name, or upload it."
    )
