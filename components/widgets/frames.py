"""Lays out a page: its answer, notes, blocks and small print."""

import json
from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.study.python_code import python_code
from components.study.state import State
from components.teaching.glossary import terms_in
from components.teaching.views import Glossed, definitions, lesson_card, step_on_show
from components.widgets.blocks import Answer, Block, Chart, Listing, Section
from components.widgets.browser import Deferred
from components.widgets.cards import Shown, card, data_marks
from components.widgets.comparison import (
    Pin,
    blocks_with_truth,
    pin_of,
    settings_in_words,
    truth_in_words,
)
from components.widgets.page import Page
from components.widgets.problems import edits_of, example_link, problem, without_keys
from estimation import EngelError, Finding, Result, StudyError
from estimation.workbench import SIMULATED, finding_of, is_warning


def page_body(page: Page, state: State, pending: Sequence[Component] = ()) -> list[Component]:
    """``pending`` tells of a long job that is still to add its part."""
    always, glossed = page.always(state) if page.always else [], Glossed()
    steps, seen, step = page.steps(state), page.seen(state), step_on_show(state, page.path)
    try:
        if prompt := page.prompt(state):
            raise StudyError(prompt)
        result, study = seen.result(page.analysis), seen.study(page.analysis)
        section = [study.view.section or ""]
        blocks = blocks_with_truth(page, result, study, section) if page.has_blocks(state) else []
    except EngelError as error:
        lesson = lesson_card(state, page.path, glossed)
        return [*lesson, *steps, problem(error, page, state), *pending, *always]
    pin = Pin.of(page, state)
    before, tabs, shown = _on_show(pin.over(blocks) if pin else blocks, state)
    # The sidebar and every chart say it already.
    remarks = [note for note in page.notes(result, state) if note != SIMULATED]
    answer = page.answer(result, study)
    # What a lesson folds away does not use up the first mention of a term.
    own = Glossed() if step else glossed
    headline = _headline(answer, result, page, state, own, level=html.H2 if step else html.H1)
    if result.withheld:
        headline.append(html.Div(example_link(page), className="actions", key="example"))
    warnings = _notes(list(filter(is_warning, remarks)), state, own)
    routine = _notes([note for note in remarks if not is_warning(note)], state, own, "remarks")
    lesson = lesson_card(state, page.path, glossed, [*headline, *warnings, *routine])
    if step:
        headline, warnings, routine = [], [], []
        before, shown = (_leading(step.chart, each) for each in (before, shown))
    about = result.errors, settings_in_words(page, seen, pin)
    cards = [card(block, page, seen, glossed, *about) for block in (*before, *shown)]
    line = html.P(glossed(result.errors), id="errors", className="caption")
    cards[:1] = [html.Div([cards[0], line, *routine], key="first")] if cards else routine
    # In a lesson the chart has the room, and the tabs come after it.
    at = len(before) + bool(step)
    cards[at:at] = tabs
    texts = [answer, *remarks]
    small_print = _small_print(page, seen, [*before, *shown], texts) * page.has_blocks(state)
    pinned = [_pin_card(pin)] if pin else []
    return [*lesson, *steps, *headline, *pinned, *pending, *warnings, *always, *cards, *small_print]


def _leading(chart: str, blocks: list[Shown]) -> list[Shown]:
    return sorted(blocks, key=lambda block: not (isinstance(block, Chart) and block.name == chart))


def _headline(
    answer: str,
    result: Result,
    page: Page,
    state: State,
    glossed: Glossed,
    level: type[html.H1 | html.H2],
) -> list[Component]:
    """Its marks tell assets/report.js what has been seen."""
    pin = _button("Pin", {"view.pin": pin_of(state)}, "Keep this result, to compare others with")
    marks = data_marks(page=page.path, section=str(state.get("view.section") or ""))
    parts = [level(glossed(answer), id="answer"), pin]
    truth = truth_in_words(result)
    return [
        html.Div(parts, className="headline", key="answer", **marks),
        *[html.P([html.Strong("The truth. "), truth], className="truth")] * bool(truth),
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
        "How this is computed": [
            Deferred(dcc.Markdown(page.method, mathjax=True, link_target="_blank"))
        ],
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
    # Many warnings would push the chart off the screen.
    noun, shown = ("warnings", 1) if kind == "notes" else (kind, 3)
    if len(items) > shown + 1:
        more = [html.Summary(f"{len(items) - shown} more {noun}"), html.Ul(items[shown:])]
        items = [*items[:shown], html.Li(html.Details(more), className="more")]
    return [html.Ul(items, className=kind, key=kind)] if items else []


def _remedy(finding: Finding, state: State) -> list[Component]:
    ways = finding.choices or ({"Do that": finding.remedy} if finding.remedy else {})
    if not ways:
        return []
    pin, hint = {"view.pin": pin_of(state)}, "The present result stays pinned beside the new one"
    return [_button(words, edits_of(remedy) | pin, hint) for words, remedy in ways.items()]
