"""Results by content: equal requests share one entry and one computation."""

import hashlib
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from flask import Flask
from flask_caching import Cache

import estimation
from components.services.settings import private_folder
from estimation.memory import Locks, digest

Value = TypeVar("Value")


def code_version() -> str:
    """Changes whenever a cached result might."""
    root = Path(estimation.__file__).parent
    files = sorted(path for path in root.rglob("*") if path.suffix in (".py", ".csv"))
    sources = [hashlib.sha256(path.read_bytes()).hexdigest() for path in files]
    return digest(sources, [version(name) for name in ("numpy", "scipy", "pandas")])


class ResultCache:
    def __init__(self, server: Flask, folder: Path) -> None:
        config = {
            "CACHE_TYPE": "FileSystemCache",
            "CACHE_DIR": str(private_folder(folder)),
            "CACHE_THRESHOLD": 2000,
            "CACHE_DEFAULT_TIMEOUT": 30 * 24 * 3600,
        }
        # The backend itself, since a forked job still has its parent's app as the current one.
        with server.app_context():
            self._cache = Cache(server, config=config).cache
        self.version = code_version()
        self._locks = Locks()

    def get(self, parts: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        key = digest(self.version, parts)
        with self._locks[key]:
            value = self._cache.get(key)
            if value is None:
                value = compute()
                self._cache.set(key, value)
            return value

    def has(self, parts: tuple[Any, ...]) -> bool:
        return self._cache.get(digest(self.version, parts)) is not None
