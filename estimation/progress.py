"""Progress of long computations, for whoever listens."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Progress = Callable[[str, int, int], None]
_LISTENER: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def reporting(listener: Progress | None) -> Iterator[None]:
    """Within this, ``listener(task, done, steps)`` hears of each step."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def tracked(items: Sequence[Item], task: str) -> Iterator[Item]:
    listener = _LISTENER.get() if len(items) > 1 else None
    for done, item in enumerate(items, start=1):
        yield item
        if listener:
            listener(task, done, len(items))
