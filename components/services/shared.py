"""What several servers and workers share through Redis: the cache, its locks, and signs of life."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from flask import Flask
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from components.services.stores import backend
from estimation import EngelError

# Seconds after which a process that has not shown life is taken to be dead.
PATIENCE = 8
TIMEOUT = 2


class Connection:
    """Connects on first use. A lost Redis must fail soon, and not hold a page up."""

    def __init__(self, url: str) -> None:
        self._lost_until = 0.0
        timeouts: dict[str, Any] = {"socket_timeout": TIMEOUT, "socket_connect_timeout": TIMEOUT}
        try:
            self.client: Any = Redis.from_url(url, retry=Retry(NoBackoff(), 1), **timeouts)
        except ValueError:
            raise EngelError("REDIS_URL cannot be read. Write it as redis://host:6379/0.") from None

    def call(self, action: Callable[[], Any]) -> Any:
        """After a failure Redis is left alone for a while, since a page makes many calls."""
        if time.monotonic() < self._lost_until:
            raise RedisError("Redis failed a moment ago.")
        try:
            return action()
        except RedisError:
            self._lost_until = time.monotonic() + PATIENCE / 2
            raise


@cache
def connect(url: str) -> Connection:
    """One for the process, so that the cache and the jobs agree on whether Redis is there."""
    return Connection(url)


@contextmanager
def beating(beat: Callable[[], object]) -> Iterator[None]:
    """Calls ``beat`` every second from a thread, which ends with the process."""
    done = threading.Event()

    def repeat() -> None:
        while True:
            with suppress(RedisError):
                beat()
            if done.wait(1):
                return

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


class RedisStore:
    def __init__(self, server: Flask, url: str) -> None:
        self._client, self._call = connect(url).client, connect(url).call
        self._entries = backend(
            server,
            CACHE_TYPE="RedisCache",
            CACHE_REDIS_HOST=self._client,
            CACHE_KEY_PREFIX="engel:result:",
        )

    def get(self, key: str) -> object:
        return self._call(lambda: self._entries.get(key))

    def set(self, key: str, content: bytes) -> None:
        self._call(lambda: self._entries.set(key, content))

    @contextmanager
    def lock(self, key: str) -> Iterator[None]:
        """It lapses soon after its holder dies. Without Redis, work goes on unlocked."""
        lock = self._client.lock(f"engel:lock:{key}", PATIENCE, sleep=0.05, thread_local=False)
        try:
            self._call(lock.acquire)
        except RedisError:
            held = False
        else:
            held = True
        if not held:
            yield
            return
        try:
            with beating(lock.reacquire):
                yield
        finally:
            with suppress(RedisError):
                lock.release()
