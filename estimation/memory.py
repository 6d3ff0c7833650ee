"""Things kept in memory by a key, each computed once however many threads ask."""

import hashlib
import json
import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import psutil

Value = TypeVar("Value")


def digest(*parts: Any) -> str:
    """Keys are explicit, because ``memoize`` takes them from ``repr``, which shortens arrays."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


class Locks:
    """One lock for each key in use."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._locks: WeakValueDictionary[str, Any] = WeakValueDictionary()

    def __getitem__(self, key: str) -> Any:
        with self._guard:
            return self._locks.setdefault(key, threading.RLock())


class Recent:
    """The last few large objects, in memory. Beside the latest, only as many as ``weigh`` in all
    no more than ``room``."""

    def __init__(
        self, size: int, *, room: float = 0, weigh: Callable[[Any], float] = lambda value: 0
    ) -> None:
        self._size, self._room, self._weigh = size, room, weigh
        self._items: OrderedDict[str, tuple[Any, float]] = OrderedDict()
        self._guard = threading.Lock()
        self._locks = Locks()

    def get(self, parts: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        key = digest(parts)
        with self._locks[key]:
            with self._guard:
                value, weight = self._items.get(key, (None, 0))
            if value is None:
                value = compute()
                weight = self._weigh(value)
            with self._guard:
                self._items[key] = value, weight
                self._items.move_to_end(key)
                while len(self._items) > self._size or (
                    len(self._items) > 1 and sum(w for _, w in self._items.values()) > self._room
                ):
                    self._items.popitem(last=False)
            return value


@cache
def machine_memory() -> int:
    """The bytes that one process here can have at most."""
    total = psutil.virtual_memory().total
    cap = psutil.Process().rlimit(psutil.RLIMIT_AS)[0] if hasattr(psutil, "RLIMIT_AS") else -1
    return min(total, cap) if cap > 0 else total
