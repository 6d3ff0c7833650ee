"""Lays out a page: its answer, notes, blocks and small print."""

import json
from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.figures.overlay import PINNED
from components.study.python_code import python_code
from components.study.state import State
from components.teaching.glossary import terms_in
from components.teaching.views import Glossed, definitions, lesson_card
from components.widgets.blocks import Answer, Block, Listing, Section
from components.widgets.cards import Shown, card, data_marks
from components.widgets.comparison import Pin, blocks_with_truth, layered, pin_of, truth_in_words
from components.widgets.page import Page
from components.widgets.problems import edits_of, problem, without_keys
from estimation import EngelError, Finding
from estimation.workbench import SIMULATED, finding_of, is_warning


def page_body(page: Page, state: State, pending: Sequence[Component] = ()) -> list[Component]:
    """``pending`` tells of a long job that is still to add its part."""
    always, glossed = page.always(state) if page.always else [], Glossed()
    lesson = [*lesson_card(state, page.path, glossed), *page.steps(state)]
    try:
        result = state.result(page.analysis)
        study = state.study(page.analysis)
        section = [study.view.section or ""]
        blocks = blocks_with_truth(page, result, study, section) if page.has_blocks(state) else []
    except EngelError as error:
        return [*lesson, problem(error, page, state), *pending, *always]
    pin = Pin.of(page, state)
    before, sections, shown = _on_show(
        layered(blocks, pin.blocks, PINNED) if pin else blocks, state
    )
    answer, truth = page.answer(result, study), truth_in_words(result)
    # The sidebar and every chart say it already.
    remarks = [note for note in page.notes(result, state) if note != SIMULATED]
    warnings = list(filter(is_warning, remarks))
    routine = _notes([note for note in remarks if not is_warning(note)], state, glossed, "remarks")
    pinning = _button(
        "Pin", {"view.pin": pin_of(state)}, "Keep this result, to compare others with"
    )
    cards = [card(block, page, state, glossed) for block in (*before, *shown)]
    line = html.P(glossed(result.errors), id="errors", className="caption")
    cards[:1] = [html.Div([cards[0], line, *routine], key="first")] if cards else routine
    cards[len(before) : len(before)] = sections
    return [
        *lesson,
        html.Div(
            [html.H1(glossed(answer), id="answer"), pinning], className="headline", key="answer"
        ),
        *([html.P([html.Strong("The truth. "), truth], className="truth")] if truth else []),
        *([_pin_card(pin)] if pin else []),
        *pending,
        *_notes(warnings, state, glossed),
        *always,
        *cards,
        *(
            _small_print(page, state, [*before, *shown], [answer, *remarks])
            if page.has_blocks(state)
            else []
        ),
    ]


def _on_show(blocks: list[Block], state: State) -> tuple[list[Shown], list[Component], list[Shown]]:
    """What comes before the first section, the list of sections, and the chosen one's blocks."""
    sections = [block for block in blocks if isinstance(block, Section)]
    wanted = [section for section in sections if section.name == state.get("view.section")]
    chosen = next(iter(wanted + sections), None)
    parts: dict[str | None, list[Shown]] = {None: []}
    current = None
    for block in blocks:
        if isinstance(block, Section):
            current = block.name
            parts[current] = []
        else:
            parts[current].append(block)
    return (
        parts[None],
        [_tabs(sections, chosen)] if chosen else [],
        parts[chosen.name] if chosen else [],
    )


def _small_print(
    page: Page, state: State, blocks: list[Shown], texts: list[str]
) -> list[Component]:
    framed = [block for block in blocks if not isinstance(block, Answer)]
    texts = [*texts, page.method, *(f"{block.title} {block.caption}" for block in framed)]
    texts += [head for block in framed if isinstance(block, Listing) for head in block.head]
    code = python_code(state, page.analysis, (block.table for block in framed))
    folded: dict[str, list[Component]] = {
        "How this is computed": [dcc.Markdown(page.method, mathjax=True, link_target="_blank")],
        "The terms on this page": [definitions(terms_in(texts))],
        "Show the Python": [
            html.Div(html.Button("Copy", **data_marks(action="copy")), className="tools"),
            html.Pre(code, id="python", tabIndex=0),
        ],
    }
    return [
        html.Details([html.Summary(title), *body], className="card method", key=page.path + title)
        for title, body in folded.items()
    ]


def _button(text: str, edits: dict[str, Any], title: str = "") -> Component:
    marks = data_marks(action="set", edits=json.dumps(edits))
    return html.Button(text, className="button", title=title, **marks)


def _pin_card(pin: Pin) -> Component:
    sentence = pin.answer or "Now change the window, the groups, the method or the controls."
    header = html.Header(
        [
            html.P([html.Strong("Pinned. "), without_keys(sentence)]),
            _button("Unpin", {"view.pin": None}),
        ]
    )
    items = [
        html.Li([html.Strong(f"{name}: "), f"{old} → {new}"]) for name, old, new in pin.differences
    ]
    return html.Div(
        [header, html.Ul(items) if items else None], id="pin", className="card pin", key="pin"
    )


def _tabs(sections: list[Section], chosen: Section | None) -> Component:
    tabs = [
        html.Button(
            section.title,
            className="current" if section is chosen else "",
            **data_marks(
                action="set", edits=json.dumps({"view.section": section.name, **section.edits})
            ),
        )
        for section in sections
    ]
    return html.Div(tabs, className="tabs", key="tabs")


def _notes(
    sentences: list[str], state: State, glossed: Glossed, kind: str = "notes"
) -> list[Component]:
    items = [
        html.Li([html.Span(glossed(without_keys(found.text))), *_remedy(found, state)])
        for found in map(finding_of, dict.fromkeys(sentences))
    ]
    if len(items) > 4:
        noun = "warnings" if kind == "notes" else kind
        more = [html.Summary(f"{len(items) - 3} more {noun}"), html.Ul(items[3:])]
        items = [*items[:3], html.Li(html.Details(more), className="more")]
    return [html.Ul(items, className=kind, key=kind)] if items else []


def _remedy(finding: Finding, state: State) -> list[Component]:
    if not finding.remedy:
        return []
    edits = edits_of(finding.remedy) | {"view.pin": pin_of(state)}
    return [_button("Do that", edits, "The present result stays pinned beside the new one")]
