"""Gives jobs from the board a process each, in a server or in a worker."""

import logging
import secrets
import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any

from flask import Flask

from components.services.jobs.board import STOPPED, Board
from components.services.processes.pool import POOL, Progress, StoppedError
from components.services.settings import Settings
from components.services.workspace import Workspace
from estimation import EngelError
from estimation.phrases import duration
from estimation.workbench import parse_study

_REPORT_EVERY = 0.15


class _UnwantedError(Exception):
    pass


class Runner:
    def __init__(self, board: Board, settings: Settings) -> None:
        self._board, self._settings = board, settings
        self._places = threading.Semaphore(settings.most_jobs)

    def fill_places(self) -> None:
        while not POOL.closed and self._places.acquire(blocking=False):
            name, taken = secrets.token_hex(8), None
            try:
                taken = self._board.take(name)
            finally:
                if taken is None:
                    self._places.release()
            if taken is None:
                return
            threading.Thread(target=self._run, args=(*taken, name), daemon=True).start()

    def _run(self, key: str, job: dict[str, Any], name: str) -> None:
        # A board that cannot be reached has told the viewers so itself.
        with suppress(_UnwantedError, EngelError):
            try:
                error = self._outcome(key, job, name)
            finally:
                self._places.release()
            # A server that is shutting down leaves the job to its successor.
            if not POOL.closed:
                self._board.report(key, name, error=error)
        with suppress(EngelError):
            self.fill_places()

    def _outcome(self, key: str, job: dict[str, Any], name: str) -> str:
        """Why the result is not in the cache, or nothing."""
        due, settings = 0.0, self._settings
        memory, seconds = settings.memory_bytes, 60 * settings.job_minutes

        def heed(progress: Progress | None) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _REPORT_EVERY
                text, fraction = progress or ("Working", None)
                if not self._board.report(key, name, text=text, fraction=fraction):
                    raise _UnwantedError

        try:
            return POOL.call(compute, settings, job, memory=memory, seconds=seconds, heed=heed)
        except StoppedError as stop:
            remedy = "Ask for less, or save the study and use `engel run`."
            return {
                "memory": f"It needed more than its {memory / 1e9:.2g} GB of memory. {remedy}",
                "time": f"It ran for longer than the limit of {duration(seconds)}. {remedy}",
                "crash": STOPPED,
            }[stop.cause]
        except EngelError as error:
            return str(error)
        except RuntimeError:
            logging.getLogger(__name__).exception("A long job failed")
            return "The fault is the server's; its log has the details."


def compute(settings: Settings, job: dict[str, Any]) -> str:
    """In the child: put the result into the cache."""
    workspace, study = _workspace(settings), parse_study(job["study"])
    workspace.result(study, job["analysis"])
    if workspace.has_result(study, job["analysis"]):
        return ""
    return "The result could not be stored. Free some space for the server's cache."


@cache
def _workspace(settings: Settings) -> Workspace:
    """Kept, so that a child's next job may find its survey and its fits in memory."""
    return Workspace(Flask(__name__), settings, in_job=True)
