"""Results by content: equal requests share one entry and one computation."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from flask import Flask

from components.services.settings import Settings
from components.services.stores import FileStore, Store
from components.services.version import code_version
from estimation.memory import Locks, digest

Value = TypeVar("Value")
_CHECKSUM = hashlib.sha256().digest_size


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
        return self.find(parts) is not None

    def find(self, parts: tuple[Any, ...]) -> Any:
        return self._read(digest(self.version, parts))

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
