"""Calls a function in a child process, within limits on memory and time.

Children are new interpreters on every system. A fork would inherit the server's held locks and its
listening socket, and ``multiprocessing`` would run the user's main script again.
"""

import atexit
import os
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, Literal, TypeVar

import psutil

from components.services.processes import pipes

Value = TypeVar("Value")
Progress = tuple[str, float]
_WATCH_EVERY = 0.03
_MOST_IDLE = 3
# A child that has grown past this is replaced, which gives its memory back.
_MOST_IDLE_BYTES = 500e6


class StoppedError(Exception):
    """The child gave no answer."""

    def __init__(self, cause: Literal["memory", "time", "crash"]) -> None:
        self.cause = cause


class _Child:
    def __init__(self) -> None:
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "components.services.processes.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            **apart,  # So that Ctrl+C reaches the server alone.
        )
        assert self.process.stdin
        assert self.process.stdout
        self.pipe, self.pid = self.process.stdin, self.process.pid
        self.ended = threading.Event()
        self.messages = pipes.listen(self.process.stdout, at_end=self.ended.set)

    def memory(self) -> int:
        with suppress(psutil.Error):
            return psutil.Process(self.pid).memory_info().rss
        return 0

    def answer(
        self, memory: float, seconds: float, heed: Callable[[Progress | None], None]
    ) -> tuple[str, Any]:
        deadline, progress = time.monotonic() + seconds, None
        while True:
            ended = self.ended.is_set()
            try:
                kind, value = self.messages.get(timeout=_WATCH_EVERY)
            except queue.Empty:
                if ended:
                    raise StoppedError("crash") from None
            else:
                if kind == "started":
                    self.pid = value  # On Windows, ``process`` may be a launcher.
                elif kind == "progress":
                    progress = value
                else:
                    return kind, value
            if self.memory() > memory:
                raise StoppedError("memory")
            if time.monotonic() > deadline:
                raise StoppedError("time")
            heed(progress)

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.pipe.close()


class Pool:
    """Idle children are kept, since starting one takes a second or two."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self.closed = False

    def prepare(self) -> None:
        """Have a child ready for the next call."""
        with self._guard, suppress(OSError):
            if not (self._idle or self.closed):
                self._idle.append(_Child())

    def call(
        self,
        function: Callable[..., Value],
        *arguments: Any,
        memory: float,
        seconds: float,
        heed: Callable[[Progress | None], None] = lambda progress: None,
    ) -> Value:
        """``heed`` hears of the progress many times a second, and may raise to end the work."""
        with ExitStack() as stack:
            # Ours to remove, since a child that is killed cannot.
            scratch = None
            with suppress(OSError):
                folder = tempfile.TemporaryDirectory(prefix="engel-", ignore_cleanup_errors=True)
                scratch = stack.enter_context(folder)
            child, kind = self._take(), ""
            try:
                with suppress(OSError):  # A child that has died shows so below.
                    pipes.send(child.pipe, (function, arguments, scratch))
                kind, value = child.answer(memory, seconds, heed)
            finally:
                self._release(child, sound=kind in ("returned", "refused"))
        if kind == "returned":
            return value
        if kind == "memory":
            raise StoppedError("memory")
        raise value if kind == "refused" else RuntimeError(f"In a child process:\n{value}")

    def close(self) -> None:
        with self._guard:
            self.closed, children = True, [*self._idle, *self._busy]
        for child in children:
            child.end()

    def _take(self) -> _Child:
        with self._guard:
            while self._idle and self._idle[-1].ended.is_set():
                self._idle.pop().end()
            if self.closed:
                raise StoppedError("crash")
            try:
                child = self._idle.pop() if self._idle else _Child()
            except OSError:
                raise StoppedError("memory") from None
            self._busy.add(child)
            return child

    def _release(self, child: _Child, *, sound: bool) -> None:
        with self._guard:
            self._busy.discard(child)
            if sound and len(self._idle) < _MOST_IDLE and child.memory() < _MOST_IDLE_BYTES:
                self._idle.append(child)
                return
        if sound:  # Its caller has the answer, and need not wait for this.
            threading.Thread(target=self._replace, args=(child,), daemon=True).start()
        else:
            self._replace(child)

    def _replace(self, child: _Child) -> None:
        child.end()
        self.prepare()


POOL = Pool()
atexit.register(POOL.close)
