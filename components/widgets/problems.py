"""What a page shows in place of a result."""

import re
from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.services.uploads import UploadGoneError
from components.services.workspace import PendingError
from components.study import address
from components.study.state import State, example_study
from components.widgets.controls import action, link, setter
from components.widgets.page import Page
from estimation import AmbiguityError, EngelError, FitError, MissingRoleError, StudyError
from estimation.workbench import EXAMPLES

_KEY_IN_BRACKETS = re.compile(r" \(`[^()]*\)")
_ABOUT_KEYS = re.compile(r"(?<=\.) (?:Say which|Set `|That key).*|(?<=Choose one) \(`.*(?=\.)")


def message(title: str, sentence: str, *actions: Component) -> Component:
    parts = [
        html.H1(title),
        html.P(without_keys(sentence)),
        html.Div(list(actions), className="actions") if actions else None,
    ]
    return html.Div(parts, id="problem", className="card problem", role="alert")


def example_link(page: Page) -> Component:
    offer = f"Try an example: {EXAMPLES[page.example].title}"
    return link(offer, page.path, address.encode(example_study(page.example)))


def problem(error: EngelError, page: Page, state: State) -> Component:
    sentence = str(error)
    if isinstance(error, UploadGoneError):
        file = "file is" if len(error.names) == 1 else "files are"
        target = "prices" if error.prices else "upload"
        upload = action(target, f"Upload the {file.split()[0]}", variant="filled")
        return message(f"The {file} needed", sentence, upload)
    if isinstance(error, AmbiguityError):
        return message("One question about this file", *_asked(error, state))
    if isinstance(error, PendingError):
        return message("This model is a long job", sentence)
    example = example_link(page)
    roles = state.changed({"view.stage": "roles"}).query
    if prompt := page.prompt(state):
        return message("Choose what to compare", prompt, example)
    if error.remedies:
        ways = (setter(words, edits_of(tables)) for words, tables in error.remedies.items())
        return message(
            "One choice is needed", sentence, *ways, link("Check the columns", "data", roles)
        )
    actions = [] if page.path == "data" else [link("Check the columns", "data", roles)]
    if isinstance(error, MissingRoleError):
        if page.path == "data":
            return message("One more choice", sentence)
        actions.append(example)
        return message("These data cannot serve this page", sentence, *actions)
    if isinstance(error, StudyError | FitError):
        rest = {name: table for name, table in state.tables.items() if name != page.analysis}
        reset = link("Reset this page's options", page.path, State(state.workspace, rest).query)
        actions = [reset] if page.analysis in state.tables else []
        actions += [example] * isinstance(error, FitError)
    return message("There is no result with these settings", sentence, *actions)


def edits_of(remedy: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    edits = {f"{name}.{key}": value for name, keys in remedy.items() for key, value in keys.items()}
    return {key: value if value != {} else None for key, value in edits.items()}


def open_question(doubt: AmbiguityError, title: str, state: State) -> Component:
    """One that stands beside a result, which rests on one of its answers for now."""
    sentence, *answers = _asked(doubt, state)
    parts = [html.H2(title), html.P(sentence), html.Div(answers, className="actions")]
    return html.Section(parts, id="question", className="card question", key="question")


def _asked(doubt: AmbiguityError, state: State) -> list[Any]:
    """The sentence, then buttons, which take the place of its words on study keys."""
    answers = [
        action("answer", text, **{"data-query": state.changed({doubt.key: value}).query})
        for text, value in doubt.choices.items()
    ]
    return [_ABOUT_KEYS.sub("", str(doubt)), *answers]


def without_keys(sentence: str) -> str:
    """Messages name study keys in brackets, for those who edit the file and not the controls."""
    return _KEY_IN_BRACKETS.sub("", sentence).replace("`", "")
