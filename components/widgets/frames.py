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
from estimation.workbench import SIMULATED, finding_of


def page_body(page: Page, state: State, pending: Sequence[Component] = ()) -> list[Component]:
    """``pending`` tells of a long job that is still to add its part."""
    always, glossed = page.always(state) if page.always else [], Glossed()
    lesson = [*lesson_card(state, page.path, glossed), *page.steps(state)]
    try:
        result = state.result(page.analysis)
        study = state.study(page.analysis)
        blocks = blocks_with_truth(page, result, study) if page.has_blocks(state) else []
    except EngelError as error:
        return [*lesson, problem(error, page, state), *pending, *always]
    pin = Pin.of(page, state)
    before, sections, shown = _on_show(
        layered(blocks, pin.blocks, PINNED) if pin else blocks, state
    )
    answer, truth = page.answer(result, study), truth_in_words(result)
    # The sidebar and every chart say it already.
    remarks = [note for note in page.notes(result, state) if note != SIMULATED]
    pinning = _button(
        "Pin", {"view.pin": pin_of(state)}, "Keep this result, to compare others with"
    )
    cards = [card(block, page, state, glossed) for block in (*before, *shown)]
    if cards:
        line = html.P(glossed(result.errors), id="errors", className="caption", key="errors")
        cards[:1] = [html.Div([cards[0], line], key="first")]
    cards[len(before) : len(before)] = sections
    return [
        *lesson,
        html.Div(
            [html.H1(glossed(answer), id="answer"), pinning], className="headline", key="answer"
        ),
        *([html.P([html.Strong("The truth. "), truth], className="truth")] if truth else []),
        *([_pin_card(pin)] if pin else []),
        *pending,
        *notes(remarks, glossed),
        *always,
        *cards,
        *(_small_print(page, state, [*before, *shown], [answer, *remarks]) if blocks else []),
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


def notes(sentences: list[str], glossed: Glossed) -> list[Component]:
    """Warnings come first, each with any remedy as a button."""
    findings = sorted(map(finding_of, sentences), key=lambda found: found.level != "warning")
    items = [html.Li([html.Span(glossed(without_keys(f.text))), *_remedy(f)]) for f in findings]
    shown = max(2, sum(found.level == "warning" for found in findings))
    if len(items) > shown + 1:
        more = [html.Summary(f"{len(items) - shown} more notes"), html.Ul(items[shown:])]
        items = [*items[:shown], html.Li(html.Details(more), className="more")]
    return [html.Ul(items, className="notes")] if items else []


def _remedy(finding: Finding) -> list[Component]:
    return [_button("Do that", edits_of(finding.remedy))] if finding.remedy else []
