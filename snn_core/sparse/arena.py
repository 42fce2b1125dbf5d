"""Room to append to arrays that several immutable versions share."""

import threading


class Arena:
    """Hands out the unused tail of some arrays, each place once.

    A new version writes only to places it has claimed, and an old version never reads them.
    So an update costs what it changes, and not a copy of everything.
    """

    def __init__(self, used: int, needed: int = 0) -> None:
        self.capacity = used + used // 4 + 2 * needed
        self._used = used
        self._lock = threading.Lock()

    def claim(self, count: int) -> int | None:
        """The first of `count` free places, or None if the caller must move to a larger arena."""
        with self._lock:
            if self._used + count > self.capacity:
                return None
            self._used += count
            return self._used - count
