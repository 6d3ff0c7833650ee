"""Which jobs are wanted, by whom, and how far they are.

Waiting is asking again and again. So equal jobs are one entry, a job that nobody asks for ends,
and a board that is lost fills again by itself.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

Value = TypeVar("Value")
# Seconds after which someone who has not asked again is taken to have left.
LEASE = 10
STOPPED = "Its process stopped. Reload the page to try again."


@dataclass
class Entry:
    """``viewers`` says when each last asked, and ``beat`` when the ``runner`` last reported.
    ``error`` is None until the job ends, and empty if it ends well."""

    job: dict[str, Any] = field(default_factory=dict)
    since: float = 0
    viewers: dict[str, float] = field(default_factory=dict)
    runner: str = ""
    beat: float = 0
    text: str = ""
    fraction: float | None = None
    error: str | None = None


@dataclass(frozen=True)
class Status:
    text: str = ""
    fraction: float | None = None
    done: bool = False
    error: str = ""


class Entries(Protocol):
    """A runner that has not reported for ``patience`` seconds is dead."""

    patience: float

    def change(self, key: str, edit: Callable[[Entry, float], Value]) -> Value:
        """Calls ``edit(entry, now)`` as one step. An entry left without viewers is dropped."""
        ...

    def all_keys(self) -> list[str]: ...


class EntriesInMemory:
    patience = float("inf")

    def __init__(self) -> None:
        self._entries: dict[str, Entry] = {}
        self._guard = threading.Lock()

    def change(self, key: str, edit: Callable[[Entry, float], Value]) -> Value:
        with self._guard:
            entry = self._entries.pop(key, Entry())
            value = edit(entry, time.monotonic())
            if entry.viewers:
                self._entries[key] = entry
            return value

    def all_keys(self) -> list[str]:
        with self._guard:
            return list(self._entries)


class Board:
    def __init__(self, entries: Entries) -> None:
        self._entries = entries

    def want(self, key: str, job: dict[str, Any], viewer: str, *, cached: bool = False) -> Status:
        """Each viewer hears of the end once. Asking after that starts the job again, unless its
        result is ``cached``."""

        def edit(entry: Entry, now: float) -> Status:
            # A runner that is about to report the end is given the moment that it needs.
            if cached and (entry.error is not None or now - entry.beat > 1 or not entry.runner):
                entry.viewers.pop(viewer, None)
                return Status(done=True)
            if entry.error is None and entry.runner and now - entry.beat > self._entries.patience:
                entry.error = STOPPED
            if entry.error is not None and entry.viewers.pop(viewer, None) is not None:
                return Status(done=not entry.error, error=entry.error)
            if entry.error is not None or not entry.job:
                vars(entry).update(vars(Entry(job, now, entry.viewers)))
            entry.viewers[viewer] = now
            return Status(entry.text, entry.fraction)

        return self._change(key, edit)

    def leave(self, key: str, viewer: str) -> None:
        self._change(key, lambda entry, now: entry.viewers.pop(viewer, None))

    def take(self, runner: str) -> tuple[str, dict[str, Any]] | None:
        """The job that has waited longest, which is then this runner's."""

        def waiting(entry: Entry, now: float) -> float | None:
            return entry.since if entry.viewers and not entry.runner else None

        def claim(entry: Entry, now: float) -> dict[str, Any] | None:
            if waiting(entry, now) is None:
                return None
            entry.runner, entry.beat, entry.text = runner, now, "Working"
            return entry.job

        times = {key: self._change(key, waiting) for key in self._entries.all_keys()}
        for _, key in sorted((since, key) for key, since in times.items() if since is not None):
            if job := self._change(key, claim):
                return key, job
        return None

    def report(self, key: str, runner: str, **news: Any) -> bool:
        """Whether the runner's work is still wanted."""

        def edit(entry: Entry, now: float) -> bool:
            if entry.runner != runner or entry.error is not None:
                return False
            vars(entry).update(news, beat=now)
            return bool(entry.viewers)

        return self._change(key, edit)

    def _change(self, key: str, edit: Callable[[Entry, float], Value]) -> Value:
        def among_those_left(entry: Entry, now: float) -> Value:
            entry.viewers = {who: when for who, when in entry.viewers.items() if now - when < LEASE}
            return edit(entry, now)

        return self._entries.change(key, among_those_left)
