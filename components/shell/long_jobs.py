"""Which results take a long job, and how a page or a download waits for one."""

import json
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.pages import PAGES
from components.services.jobs.desk import Desk
from components.services.workspace import QUICK
from components.study.state import State
from components.widgets.cards import data_marks
from estimation import EngelError

# Each holds one of the server's threads.
_WAITING_DOWNLOADS = threading.Semaphore(8)


def sparing_edits(state: State, analysis: str) -> dict[str, Any]:
    """The edits, if any, that take back the options which ask for a long job."""
    pages = [page for page in PAGES.values() if page.analysis == analysis]
    return {key: value for page in pages for key, value in page.long_options(state).items()}


def needs_job(state: State, analysis: str) -> bool:
    cost = state.cost(analysis) if state.holds(analysis) is False else None
    return cost is not None and (cost.seconds > QUICK or bool(sparing_edits(state, analysis)))


def job_note(state: State, analysis: str) -> Component:
    """While this is on the page, assets/jobs.js asks for the job."""
    job: dict[str, Any] = {
        "analysis": analysis,
        "study": state.query,
        "name": state.workspace.name_of(state.study(analysis), analysis),
        "without": sparing_edits(state, analysis),
        "drawing": secrets.token_hex(8),
    }
    note = html.Li(
        "The long job's results will appear here. Leaving this page ends it.",
        id="job-note",
        **data_marks(job=json.dumps(job)),
    )
    return html.Ul(note, className="notes", key=job["drawing"])


def wait_for_job(desk: Desk, state: State, analysis: str, gone: Callable[[], bool]) -> None:
    """``gone`` says whether the client has hung up."""
    if not _WAITING_DOWNLOADS.acquire(blocking=False):
        raise EngelError("Too many downloads are waiting for long jobs. Try again in a moment.")
    job = (analysis, state.part(analysis), secrets.token_hex(8))
    try:
        while not desk.ask(*job).done:
            if gone():
                desk.leave(*job)
                raise EngelError("Nobody waits for this download any more.")
            time.sleep(0.2)
    finally:
        _WAITING_DOWNLOADS.release()
