"""Where the cache keeps its bytes."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, Protocol

from flask import Flask
from flask_caching import Cache

from components.services.own_files import DAY, keep_newest
from components.services.settings import private_folder

LIFETIME = 30 * DAY
# Flask-Caching's entries, and those that it was still writing.
_ENTRIES = r"[0-9a-f]{32,64}|tmp\w+\.__wz_cache"


class Store(Protocol):
    """Any of these may raise: the cache then does without."""

    def get(self, key: str) -> object: ...

    def set(self, key: str, content: bytes) -> None: ...

    def lock(self, key: str) -> AbstractContextManager[object]: ...


def backend(server: Flask, **config: Any) -> Any:
    # The backend itself, which needs no current app.
    with server.app_context():
        return Cache(server, config=config | {"CACHE_DEFAULT_TIMEOUT": LIFETIME}).cache


class FileStore:
    """Flask-Caching counts files; this removes the oldest by their bytes."""

    def __init__(self, server: Flask, folder: Path, most_bytes: float) -> None:
        # Entries are pickles, so they need a private folder even where the outer one is not.
        self._folder = folder = private_folder(private_folder(folder) / "engel-cache")
        self._most = self._unchecked = most_bytes
        self._files = backend(
            server, CACHE_TYPE="FileSystemCache", CACHE_DIR=str(folder), CACHE_THRESHOLD=0
        )

    def get(self, key: str) -> object:
        return self._files.get(key)

    def set(self, key: str, content: bytes) -> None:
        self._unchecked += len(content) + 4096
        if self._unchecked > self._most / 10:
            self._unchecked = 0
            room = 0.9 * self._most - len(content)
            keep_newest(self._folder, _ENTRIES, room=room, seconds=LIFETIME)
        private_folder(self._folder)
        self._files.set(key, content)

    def lock(self, key: str) -> AbstractContextManager[object]:
        return nullcontext()
