"""The links to the pages, which carry the study along."""

import json
from typing import Any

from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from components.pages import HEADINGS, PAGES
from components.study import address
from components.study.state import State, example_study
from components.widgets.cards import data_marks
from components.widgets.page import Page
from estimation.phrases import listed


def _link(text: str, path: str, query: str, classes: str, **more: Any) -> Component:
    return dcc.Link(text, href=get_relative_path(f"/{path}") + query, className=classes, **more)


def _page_link(text: str, page: Page, state: State, *, current: bool) -> Component:
    lacking = page.lacking(state) if page.path != "data" else []
    why = {"title": f"These data lack {listed(lacking)}"} if lacking else {}
    classes = "current" * current + " lacking" * bool(lacking)
    return _link(text, page.path, page.opened(state).query, classes, **why)


def pages(state: State, path: str) -> list[Component]:
    """Those that the data cannot serve look so."""
    top = PAGES[path].under or path if path in PAGES else path
    links = {
        heading: [
            _page_link(page.title, page, state, current=page.path == top)
            for page in own
            if page.listed and not page.under
        ]
        for heading, own in HEADINGS.items()
    }
    links["Survey"].insert(
        0, _link("Overview", "overview", state.query, "current" * (top == "overview"))
    )
    groups = [
        html.Div([html.Span(heading), html.Div(own)], className="heading")
        for heading, own in links.items()
        if own
    ]
    reportable = {
        page.path: page.title
        for page in PAGES.values()
        if not (page.lacking(state) or page.prompt(state))
        and (page.listed or state.get("data.example") == page.example)
    }
    return [*groups, html.Span(hidden=True, **data_marks(reportable=json.dumps(reportable)))]


def tabs(state: State, path: str) -> list[Component]:
    """With a line that says where one is, for when the lists are in their drawers."""
    page = PAGES.get(path)
    title = page.title if page else path.capitalize()
    where = html.P([html.Strong(title), f" · {state.data_name}"], className="where")
    top = page and (page.under or page.path)
    own = [other for other in PAGES.values() if top and top in (other.path, other.under)]
    links = [
        _page_link(other.tab or other.title, other, state, current=other is page) for other in own
    ]
    return [
        where,
        *[html.Div(links, className="tabs")] * (len(own) > 1 and not state.get("view.lesson")),
    ]


def learning(state: State, path: str) -> list[Component]:
    in_lab = state.get("data.example") == "lab"
    lab = state.query if in_lab else address.encode(example_study("lab"))
    return [
        _link(to.capitalize(), to, query, "current" * (to == path))
        for to, query in (("lessons", state.query), ("lab", lab), ("glossary", state.query))
    ]
