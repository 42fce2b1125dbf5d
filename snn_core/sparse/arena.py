"""Room to append to arrays that several immutable versions share."""

import threading
import weakref
from collections import defaultdict


class Arena:
    """Hands out the unused tail of some arrays, each place once.

    A new version writes only to places it has claimed, and an old version never reads them.
    So an update costs what it changes, and not a copy of everything.
    """

    def __init__(self, used: int, needed: int = 0) -> None:
        self._used = used
        self._lent = self._limit = used + used // 4 + 2 * needed  # places from the limit on are only lent
        self.capacity = self._limit + used // 32
        self._returned: defaultdict[int, list[int]] = defaultdict(list)  # by size
        self._lock = threading.Lock()

    def claim(self, count: int) -> int | None:
        """The first of `count` free places, or None if the caller must move to a larger arena."""
        with self._lock:
            if self._used + count > self._limit:
                return None
            self._used += count
            return self._used - count

    def borrow(self, count: int, holder: object) -> int | None:
        """As `claim`, but the places are lent again once `holder` is freed."""
        size = 1 << (count - 1).bit_length()
        with self._lock:
            returned = self._returned[size]
            if returned:
                place = returned.pop()
            elif self._lent + size <= self.capacity:
                place, self._lent = self._lent, self._lent + size
            else:
                return None
        weakref.finalize(holder, returned.append, place)
        return place
