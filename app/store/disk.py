"""The embedded server's disk, and what happens when it is full.

A server that syncs every write ends itself when one fails. So writes are refused while a little room is left.
"""

import logging
import os
import resource
import shutil
import threading
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Self

import redis
from redis.exceptions import OutOfMemoryError

from app.settings import MIB
from app.store.folder import DATA

logger = logging.getLogger(__name__)

RESERVE = MIB
"""For the small writes that come between two looks at the disk."""

_LOOK_SECONDS = 0.1
_WRITABLE = {"min-replicas-to-write": "0", "appendfsync": "always"}
# With no replica, this server refuses every write. It still logs the keys that expire, and with `everysec` it
# outlives a failure to do so.
_READ_ONLY = {"min-replicas-to-write": "1", "appendfsync": "everysec"}


class DiskFullError(OutOfMemoryError):
    """Of one kind with a full memory, as the service goes on in the same way."""


def room(folder: Path) -> int:
    """The bytes that the server can still append, within the disk and any `ulimit -f`."""
    free, largest = shutil.disk_usage(folder).free, resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    if largest != resource.RLIM_INFINITY:
        for log in (folder / DATA).glob("*.incr.aof"):
            with suppress(FileNotFoundError):  # rewritten meanwhile
                free = min(free, largest - log.stat().st_size)
    return max(free, 0)


def check_room(folder: Path, size: int) -> None:
    if (left := room(folder)) < size + RESERVE:
        raise DiskFullError(f"the disk of {folder} has {left} bytes free, and {size + RESERVE} are needed")


class DiskGuard:
    """Keeps the server read-only while its disk is full, for the length of a `with` block."""

    def __init__(self, folder: Path, url: str) -> None:
        self._folder, self._url = folder, url
        self._options = _WRITABLE
        self._applied: dict[str, str] | None = None
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._watcher.join()

    @property
    def is_full(self) -> bool:
        return self._options is _READ_ONLY

    def options(self) -> dict[str, str]:
        """For a server that is about to start, perhaps because a write has ended the last."""
        self._look(try_writing=True)
        self._applied = None
        return self._options

    def _watch(self) -> None:
        while not self._stopping.wait(_LOOK_SECONDS):
            self._look(try_writing=self.is_full)
            if (wanted := self._options) is not self._applied:
                with suppress(redis.RedisError), redis.Redis.from_url(self._url, socket_timeout=1) as client:
                    client.config_set(*(part for option in wanted.items() for part in option))
                    self._applied = wanted

    def _look(self, try_writing: bool) -> None:
        """A quota does not show in the free space, so only a write can tell that there is room."""
        try:
            check_room(self._folder, RESERVE if self.is_full else 0)  # twice as much, so as not to flap
            if try_writing:
                with TemporaryFile(dir=self._folder) as probe:
                    probe.write(os.urandom(RESERVE))
                    probe.flush()
                    os.fsync(probe.fileno())
        except (DiskFullError, OSError) as failure:
            if not self.is_full:
                facts = {"folder": str(self._folder), "cause": str(failure)}
                logger.error("the disk is full; writes are refused until there is room", extra=facts)
            self._options = _READ_ONLY
        else:
            if self.is_full:
                logger.warning("the disk has room again, and writes are taken")
            self._options = _WRITABLE
