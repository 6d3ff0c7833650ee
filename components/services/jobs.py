"""Long jobs. Each runs in a process of its own, so that Cancel can stop it at once."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from filelock import FileLock, Timeout
from flask import Flask

from components.services.settings import Settings, private_folder
from components.services.workspace import Workspace
from estimation import EngelError
from estimation.memory import digest
from estimation.workbench import parse_study, reporting

_REPORT_EVERY = 0.2


def run_job(
    settings: Settings, report: Callable[[tuple[Any, ...]], None], job: dict[str, Any]
) -> str:
    """Put the result into the cache. Returns why that could not be done, or nothing."""
    last = 0.0

    def listener(task: str, done: int, steps: int) -> None:
        nonlocal last
        if time.monotonic() - last > _REPORT_EVERY:
            last = time.monotonic()
            report((f"{task}: {done:,} of {steps:,}", str(done / steps)))

    try:
        # Its own, because a forked process may inherit locks that are held.
        workspace, study = (
            Workspace(Flask(__name__), settings, in_job=True),
            parse_study(job["study"]),
        )
        with nullcontext() if settings.redis_url else _place(settings, job), reporting(listener):
            workspace.result(study, job["analysis"])
        if not workspace.has_result(study, job["analysis"]):
            return "The result could not be stored. Free some space for the server's cache."
    except EngelError as error:
        return str(error)
    except Exception:
        logging.getLogger(__name__).exception("A long job failed")
        return "The fault is the server's; its log has the details."
    return ""


@contextmanager
def _place(settings: Settings, job: dict[str, Any]) -> Iterator[None]:
    """File locks, which the system frees however the process ends. An equal job waits for the
    first without taking a place."""
    folder = private_folder(settings.jobs)
    with FileLock(folder / f"same-{digest(job['study'] | {'view': None})[:3]}.lock"):
        for number in range(settings.most_jobs):
            place = FileLock(folder / f"place-{number}.lock", timeout=0)
            with suppress(Timeout), place:
                yield
                return
    raise EngelError(
        "The server is running as many long jobs as it may. Reload the page in a moment."
    )
