"""Where the cache keeps its bytes."""

import os
import time
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any, Protocol

from flask import Flask
from flask_caching import Cache

from components.services.settings import private_folder

LIFETIME = 30 * 24 * 3600


class Store(Protocol):
    """Any of these may raise: the cache then does without."""

    def get(self, key: str) -> object: ...

    def set(self, key: str, content: bytes) -> None: ...

    def lock(self, key: str) -> AbstractContextManager[object]: ...


def backend(server: Flask, **config: Any) -> Any:
    # The backend itself, since a forked job still has its parent's app as the current one.
    with server.app_context():
        return Cache(server, config=config | {"CACHE_DEFAULT_TIMEOUT": LIFETIME}).cache


class FileStore:
    """Flask-Caching counts files; this removes the oldest by their bytes."""

    def __init__(self, server: Flask, folder: Path, most_bytes: float) -> None:
        self._folder, self._most, self._unchecked = private_folder(folder), most_bytes, most_bytes
        self._files = backend(
            server, CACHE_TYPE="FileSystemCache", CACHE_DIR=str(folder), CACHE_THRESHOLD=0
        )

    def get(self, key: str) -> object:
        return self._files.get(key)

    def set(self, key: str, content: bytes) -> None:
        self._unchecked += len(content) + 4096
        if self._unchecked > self._most / 10:
            self._unchecked = 0
            self._prune(0.9 * self._most - len(content))
        self._files.set(key, content)

    def lock(self, key: str) -> AbstractContextManager[object]:
        return nullcontext()

    def _prune(self, room: float) -> None:
        files = []
        for entry in os.scandir(private_folder(self._folder)):
            with suppress(OSError):
                files.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
        for written, size, path in sorted(files, reverse=True):
            room -= size
            if room < 0 or written < time.time() - LIFETIME:
                Path(path).unlink(missing_ok=True)
