"""The Dash app: its layout, and the callbacks that draw it from the address."""

import logging
import secrets
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, ctx, dcc, html, set_props
from dash import State as Held
from dash.development.base_component import Component

from components import frames, job_panel, routes
from components.page import Page, find_page
from components.pages import PAGES
from components.services.settings import Settings
from components.services.workspace import Workspace
from components.sidebar import action, sidebar
from components.state import State

_HERE = Path(__file__).parent
# A checkout keeps the assets at its top level; a wheel has them inside this package.
ASSETS = _HERE / "assets" if (_HERE / "assets").is_dir() else _HERE.parent / "assets"

_SMALL = {"defaultProps": {"size": "xs"}}
_THEME: Any = {
    "fontFamily": "var(--font)",
    "primaryColor": "blue",
    "primaryShade": {"light": 8, "dark": 7},
    "defaultRadius": "md",
    "fontSizes": {"xs": "0.8125rem"},
    "components": dict.fromkeys(
        ["Select", "MultiSelect", "NumberInput", "TextInput", "TagsInput", "Switch", "Button"],
        _SMALL,
    ),
}
# Dash has no file input, and its upload component holds the whole file in memory twice.
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="LOGO">{%css%}</head>
<body>
{%app_entry%}
<input type="file" id="survey-file" aria-label="Survey file" hidden>
<input type="file" id="prices-file" aria-label="Price file" hidden>
<input type="file" id="study-file" aria-label="Study file" accept=".toml" hidden>
<div id="toast" role="status" hidden><p></p><progress max="1"></progress>
<button type="button" data-action="dismiss">Close</button></div>
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""


def build_app(settings: Settings) -> Dash:
    app = Dash(
        __name__,
        title="Engel Explorer",
        update_title="",
        assets_folder=str(ASSETS),
        compress=True,
        suppress_callback_exceptions=True,
    )
    app.index_string = _INDEX.replace("LOGO", app.get_asset_url("logo.svg"))
    workspace = Workspace(app.server, settings)
    routes.register(app, workspace)
    job_panel.register(app, settings)
    app.layout = _layout()
    location = (Input("address", "pathname"), Input("address", "search"))

    @app.callback(
        Output("pages", "children"),
        Output("tabs", "children"),
        Output("shared", "children"),
        Output("options", "children"),
        Output("content", "className"),
        *location,
    )
    def draw_controls(path: str, query: str) -> tuple[Any, ...]:
        state = State.from_query(workspace, query)
        page = find_page(PAGES, app.strip_relative_path(path))

        def links(pages: list[Page], *current: str | None) -> list[Component]:
            return [
                dcc.Link(
                    other.title,
                    href=app.get_relative_path(f"/{other.path}") + state.query,
                    className="current" if other.path in current else "",
                )
                for other in pages
            ]

        top = (page.under or page.path) if page else None
        tabs = [other for other in PAGES.values() if top and top in (other.path, other.under)]
        options = [item for item in page.options(state) if item is not None] if page else []
        return (
            links([other for other in PAGES.values() if not other.under], top),
            links(tabs, page.path) if page and len(tabs) > 1 else [],
            sidebar(state, page),
            options,
            f"page-{top}",
        )

    @app.callback(Output("result", "children"), *location, Input("job-outcome", "data"))
    def draw_result(path: str, query: str, outcome: dict[str, Any] | None) -> list[Component]:
        page = find_page(PAGES, app.strip_relative_path(path))
        if page is None:
            return [frames.message("There is no such page", "Choose one from the list above.")]
        try:
            state = State.from_query(workspace, query)
            job = job_panel.pending_job(page, state)
            if job is None:
                return frames.page_body(page, state)
            waiting = "The long job's results will appear here. If it has stopped, reload the page."
            if outcome and outcome["study"] == job["study"] and ctx.triggered_id == "job-outcome":
                waiting = f"The long job failed. {outcome['error']}"
            else:
                set_props("job-request", {"data": job | {"id": secrets.token_hex(8)}})
            return frames.page_body(page, state.changed(job["without"]), [waiting])
        except Exception:
            logging.getLogger(__name__).exception("The %s page failed", page.title)
            sentence = (
                "The fault is the program's; its log has the details. Your settings are kept."
            )
            return [frames.message("This page could not be drawn", sentence)]

    app.clientside_callback(
        ClientsideFunction("settings", "changed"),
        Input({"type": "value", "name": ALL}, "value"),
        Input({"type": "checked", "name": ALL}, "checked"),
        Held({"type": "binding", "name": ALL}, "data"),
    )
    app.clientside_callback(
        ClientsideFunction("settings", "picked"),
        Input({"type": "chart", "name": ALL, "picks": ALL}, "clickData"),
    )
    return app


def _layout() -> Component:
    brand = html.Div([html.Span(className="logo"), "Engel Explorer"], className="brand")
    buttons = [action("save", "Save"), action("open", "Open"), action("theme", "Theme")]
    side = html.Aside(
        [brand, html.Div(id="shared", className="controls"), html.Div(buttons, className="files")],
        id="sidebar",
        **_named("Data and households"),
    )
    options = html.Section(id="options", className="controls", **_named("Options of this page"))
    result = html.Div([html.Div(id="tabs", className="tabs"), html.Div(id="result")])
    content = html.Main([result, options], id="content")
    body = html.Div([html.Nav(id="pages", **_named("Pages")), content], id="body")
    shell = html.Div(
        [dcc.Location(id="address", refresh=False), side, body, job_panel.job_panel()], id="shell"
    )
    return dmc.MantineProvider(shell, theme=_THEME, defaultColorScheme="auto")


def _named(name: str) -> dict[str, Any]:
    return {"aria-label": name}
