"""Draws a page's blocks: one frame around every chart and table, with its downloads."""

import json
import re
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from components import address
from components.blocks import Answer, Block, Chart, Listing, Section
from components.page import Page
from components.services.uploads import UploadGoneError
from components.sidebar import action
from components.state import State, example_study
from estimation import AmbiguityError, EngelError, FitError, MissingRoleError, StudyError
from estimation.data.examples import EXAMPLES
from estimation.study.running import SIMULATED

_KEY_IN_BRACKETS = re.compile(r" \(`[^()]*\)")
_ABOUT_KEYS = re.compile(r"(?<=\.) (?:Say which|Set `|That key).*|(?<=Choose one) \(`.*(?=\.)")
_GRAPH: Any = {"displayModeBar": False, "showSendToCloud": False, "doubleClick": "reset"}


def page_body(page: Page, state: State, first: Sequence[str] = ()) -> list[Component]:
    """``first`` are notes to put before the result's own."""
    always = page.always(state) if page.always else []
    try:
        result = state.result(page.analysis)
        study = state.study(page.analysis)
        blocks = page.blocks(result, study)
    except EngelError as error:
        return [_problem(error, page, state), *always]
    method = dcc.Markdown(page.method, mathjax=True, link_target="_blank")
    folded = [html.Summary("How this is computed"), method]
    return [
        html.H1(page.answer(result, study), id="answer"),
        # The sidebar and every chart say it already.
        *notes([*first, *(note for note in page.notes(result, state) if note != SIMULATED)]),
        *always,
        *_parts(blocks, page, state),
        html.Details(folded, className="card method", key=page.path),
    ]


def _parts(blocks: list[Block], page: Page, state: State) -> list[Component]:
    """What comes before the first section, then the list of sections and the chosen one."""
    sections = [block for block in blocks if isinstance(block, Section)]
    wanted = [section for section in sections if section.name == state.get("view.section")]
    chosen = next(iter(wanted + sections), None)
    parts: list[Component] = []
    current = chosen
    for block in blocks:
        if isinstance(block, Section):
            current = block
            if block is sections[0]:
                parts.append(_tabs(sections, chosen))
        elif current is chosen:
            parts.append(_frame(block, page, state))
    return parts


def _tabs(sections: list[Section], chosen: Section | None) -> Component:
    tabs = [
        html.Button(
            section.title,
            className="current" if section is chosen else "",
            **_marks(
                action="set", edits=json.dumps({"view.section": section.name, **section.edits})
            ),
        )
        for section in sections
    ]
    return html.Div(tabs, className="tabs", key="tabs")


def _marks(**data: str) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in data.items()}


def notes(sentences: list[str]) -> list[Component]:
    items = [html.Li(_without_keys(sentence)) for sentence in sentences]
    if len(items) > 3:
        more = [html.Summary(f"{len(items) - 2} more notes"), html.Ul(items[2:])]
        items = [*items[:2], html.Li(html.Details(more), className="more")]
    return [html.Ul(items, className="notes")] if items else []


def message(title: str, sentence: str, *actions: Component) -> Component:
    parts = [
        html.H1(title),
        html.P(_without_keys(sentence)),
        html.Div(list(actions), className="actions"),
    ]
    return html.Div(parts, id="problem", className="card problem", role="alert")


def link(text: str, path: str, query: str) -> Component:
    return dcc.Link(text, href=get_relative_path(f"/{path}") + query, className="button")


def _problem(error: EngelError, page: Page, state: State) -> Component:
    sentence = str(error)
    if isinstance(error, UploadGoneError):
        upload = action("prices" if error.prices else "upload", "Upload the file", variant="filled")
        return message("The file is needed", sentence, upload)
    if isinstance(error, AmbiguityError):
        answers = [
            action("answer", text, **{"data-query": state.changed({error.key: value}).query})
            for text, value in error.choices.items()
        ]
        # The buttons take the place of the sentence about study keys.
        return message("One question about this file", _ABOUT_KEYS.sub("", sentence), *answers)
    actions = [] if page.path == "data" else [link("Check the columns", "data", state.query)]
    if isinstance(error, MissingRoleError):
        if page.path == "data":
            return message("Choose the roles of the columns", sentence)
        offer = f"Try an example: {EXAMPLES[page.example].title}"
        actions.append(link(offer, page.path, address.encode(example_study(page.example))))
        return message("These data cannot serve this page", sentence, *actions)
    if isinstance(error, StudyError | FitError):
        rest = {name: table for name, table in state.tables.items() if name != page.analysis}
        reset = link("Reset this page's options", page.path, address.encode(rest))
        actions = [reset] if page.analysis in state.tables else []
    return message("There is no result with these settings", sentence, *actions)


def _without_keys(sentence: str) -> str:
    """Messages name study keys in brackets, for those who edit the file and not the controls."""
    return _KEY_IN_BRACKETS.sub("", sentence).replace("`", "")


def _frame(block: Chart | Listing | Answer, page: Page, state: State) -> Component:
    if isinstance(block, Answer):
        return html.H2(block.sentence, className="answer")
    tools: list[Component] = []
    if block.table:
        href = get_relative_path(f"/download/{page.analysis}/{block.table}.csv") + state.query
        tools.append(html.A("CSV", href=href, download="", title="Download the table as CSV"))
    caption: list[Component] = [html.P(block.caption, className="caption")] if block.caption else []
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
            html.Button(kind.upper(), title=title, **_marks(action="image", format=kind))
        )
    graph = dcc.Graph(
        id={"type": "chart", "name": chart.name, "picks": chart.picks},
        figure=chart.figure,
        config=_GRAPH,
        responsive=True,
        style={"height": chart.figure["layout"]["height"]},
    )
    parts = [_header(chart.title, [*buttons, *tools]), graph, *caption]
    return html.Section(parts, className="card", key=chart.name, **_marks(chart=chart.name))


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
