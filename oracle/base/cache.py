"""A cache with a budget, which threads may share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """When the values' sizes pass the budget, the least recently used go, but never the last."""

    def __init__(self, budget: int, size_of: Callable[[Value], int] = lambda _: 1) -> None:
        self._budget, self._size_of = budget, size_of
        self._entries: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._used = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            entry = self._entries.get(key)
            if entry is None:
                return None
            self._entries.move_to_end(key)
            return entry[0]

    def keep(self, key: Hashable, value: Value) -> Value:
        with self._lock:
            if key not in self._entries:
                self._entries[key] = value, self._size_of(value)
                self._used += self._entries[key][1]
            while self._used > self._budget and len(self._entries) > 1:
                self._used -= self._entries.popitem(last=False)[1][1]
        return value
