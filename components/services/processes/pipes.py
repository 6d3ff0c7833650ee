"""Objects through a pipe. Arrays go as they lie in memory, so a large table is copied once."""

import os
import pickle
import queue
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np


def wide_pipe() -> tuple[int, int]:
    """The ends to read and to write. Sockets are three times as fast, but on Windows no files."""
    if sys.platform == "win32":
        return os.pipe()
    ours, theirs = socket.socketpair()
    return ours.detach(), theirs.detach()


def send(pipe: IO[bytes], message: object) -> None:
    buffers: list[pickle.PickleBuffer] = []
    buffers.insert(0, pickle.PickleBuffer(pickle.dumps(message, 5, buffer_callback=buffers.append)))
    # Each array is freed once it is sent, so a table is never held twice.
    del message
    pipe.write(len(buffers).to_bytes(8))
    while buffers:
        with buffers.pop(0).raw() as part:
            pipe.write(len(part).to_bytes(8))
            pipe.write(part)
    pipe.flush()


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
    content, *buffers = (_read(pipe, _number(pipe)) for _ in range(_number(pipe)))
    return pickle.loads(content, buffers=buffers)


def _number(pipe: IO[bytes]) -> int:
    return int.from_bytes(_read(pipe, 8))


def _read(pipe: Any, size: int) -> memoryview:
    # Unlike a bytearray, this is not filled with zeros first.
    buffer = np.empty(size, np.uint8).data
    if pipe.readinto(buffer) < size:
        raise EOFError
    return buffer
