"""Long jobs. Each runs in a process of its own, so that Cancel can stop it at once."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from filelock import FileLock, Timeout
from flask import Flask

from components.services.settings import Settings, private_folder
from components.services.workspace import Workspace
from estimation import EngelError
from estimation.memory import digest
from estimation.progress import reporting
from estimation.study.parsing import parse_study

_REPORT_EVERY = 0.2


def run_job(
    settings: Settings, report: Callable[[tuple[Any, ...]], None], job: dict[str, Any]
) -> str:
    """Put the result into the cache. Returns why that could not be done, or nothing.

    The places are file locks, which the system frees however the process ends.
    """
    folder = private_folder(settings.jobs)
    last = 0.0

    def listener(task: str, done: int, steps: int) -> None:
        nonlocal last
        if time.monotonic() - last > _REPORT_EVERY:
            last = time.monotonic()
            report((f"{task}: {done:,} of {steps:,}", str(done / steps)))

    for place in range(settings.most_jobs):
        with suppress(Timeout), FileLock(folder / f"place-{place}.lock", timeout=0):
            try:
                # Its own, because a forked process may inherit locks that are held.
                workspace = Workspace(Flask(__name__), settings)
                study = parse_study(job["study"])
                same = FileLock(folder / f"same-{digest(job['study'])[:2]}.lock")
                with same, reporting(listener):
                    workspace.result(study, job["analysis"])
                if not workspace.has_result(study, job["analysis"]):
                    return "The result could not be stored. Free some disk space on the server."
            except EngelError as error:
                return str(error)
            return ""
    return "The server is running as many long jobs as it may. Reload the page in a moment."
