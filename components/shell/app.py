"""The Dash app: its layout, and the callbacks that draw it from the address."""

import logging
from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, dcc, html
from dash import State as Held
from dash.development.base_component import Component

from components.pages import PAGES, overview
from components.pages.plain import PLAIN_PAGES
from components.services.assets import ASSETS
from components.services.housekeeping import prune_while_serving
from components.services.serving import OWN_HOSTS
from components.services.settings import REQUEST_BYTES, Settings
from components.services.views import ViewCache, keep_view, unsettled
from components.services.workspace import Workspace
from components.shell import long_jobs, navigation, routes
from components.shell.index import App
from components.shell.sidebar import sidebar
from components.study.state import LOST_LINK, State
from components.widgets import frames, problems
from components.widgets.cards import data_marks
from components.widgets.controls import action
from components.widgets.page import Page, find_page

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
    )
    # In a drawer, a list that hides when its box seems clipped would flicker.
    | {"Combobox": {"defaultProps": {"hideDetached": False}}},
}


def build_app(settings: Settings) -> Dash:
    app = App(
        __name__,
        title="Engel Explorer",
        update_title="",
        assets_folder=str(ASSETS),
        compress=True,
        url_base_pathname=settings.prefix,
        suppress_callback_exceptions=True,
    )
    app.prepare_index(settings.file_bytes)
    app.server.config.update(MAX_CONTENT_LENGTH=REQUEST_BYTES, UPLOAD_BYTES=settings.file_bytes)
    workspace = Workspace(app.server, settings)
    if settings.hosts:
        app.server.config["TRUSTED_HOSTS"] = [*settings.hosts, *OWN_HOSTS]
    prune_while_serving(app.server, workspace.uploads.prune, workspace.links.prune)
    ViewCache(app.server, workspace.uploads, workspace.links)
    routes.register(app, workspace, settings)
    app.layout = _layout()
    location = (Input("address", "pathname"), Input("address", "search"), Input("job-done", "data"))

    def located(path: str) -> tuple[Page | None, str]:
        name = (app.strip_relative_path(path) or "").strip("/")
        page = find_page(PAGES, name)
        return page, page.path if page else name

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
        page, name = located(path)
        options = [item for item in page.options(state) if item is not None] if page else []
        keep_view()
        return (
            navigation.pages(state, name),
            navigation.tabs(state, name),
            sidebar(state, page),
            options,
            f"page-{name if page else 'plain'}",
            navigation.learning(state, name),
        )

    @app.callback(Output("result", "children"), *location)
    def draw_result(path: str, query: str, _: object) -> list[Component]:
        return _guarded(lambda: _result(*located(path), State.from_query(workspace, query)))

    @app.callback(
        Output({"type": "glance", "name": MATCH}, "children"),
        Input({"type": "question", "name": MATCH}, "data"),
        Input({"type": "study", "name": MATCH}, "data"),
    )
    def draw_card(name: str, query: str) -> list[Component]:
        return _guarded(lambda: overview.card(name, State.from_query(workspace, query)))

    app.clientside_callback(
        ClientsideFunction("settings", "changed"),
        Input({"type": "value", "name": ALL}, "value"),
        Input({"type": "checked", "name": ALL}, "checked"),
        Held({"type": "binding", "name": ALL}, "data"),
    )
    return app


def _guarded(draw: Callable[[], list[Component]]) -> list[Component]:
    try:
        drawn = draw()
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        sentence = "The fault is the program's; its log has the details. Your settings are kept."
        return [problems.message("This page could not be drawn", sentence)]
    keep_view()
    return drawn


def _result(page: Page | None, name: str, state: State) -> list[Component]:
    if state.lost_link:
        unsettled()
        again = action("answer", "Start again from the data", **{"data-query": state.query})
        buttons = (action("open", "Open a saved study"), again)
        return [problems.message("The settings are gone", LOST_LINK, *buttons)]
    if name in PLAIN_PAGES:
        return PLAIN_PAGES[name](state)
    if page is None:
        return [problems.message("There is no such page", "Choose one from the list of pages.")]
    if not long_jobs.needs_job(page.seen(state), page.analysis):
        return frames.page_body(page, state)
    unsettled()
    spared = state.changed(long_jobs.sparing_edits(state, page.analysis))
    return frames.page_body(page, spared, [long_jobs.job_note(page.seen(state), page.analysis)])


def _layout() -> Component:
    brand = html.Div([html.Span(className="logo"), "Engel Explorer"], className="brand")
    buttons = [
        action("save", "Save"),
        action("open", "Open"),
        action("report", "Report"),
        action("present", "Present"),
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
        tabIndex=-1,
        **_named("Data and households"),
    )
    options = html.Section(
        id="options", className="controls", tabIndex=-1, **_named("Options of this page")
    )
    result = html.Div([html.Div(id="tabs"), html.Div(id="result")])
    content = html.Main([result, options], id="content", tabIndex=-1)
    body = html.Div([html.Nav(id="pages", tabIndex=-1, **_named("Pages")), content], id="body")
    shell = html.Div(
        [dcc.Location(id="address", refresh=False), side, body, _dock(), dcc.Store(id="job-done")],
        id="shell",
    )
    return dmc.MantineProvider(shell, theme=_THEME, defaultColorScheme="auto")


def _dock() -> Component:
    """On a small screen, and when presenting, it opens the lists and the controls as drawers."""
    drawers = {"pages": "Pages", "sidebar": "Survey", "options": "Options"}
    buttons = [
        html.Button(text, **data_marks(action="drawer", drawer=name))
        for name, text in drawers.items()
    ]
    leave = html.Button("Stop presenting", **data_marks(action="present"))
    veil = html.Div(id="veil", **data_marks(action="drawer"))
    return html.Div([veil, html.Nav([*buttons, leave], id="dock", **_named("Drawers"))])


def _named(name: str) -> dict[str, Any]:
    return {"aria-label": name}
