"""The board in Redis, and workers, which may be on other machines."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, TypeVar

from redis import RedisError

from components.services.jobs.board import Board, Entry
from components.services.jobs.runner import Runner
from components.services.processes.pool import POOL
from components.services.settings import Settings
from components.services.shared import PATIENCE, connect
from components.services.version import code_version
from estimation import EngelError

Value = TypeVar("Value")


class EntriesInRedis:
    """Times are Redis's own, since machines' clocks differ. Every key is renewed while it
    matters, so none has to outlast a pause or a restart."""

    patience: float = PATIENCE

    def __init__(self, url: str) -> None:
        self._connection = connect(url)
        # A worker with other code would fill entries that no server reads, so it gets no jobs.
        self._jobs = f"engel:{code_version()[:12]}:jobs"

    def change(self, key: str, edit: Callable[[Entry, float], Value]) -> Value:
        name = f"{self._jobs}:{key}"

        def attempt(pipe: Any) -> Value:
            stored, (seconds, micros) = pipe.get(name), pipe.time()
            entry = Entry()
            with suppress(ValueError, TypeError):
                entry = Entry(**json.loads(stored))
            value = edit(entry, seconds + micros / 1e6)
            pipe.multi()
            if not entry.viewers:
                pipe.delete(name).srem(self._jobs, key)
            elif (content := json.dumps(vars(entry)).encode()) != stored:
                pipe.set(name, content, ex=60).sadd(self._jobs, key)
            return value

        return self._ask(lambda redis: redis.transaction(attempt, name, value_from_callable=True))

    def all_keys(self) -> list[str]:
        return [key.decode() for key in self._ask(lambda redis: redis.smembers(self._jobs))]

    def announce_worker(self) -> None:
        self._ask(lambda redis: redis.set(f"{self._jobs}:worker", 1, ex=PATIENCE))

    def has_worker(self) -> bool:
        return bool(self._ask(lambda redis: redis.exists(f"{self._jobs}:worker")))

    def _ask(self, action: Callable[[Any], Any]) -> Any:
        try:
            return self._connection.call(lambda: action(self._connection.client))
        except RedisError:
            raise EngelError(
                "The server cannot reach Redis. Reload the page when it is back."
            ) from None


def work(settings: Settings) -> NoReturn:
    entries = EntriesInRedis(settings.redis_url)
    runner = Runner(Board(entries), settings)
    POOL.prepare()
    while True:
        with suppress(EngelError):
            entries.announce_worker()
            runner.fill_places()
        time.sleep(0.2)
