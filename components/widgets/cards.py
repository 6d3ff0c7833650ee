"""One frame around every chart and table, with its downloads."""

from typing import Any

import dash_mantine_components as dmc
from dash import get_relative_path, html
from dash.development.base_component import Component

from components.figures.style import has_intervals
from components.study.provenance import Provenance
from components.study.state import State
from components.teaching.views import Glossed
from components.widgets import browser
from components.widgets.blocks import Answer, Chart, Listing
from components.widgets.page import Page

_FORMATS = {"csv": "CSV", "xlsx": "Excel", "tex": "LaTeX"}
Shown = Chart | Listing | Answer


def data_marks(**data: str) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in data.items()}


def card(
    block: Shown, page: Page, state: State, glossed: Glossed, errors: str = "", settings: str = ""
) -> Component:
    """``errors`` says what a chart's intervals allow for. It and ``settings`` go into its image."""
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
    words = block.caption
    if isinstance(block, Chart) and block.picks == "view.good":
        words += " Click a curve to see it large."
    caption: list[Component] = [html.P(glossed(words), className="caption")] if words else []
    if isinstance(block, Chart):
        return _chart(block, graph(block, state, errors, settings), tools, caption)
    return _listing(block, tools, caption)


def _header(title: str, tools: list[Component]) -> Component:
    return html.Header([html.H2(title), html.Div(tools, className="tools")])


def graph(chart: Chart, state: State, errors: str = "", settings: str = "") -> Component:
    source = chart.source or Provenance.of(state)
    reading = f"{chart.caption} {errors * has_intervals(chart.figure)}".strip()
    about = {
        "title": chart.title,
        "sample": f"{source.data}: {source.sample}",
        "notes": [
            *filter(None, [reading, settings]),
            f"Data: {source.source}",
            "Drawn with Engel Explorer",
        ],
        "file": source.file_name(chart.title),
    }
    return browser.Chart(chart.figure, chart.picks, about)


def _chart(
    chart: Chart, drawn: Component, tools: list[Component], caption: list[Component]
) -> Component:
    buttons = [html.Button("Full screen", **data_marks(action="enlarge"))]
    for kind in ("png", "svg"):
        title = f"Download the chart as {kind.upper()}"
        buttons.append(
            html.Button(kind.upper(), title=title, **data_marks(action="image", format=kind))
        )
    parts = [_header(chart.title, [*buttons, *tools]), drawn, *caption]
    return html.Section(parts, className="card", key=chart.name, **data_marks(chart=chart.name))


def _listing(table: Listing, tools: list[Component], caption: list[Component]) -> Component:
    grid = html.Div(
        dmc.Table(data={"head": table.head, "body": table.body}, stickyHeader=True),
        className=f"listing words-{table.text_columns}",
        tabIndex=0,
    )
    marks: dict[str, Any] = {"data-table": table.table, "className": "card", "key": table.title}
    if table.folded:
        parts = [
            html.Summary(table.title),
            html.Div(tools, className="tools"),
            browser.Deferred(grid),
            *caption,
        ]
        return html.Details(parts, **marks)
    return html.Section([_header(table.title, tools), grid, *caption], **marks)
