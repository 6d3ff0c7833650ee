"""The progress bar and Cancel button of a long job."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from dash import State as Held
from dash.development.base_component import Component

from components.services.job_managers import LocalManager
from components.services.jobs import run_job
from components.services.settings import Settings
from components.study.state import State
from components.widgets.page import Page


def pending_job(page: Page, state: State) -> dict[str, Any] | None:
    """The job that the page still needs, with the edits (``without``) that would spare it."""
    without = page.long_options(state)
    if not without or state.holds(page.analysis) is not False:
        return None
    return {"analysis": page.analysis, "study": state.part(page.analysis), "without": without}


def job_panel() -> Component:
    parts = [
        html.Span(id="job-text"),
        html.Progress(id="job-bar", max="1", title="Progress of the long job"),
        html.Button("Cancel", id="job-cancel", className="button"),
        dcc.Store(id="job-request"),
        dcc.Store(id="job-outcome"),
    ]
    return html.Div(parts, id="job", className="card", role="status", hidden=True)


def register(app: Dash, settings: Settings) -> None:
    manager = app.server.extensions["engel.jobs"] = _manager(settings)
    app.callback(
        Output("job-outcome", "data"),
        Input("job-request", "data"),
        background=True,
        manager=manager,
        interval=200,
        running=[(Output("job", "hidden"), False, True)],
        progress=[Output("job-text", "children"), Output("job-bar", "value")],
        progress_default=["Waiting to start", "0"],
        cancel=[Input("job-cancel", "n_clicks")],
        prevent_initial_call=True,
    )(_worker(settings, manager.running if settings.redis_url else nullcontext))
    app.clientside_callback(
        ClientsideFunction("settings", "cancelled"),
        Input("job-cancel", "n_clicks"),
        Held("job-request", "data"),
        prevent_initial_call=True,
    )


def _worker(settings: Settings, running: Callable[[], AbstractContextManager[None]]) -> Any:
    work = partial(run_job, settings)

    def long_job(report: Any, job: dict[str, Any]) -> dict[str, Any]:
        with running():
            return {"id": job["id"], "study": job["study"], "error": work(report, job)}

    return long_job


def _manager(settings: Settings) -> Any:
    if not settings.redis_url:
        return LocalManager(settings)
    from components.services.workers import SharedManager

    return SharedManager(settings.redis_url)
