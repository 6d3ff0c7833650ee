"""Long jobs on Celery workers, which may be on other machines."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from celery import Celery, current_task
from dash import CeleryManager
from kombu.exceptions import OperationalError
from redis import Redis, RedisError

from components.services.job_managers import STOPPED, Watchful
from components.services.shared import PATIENCE, TIMEOUT, beating, connect
from components.services.version import code_version

_LOST = (RedisError, OperationalError)
_UNSENT = "unsent"
_NO_REDIS = "The server cannot reach Redis. Reload the page when it is back."
_NO_WORKER = "No worker is running. Start one with `engel worker`, and reload the page."
_LONGEST_WAIT = 3600


def _queue() -> str:
    """A worker with other code would fill entries that no server reads, so it gets no jobs."""
    return f"engel:{code_version()[:12]}"


def has_worker(client: Redis) -> bool:
    return bool(client.exists(f"{_queue()}:worker"))


class SharedManager(Watchful, CeleryManager):
    """A job's key in Redis says that it waits, ran a moment ago, or was ended."""

    def __init__(self, url: str) -> None:
        self.client = connect(url)
        celery = Celery("engel", broker=url, backend=url)
        timeouts = {"socket_timeout": TIMEOUT, "socket_connect_timeout": TIMEOUT}
        celery.conf.update(
            task_default_queue=_queue(),
            task_ignore_result=True,
            task_publish_retry=False,
            result_expires=_LONGEST_WAIT,
            worker_prefetch_multiplier=1,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options=timeouts,
            result_backend_transport_options={"retry_policy": {"max_retries": 0}},
            **{f"redis_{name}": value for name, value in timeouts.items()},
        )
        super().__init__(celery)

    def trouble(self, job: str) -> str | None:
        try:
            state = self.client.get(f"engel:job:{job}")
            if state in (b"running", b"ended"):
                return None if state == b"running" else ""
            if not has_worker(self.client):
                return _NO_WORKER if state or job == _UNSENT else STOPPED
            return None if state else STOPPED
        except _LOST:
            return _NO_REDIS

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        with suppress(*_LOST):
            if has_worker(self.client):
                job = super().call_job_fn(key, job_fn, args, context)
                self.client.set(f"engel:job:{job}", "waiting", ex=_LONGEST_WAIT, nx=True)
                return job
        return _UNSENT

    def terminate_job(self, job: str | None) -> None:
        with suppress(*_LOST):
            if self.client.set(f"engel:job:{job}", "ended", ex=60, get=True) in (
                b"waiting",
                b"running",
            ):
                super().terminate_job(job)

    def stored_result(self, key: str, job: str | None) -> Any:
        return _unless_lost(lambda: Watchful.stored_result(self, key, job), self.UNDEFINED)

    def get_progress(self, key: str) -> Any:
        return _unless_lost(lambda: CeleryManager.get_progress(self, key), None)

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}

    @contextmanager
    def running(self) -> Iterator[None]:
        key = f"engel:job:{current_task.request.id}"
        with beating(
            lambda: self.client.get(key) == b"ended" or self.client.set(key, "running", ex=PATIENCE)
        ):
            yield

    def work(self, jobs: int) -> None:
        with beating(lambda: self.client.set(f"{_queue()}:worker", 1, ex=PATIENCE)):
            options = [
                "--concurrency",
                str(jobs),
                "--loglevel",
                "WARNING",
                "--without-mingle",
                "--without-gossip",
            ]
            self.handle.worker_main(["--quiet", "worker", *options])


def _unless_lost(action: Callable[[], Any], otherwise: Any) -> Any:
    try:
        return action()
    except _LOST:
        return otherwise
