"""The Lessons and Glossary pages, a lesson's card, and terms that explain themselves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.study.state import State
from components.teaching import glossary
from components.teaching.glossary import TERMS, Term
from components.teaching.lessons import LESSONS, Lesson, Step
from components.widgets.controls import link


@dataclass
class Glossed:
    """Marks each term where a page first mentions it."""

    seen: set[Term] = field(default_factory=set)

    def __call__(self, text: str) -> list[Component | str]:
        parts: list[Component | str] = []
        for piece, term in glossary.split(text, self.seen):
            if term:
                marks: dict[str, Any] = {
                    "data-meaning": term.meaning,
                    "aria-description": term.meaning,
                }
                parts.append(html.Span(piece, className="term", tabIndex=0, **marks))
            elif parts and isinstance(parts[-1], str):
                parts[-1] += piece
            elif piece:
                parts.append(piece)
        return parts


def definitions(terms: Iterable[Term]) -> Component:
    entries = [html.Div([html.Dt(term.name), html.Dd(term.meaning)]) for term in terms]
    return html.Dl(entries, className="definitions")


def _lesson_in(state: State) -> tuple[Lesson, int] | None:
    lesson, number = LESSONS.get(str(state.get("view.lesson"))), state.get("view.step")
    return (lesson, int(number)) if lesson and number in range(1, len(lesson.steps) + 1) else None


def step_on_show(state: State, path: str) -> Step | None:
    if not (found := _lesson_in(state)):
        return None
    lesson, number = found
    return lesson.steps[number - 1] if lesson.place(number)[0] == path else None


def lesson_card(
    state: State, path: str, glossed: Glossed, telling: Sequence[Component] = ()
) -> list[Component]:
    """``telling`` is what of the page would give the answer away."""
    if not (found := _lesson_in(state)):
        return []
    lesson, number = found
    step, own = lesson.steps[number - 1], lesson.place(number)
    plain = state.changed({"view.lesson": None, "view.step": None}).query
    heading = html.Strong(f"{lesson.title} ({number} of {len(lesson.steps)})")
    links = [link("Leave", path, plain)]
    if path != own[0]:
        body, links = [], [link("Back to the lesson", *own), *links]
    else:
        answer = html.Details(
            [html.Summary("Show the answer"), html.P(glossed(step.answer)), *telling], key=own[1]
        )
        body = [html.P(glossed(step.text)), html.H1(glossed(step.question)), answer]
        last = number == len(lesson.steps)
        links[:0] = [link("Previous", *lesson.place(number - 1))] if number > 1 else []
        links[-1:-1] = [
            link("All lessons", "lessons", plain)
            if last
            else link("Next", *lesson.place(number + 1))
        ]
    header = html.Header([heading, html.Div(links, className="actions")])
    return [html.Div([header, *body], id="lesson", className="card lesson", key="lesson")]


def lessons_page() -> list[Component]:
    cards = [
        html.Section(
            [
                html.H2(lesson.title),
                html.P(lesson.about),
                link(f"Start ({len(lesson.steps)} steps)", *lesson.place(1)),
            ],
            className="card",
        )
        for lesson in LESSONS.values()
    ]
    intro = (
        "Each lesson is a few views with a question to answer. Every control works along the way."
    )
    return [
        html.H1("Lessons", id="answer"),
        html.P(intro, className="caption"),
        html.Div(cards, className="lessons"),
    ]


def glossary_page() -> list[Component]:
    return [html.H1("Glossary", id="answer"), html.Div(definitions(TERMS), className="card")]
