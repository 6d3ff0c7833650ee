"""Dash's managers of long jobs, made to say so when a job dies."""

from typing import Any

import diskcache
from dash import DiskcacheManager
from flask import g

from components.services.settings import Settings, private_folder

STOPPED = "Its process stopped. Reload the page to try again."


class Watchful:
    """Dash takes a job that is gone for one that was cancelled, and would wait in silence."""

    UNDEFINED: object

    def trouble(self, job: str) -> str | None:
        """None while the job runs, nothing if it was cancelled, or else why it does not run."""
        raise NotImplementedError

    def get_result(self, key: str, job: str | None) -> Any:
        # In this order, or a job that ends between the two would seem to have died.
        trouble = self.trouble(job) if job else ""
        g.job_running = trouble is None
        result = self.stored_result(key, job)
        return (
            {"study": None, "error": trouble, "key": job}
            if result is self.UNDEFINED and trouble
            else result
        )

    def stored_result(self, key: str, job: str | None) -> Any:
        return super().get_result(key, job)  # type: ignore[misc]

    def job_running(self, job: str) -> bool:
        return g.get("job_running", False)


class LocalManager(Watchful, DiskcacheManager):
    def __init__(self, settings: Settings) -> None:
        super().__init__(diskcache.Cache(private_folder(settings.jobs)))

    def trouble(self, job: str) -> str | None:
        if DiskcacheManager.job_running(self, job):
            return None
        return "" if self.handle.get(f"ended-{job}") else STOPPED

    def terminate_job(self, job: str | None) -> None:
        self.handle.set(f"ended-{job}", True, expire=60)
        super().terminate_job(job)
