"""The Overview: a card for each question, with its answer or with what the data lack.

It has no analysis of its own. A card borrows a page's result, so that page is then cached.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.figures import curves
from components.pages import PAGES
from components.pages.welfare_options import NO_REFORM
from components.services.workspace import PendingError
from components.study.state import State
from components.teaching.lessons import LESSONS
from components.teaching.views import Glossed
from components.widgets.blocks import Chart
from components.widgets.cards import data_marks, graph
from components.widgets.controls import action, link
from components.widgets.page import Page
from components.widgets.problems import example_link, problem, without_keys
from estimation import EngelError, Result, Study
from estimation.phrases import counted, listed
from estimation.workbench import is_warning, kinds_answer

_INTRODUCTION = (
    "An Engel curve shows how the share of a household's budget that goes to a good, such as "
    "food, changes from poor households to rich ones."
)
_HEIGHT = 220


def _first_chart(page: Page, result: Result, study: Study) -> tuple[str, Chart | None]:
    charts = (block for block in page.blocks(result, study, [""]) if isinstance(block, Chart))
    return page.answer(result, study), next(charts, None)


def _kinds(page: Page, result: Result, study: Study) -> tuple[str, Chart | None]:
    caption = f"Left of the dotted line are the necessities. Bars: {result.level} intervals."
    chart = Chart("kinds", "From necessities to luxuries", curves.overall_by_good(result), caption)
    return kinds_answer(result.tables["overall"], result.names), chart


@dataclass(frozen=True)
class _Question:
    """``words`` may hold ``{good}``."""

    words: str
    page: str
    edits: dict[str, Any] = field(default_factory=dict)
    answer: Callable[[Page, Result, Study], tuple[str, Chart | None]] = _first_chart

    def asked(self, state: State) -> str:
        names = state.summary.names if state.summary else None
        label = names.goods[names.focus()] if names else "food"
        return self.words.format(good="food" if label.lower() == "food" else label)


_TOGETHER = {"select.group_by": None, "curves.compare": None, "curves.quantiles": None}
_QUESTIONS = {
    "curve": _Question("How does the {good} share change with spending?", "curves", _TOGETHER),
    "kinds": _Question("Which goods are necessities?", "curves", _TOGETHER, _kinds),
    "types": _Question("Do household types differ?", "by-type"),
    "shapes": _Question("How many shapes?", "rank"),
    "cost": _Question(
        "What would dearer {good} cost?",
        "welfare",
        {"welfare.to": None, "welfare.change": None, **NO_REFORM},
    ),
    "trend": _Question("Why did the {good} share fall?", "counterfactual"),
}


def body(state: State) -> list[Component]:
    state = state.changed({f"view.{key}": None for key in ("lesson", "step", "section", "good")})
    ways = [
        action("upload", "Use your own data", variant="filled"),
        link("Take a lesson", *LESSONS["engels-law"].place(1)),
        link("Try another example", "examples", state.query),
    ]
    head = [
        html.H1(state.data_name, id="answer"),
        html.P(_INTRODUCTION, className="introduction"),
        html.Div(ways, className="actions") if state.example else None,
    ]
    welcome = html.Div(head, className="welcome", key="welcome")
    try:
        state.result("summary")
    except EngelError as error:
        return [problem(error, PAGES["curves"], state)]
    first, *others = _QUESTIONS
    # Each of the others is a request of its own, and so shows as soon as it is ready.
    cards = [html.Section(card(first, state), className="card glance", key=first)]
    cards += [
        html.Section(
            [
                dcc.Store(id={"type": "question", "name": name}, data=name),
                dcc.Store(id={"type": "study", "name": name}, data=state.query),
                html.Div(
                    [
                        html.H2(_QUESTIONS[name].asked(state)),
                        html.P("Computing…", className="caption"),
                    ],
                    id={"type": "glance", "name": name},
                ),
            ],
            className="card glance",
            key=name + state.query,
        )
        for name in others
    ]
    return [welcome, html.Div(cards, className="glances", key="glances")]


def card(name: str, state: State) -> list[Component]:
    question = _QUESTIONS[name]
    page, words = PAGES[question.page], question.asked(state)
    opened = page.opened(state).changed(question.edits)
    # The card's edits would cost the user a what-if or a grouping.
    onward = link(page.title, page.path, page.opened(state).query)
    if missing := page.lacking(state):
        return _unanswered(words, f"These data lack {listed(missing)}.", example_link(page))
    if prompt := page.prompt(opened):
        return _unanswered(words, prompt, onward)
    seen = page.seen(opened)
    try:
        result, study = seen.result(page.analysis), seen.study(page.analysis)
    except PendingError as error:
        return _unanswered(words, str(error), link("Compute it", page.path, opened.query))
    except EngelError as error:
        return _unanswered(words, without_keys(str(error)), onward)
    sentence, chart = question.answer(page, result, study)
    if name == "trend" and result.tables["decomposition"].change.iloc[-1] > 0:
        words = words.replace("fall?", "rise?")
    warnings = sum(map(is_warning, set(result.notes)))
    footer = [onward]
    if warnings:
        footer.append(html.Span(f"{counted(warnings, 'warning')} there", className="badge"))
    parts = [html.H2(words, **data_marks(answers=page.path)), html.P(Glossed()(sentence))]
    if chart:
        layout = chart.figure["layout"]
        height = max(_HEIGHT, layout["meta"].get("least_height", 0))
        small = chart.figure | {"layout": layout | {"height": height}}
        parts.append(
            html.Div(graph(replace(chart, figure=small, picks=""), seen), **data_marks(chart=name))
        )
    return [*parts, html.Div(footer, className="actions")]


def _unanswered(question: str, why: str, way_on: Component) -> list[Component]:
    return [
        html.H2(question),
        html.P(why, className="lacks"),
        html.Div(way_on, className="actions"),
    ]
