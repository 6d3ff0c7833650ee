"""Objects through a pipe. Arrays go as they lie in memory, so a large table is copied once."""

import pickle
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import IO, Any

import numpy as np

_LARGE = 1 << 24
_ALIGNMENT = 64
# One file takes one writer at a time.
_FILES = 2


def send(pipe: IO[bytes], message: object, folder: str | None = None) -> None:
    """Large arrays go through files in ``folder`` if they can, which the reader maps and need
    not copy."""
    buffers: list[pickle.PickleBuffer] = []
    content = pickle.dumps(message, 5, buffer_callback=buffers.append)
    parts = [buffer.raw() for buffer in buffers]
    sizes = list(map(len, parts))
    paths = _spilled(parts, folder) if folder and sum(sizes) > _LARGE else []
    head = pickle.dumps((content, sizes, paths))
    pipe.write(len(head).to_bytes(8))
    pipe.write(head)
    for part in [] if paths else parts:
        pipe.write(part)
    pipe.flush()


def _spilled(parts: list[memoryview], folder: str) -> list[Path]:
    """The parts are dealt to the files in turn."""
    # Windows could not remove the folder while a file is mapped.
    if sys.platform != "win32":
        paths = [Path(folder, f"arrays{number}") for number in range(_FILES)]
        with suppress(OSError, RuntimeError), ThreadPoolExecutor(_FILES) as writers:
            list(writers.map(_write, paths, (parts[at::_FILES] for at in range(_FILES))))
            return paths
    return []


def _write(path: Path, parts: list[memoryview]) -> None:
    with path.open("wb") as file:
        for part in parts:
            file.write(part)
            file.write(bytes(-len(part) % _ALIGNMENT))
        file.write(b"\0")  # An empty file cannot be mapped.


def _mapped(path: Path, sizes: list[int]) -> list[memoryview]:
    whole = np.memmap(path, np.uint8, "c").data
    starts = accumulate((size + -size % _ALIGNMENT for size in sizes), initial=0)
    return [whole[start : start + size] for start, size in zip(starts, sizes, strict=False)]


def listen(pipe: IO[bytes], at_end: Callable[[], object]) -> "queue.SimpleQueue[Any]":
    """The messages that arrive. ``at_end`` is called once no more can."""
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def read() -> None:
        try:
            with pipe, suppress(EOFError, OSError, MemoryError):
                while True:
                    messages.put(_receive(pipe))
        finally:
            at_end()

    threading.Thread(target=read, daemon=True).start()
    return messages


def _receive(pipe: IO[bytes]) -> Any:
    content, sizes, paths = pickle.loads(_read(pipe, int.from_bytes(_read(pipe, 8))))
    if not paths:
        return pickle.loads(content, buffers=[_read(pipe, size) for size in sizes])
    dealt = [_mapped(path, sizes[at::_FILES]) for at, path in enumerate(paths)]
    buffers = [dealt[at % _FILES][at // _FILES] for at in range(len(sizes))]
    return pickle.loads(content, buffers=buffers)


def _read(pipe: Any, size: int) -> memoryview:
    # Unlike a bytearray, this is not filled with zeros first.
    buffer = np.empty(size, np.uint8).data
    if pipe.readinto(buffer) < size:
        raise EOFError
    return buffer
