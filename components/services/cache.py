"""Results by content: equal requests share one entry and one computation."""

import hashlib
import logging
import os
import pickle
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol, TypeVar

from flask import Flask
from flask_caching import Cache

import estimation
from components.services.settings import Settings, private_folder
from estimation.memory import Locks, digest

Value = TypeVar("Value")
LIFETIME = 30 * 24 * 3600
_CHECKSUM = hashlib.sha256().digest_size


@cache
def code_version() -> str:
    """Changes whenever a cached result might."""
    root = Path(estimation.__file__).parent
    files = sorted(path for path in root.rglob("*") if path.suffix in (".py", ".csv"))
    sources = [hashlib.sha256(path.read_bytes()).hexdigest() for path in files]
    return digest(sources, [version(name) for name in ("numpy", "scipy", "pandas")])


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


class ResultCache:
    """An entry that is damaged, or a store that is lost or full, costs a recomputation."""

    def __init__(self, server: Flask, settings: Settings) -> None:
        self._store: Store
        if settings.redis_url:
            from components.services.shared import RedisStore

            self._store = RedisStore(server, settings.redis_url)
        else:
            self._store = FileStore(server, settings.cache, settings.cache_bytes)
        self.version = code_version()
        self._locks = Locks()

    def get(self, parts: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        key = digest(self.version, parts)
        if (value := self._read(key)) is not None:
            return value
        with self._locks[key], self._store.lock(key):
            if (value := self._read(key)) is None:
                value = compute()
                self._write(key, value)
            return value

    def has(self, parts: tuple[Any, ...]) -> bool:
        return self._read(digest(self.version, parts)) is not None

    def _read(self, key: str) -> Any:
        # Damaged bytes can make the store's own unpickling raise nearly anything.
        with suppress(Exception):
            entry = self._store.get(key)
            if isinstance(entry, bytes) and entry[:_CHECKSUM] == _checksum(key, entry[_CHECKSUM:]):
                return pickle.loads(entry[_CHECKSUM:])
        return None

    def _write(self, key: str, value: object) -> None:
        content = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        try:
            self._store.set(key, _checksum(key, content) + content)
        except Exception as error:
            logging.getLogger(__name__).warning("A result could not be cached: %s", error)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
