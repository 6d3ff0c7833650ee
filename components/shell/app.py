"""The Dash app: its layout, and the callbacks that draw it from the address."""

import logging
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html
from dash import State as Held
from dash.development.base_component import Component

from components.pages import PAGES
from components.services.housekeeping import prune_while_serving
from components.services.serving import OWN_HOSTS
from components.services.settings import REQUEST_BYTES, Settings
from components.services.views import ViewCache, keep_view
from components.services.workspace import Workspace
from components.shell import long_jobs, routes
from components.shell.sidebar import sidebar
from components.study import address
from components.study.state import LOST_LINK, State, example_study
from components.teaching.views import TEXT_PAGES
from components.widgets import frames, problems
from components.widgets.controls import action
from components.widgets.page import Page, find_page

_HERE = Path(__file__).parents[1]
# A checkout keeps the assets at its top level; a wheel has them inside this package.
ASSETS = _HERE / "assets" if (_HERE / "assets").is_dir() else _HERE.parent / "assets"

_SMALL = {"defaultProps": {"size": "xs"}}
_THEME: Any = {
    "fontFamily": "var(--font)",
    "primaryColor": "blue",
    "primaryShade": {"light": 8, "dark": 8},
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
<head>{%metas%}<meta name="referrer" content="no-referrer">
<title>{%title%}</title><link rel="icon" href="LOGO">{%css%}</head>
<body data-upload-bytes="BYTES">
<a class="skip" href="#content" data-action="skip">Skip to the result</a>
<a class="skip" href="#options" data-action="skip">Skip to this page's options</a>
{%app_entry%}
<input type="file" id="survey-file" aria-label="Survey files" multiple hidden>
<input type="file" id="more-file" aria-label="Further files" multiple hidden>
<input type="file" id="prices-file" aria-label="Price file" hidden>
<input type="file" id="study-file" aria-label="Study file" accept=".toml" hidden>
<div id="toast" role="status" hidden><p></p><progress max="1"></progress>
<button type="button" data-action="dismiss">Close</button></div>
<div id="job" class="card" role="status" hidden><span></span>
<progress max="1" title="Progress of the long job"></progress>
<button type="button" class="button" data-action="cancel">Cancel</button></div>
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
        url_base_pathname=settings.prefix,
        suppress_callback_exceptions=True,
    )
    app.index_string = _INDEX.replace("LOGO", app.get_asset_url("logo.svg")).replace(
        "BYTES", f"{settings.file_bytes:.0f}"
    )
    app.server.config.update(MAX_CONTENT_LENGTH=REQUEST_BYTES, UPLOAD_BYTES=settings.file_bytes)
    workspace = Workspace(app.server, settings)
    if settings.hosts:
        app.server.config["TRUSTED_HOSTS"] = [*settings.hosts, *OWN_HOSTS]
    prune_while_serving(app.server, workspace.uploads.prune, workspace.links.prune)
    ViewCache(app.server, workspace.uploads, workspace.links)
    routes.register(app, workspace, settings)
    app.layout = _layout()
    location = (Input("address", "pathname"), Input("address", "search"), Input("job-done", "data"))

    @app.callback(
        Output("pages", "children"),
        Output("tabs", "children"),
        Output("shared", "children"),
        Output("options", "children"),
        Output("content", "className"),
        Output("learn", "children"),
        *location,
    )
    def draw_controls(path: str, query: str, _: object) -> tuple[Any, ...]:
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
        name = (app.strip_relative_path(path) or "").strip("/")
        lab = (
            state.query
            if state.get("data.example") == "lab"
            else address.encode(example_study("lab"))
        )
        learn = [
            dcc.Link(
                to.capitalize(),
                href=app.get_relative_path(f"/{to}") + study,
                className="current" * (to == name),
            )
            for to, study in (("lessons", state.query), ("lab", lab), ("glossary", state.query))
        ]
        keep_view()
        return (
            links([other for other in PAGES.values() if other.listed and not other.under], top),
            links(tabs, page.path) if page and len(tabs) > 1 else [],
            sidebar(state, page),
            options,
            f"page-{top or 'text'}",
            learn,
        )

    @app.callback(Output("result", "children"), *location)
    def draw_result(path: str, query: str, _: object) -> list[Component]:
        page = find_page(PAGES, app.strip_relative_path(path))
        if text := TEXT_PAGES.get((app.strip_relative_path(path) or "").strip("/")):
            keep_view()
            return text()
        if page is None:
            return [problems.message("There is no such page", "Choose one from the list above.")]
        try:
            state = State.from_query(workspace, query)
            if state.lost_link:
                again = action("answer", "Start again from the data", **{"data-query": state.query})
                buttons = (action("open", "Open a saved study"), again)
                return [problems.message("The settings are gone", LOST_LINK, *buttons)]
            if long_jobs.needs_job(state, page.analysis):
                spared = state.changed(long_jobs.sparing_edits(state, page.analysis))
                return frames.page_body(page, spared, [long_jobs.job_note(state, page.analysis)])
            body = frames.page_body(page, state)
            keep_view()
            return body
        except Exception:
            logging.getLogger(__name__).exception("The %s page failed", page.title)
            sentence = (
                "The fault is the program's; its log has the details. Your settings are kept."
            )
            return [problems.message("This page could not be drawn", sentence)]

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
    buttons = [
        action("save", "Save"),
        action("open", "Open"),
        action("report", "Report"),
        action("theme", "Theme"),
    ]
    side = html.Aside(
        [
            brand,
            html.Div(id="shared", className="controls"),
            html.Nav(id="learn", **_named("Learning")),
            html.Div(buttons, className="files"),
        ],
        id="sidebar",
        **_named("Data and households"),
    )
    options = html.Section(
        id="options", className="controls", tabIndex=-1, **_named("Options of this page")
    )
    result = html.Div([html.Div(id="tabs", className="tabs"), html.Div(id="result")])
    content = html.Main([result, options], id="content", tabIndex=-1)
    body = html.Div([html.Nav(id="pages", **_named("Pages")), content], id="body")
    shell = html.Div(
        [dcc.Location(id="address", refresh=False), side, body, dcc.Store(id="job-done")],
        id="shell",
    )
    return dmc.MantineProvider(shell, theme=_THEME, defaultColorScheme="auto")


def _named(name: str) -> dict[str, Any]:
    return {"aria-label": name}
