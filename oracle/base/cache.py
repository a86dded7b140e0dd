"""One cache with one budget in bytes, for all that queries compute and may need again."""

import sys
import threading
import weakref
from collections.abc import Hashable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")

_ENTRY_BYTES = 1_000
"""What each entry is charged for its small objects."""
_MOST_ENTRIES = 32_768
"""Making room sorts them all, while other threads wait."""


class Cache:
    """Each user of the cache keeps its values on a `Shelf`, and they go when that user does.

    Past the budget, the least recently used of all shelves go too. Threads may share it.
    """

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self._shelves: weakref.WeakSet[Shelf[Any]] = weakref.WeakSet()
        self._charged = 0
        """At least what is in use: a shelf that has gone is noticed only when room is made."""
        self._clock = 0
        self._lock = threading.Lock()

    @property
    def used(self) -> int:
        with self._lock:
            return sum(entry.size for shelf in self._shelves for entry in shelf._entries.values())

    def _add(self, shelf: "Shelf[Value]", key: Hashable, value: Value, size: int) -> None:
        with self._lock:
            if self._charged + size > self.budget:
                # A quarter more than is needed, so that the next entries need no sorting.
                self._shrink_to(self.budget * 3 // 4 - size)
            self._shelves.add(shelf)
            self._clock += 1
            self._charged += size
            shelf._entries[key] = _Entry(value, size, self._clock)

    def _shrink_to(self, room: int) -> None:
        held = [(shelf, *item) for shelf in self._shelves for item in shelf._entries.items()]
        self._charged = sum(entry.size for _, _, entry in held)
        for shelf, key, entry in sorted(held, key=lambda each: each[2].used_at):
            if self._charged <= room:
                break
            del shelf._entries[key]
            self._charged -= entry.size


class Shelf(Generic[Value]):
    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._entries: dict[Hashable, _Entry[Value]] = {}

    def get(self, key: Hashable) -> Value | None:
        """Every query comes here, so it takes no lock."""
        entry = self._entries.get(key)
        if entry is None:
            return None
        entry.used_at = self._cache._clock
        return entry.value

    def keep(self, key: Hashable, value: Value, size: int = 0) -> Value:
        """`size` is the bytes of the value's arrays. One over the whole budget is not kept."""
        budget = self._cache.budget
        size = max(size + key_bytes(key) + _ENTRY_BYTES, budget // _MOST_ENTRIES)
        if size <= budget:
            self._cache._add(self, key, value, size)
        return value


def key_bytes(key: Hashable) -> int:
    """Keys hold what users typed, which may be more than the value."""
    inner = sum(map(key_bytes, key)) if isinstance(key, tuple | frozenset) else 0
    return sys.getsizeof(key) + inner


class _Entry(Generic[Value]):
    __slots__ = ("size", "used_at", "value")

    def __init__(self, value: Value, size: int, used_at: int) -> None:
        self.value, self.size, self.used_at = value, size, used_at
