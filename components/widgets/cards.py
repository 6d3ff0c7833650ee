"""One frame around every chart and table, with its downloads."""

from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from components.study.state import State
from components.teaching.views import Glossed
from components.widgets.blocks import Answer, Chart, Listing
from components.widgets.page import Page

_FORMATS = {"csv": "CSV", "xlsx": "Excel", "tex": "LaTeX"}
Shown = Chart | Listing | Answer
_GRAPH: Any = {"displayModeBar": False, "showSendToCloud": False, "doubleClick": "reset"}


def data_marks(**data: str) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in data.items()}


def card(block: Shown, page: Page, state: State, glossed: Glossed) -> Component:
    if isinstance(block, Answer):
        return html.H2(glossed(block.sentence), className="answer")
    stem = get_relative_path(f"/download/{page.analysis}/{block.table}")
    formats = _FORMATS if isinstance(block, Listing) else {"csv": "CSV"}
    query = state.changed({"view.pin": None}).query
    tools: list[Component] = [
        html.A(
            name, href=f"{stem}.{suffix}{query}", download="", title=f"Download the table as {name}"
        )
        for suffix, name in formats.items()
        if block.table
    ]
    if isinstance(block, Chart) and block.picks == "view.good":
        block = replace(block, caption=f"{block.caption} Click a curve to see it large.")
    caption: list[Component] = (
        [html.P(glossed(block.caption), className="caption")] if block.caption else []
    )
    if isinstance(block, Chart):
        return _chart(block, tools, caption)
    return _listing(block, tools, caption)


def _header(title: str, tools: list[Component]) -> Component:
    return html.Header([html.H2(title), html.Div(tools, className="tools")])


def _chart(chart: Chart, tools: list[Component], caption: list[Component]) -> Component:
    buttons = []
    for kind in ("png", "svg"):
        title = f"Download the chart as {kind.upper()}"
        buttons.append(
            html.Button(kind.upper(), title=title, **data_marks(action="image", format=kind))
        )
    graph = dcc.Graph(
        id={"type": "chart", "name": chart.name, "picks": chart.picks},
        figure=chart.figure,
        config=_GRAPH,
        responsive=True,
        style={"height": chart.figure["layout"]["height"]},
    )
    parts = [_header(chart.title, [*buttons, *tools]), graph, *caption]
    return html.Section(parts, className="card", key=chart.name, **data_marks(chart=chart.name))


def _listing(table: Listing, tools: list[Component], caption: list[Component]) -> Component:
    grid = html.Div(
        dmc.Table(data={"head": table.head, "body": table.body}, stickyHeader=True),
        className=f"listing words-{table.text_columns}",
        tabIndex=0,
    )
    marks: dict[str, Any] = {"data-table": table.table, "className": "card", "key": table.title}
    if table.folded:
        parts = [html.Summary(table.title), html.Div(tools, className="tools"), grid, *caption]
        return html.Details(parts, **marks)
    return html.Section([_header(table.title, tools), grid, *caption], **marks)
