"""The Data page, a path of four steps: the files, the roles, the goods, and the check."""

import json

from dash import html
from dash.development.base_component import Component

from components.pages.data import check, files, goods, roles
from components.study.state import State
from components.widgets.cards import data_marks
from components.widgets.controls import link, setter
from components.widgets.page import Page

# Each has ``body`` and ``options``.
_STEPS = {"files": files, "roles": roles, "goods": goods, "check": check}


def _step(state: State) -> str:
    return stage if (stage := str(state.get("view.stage"))) in _STEPS else "check"


def _steps(state: State) -> list[Component]:
    buttons = [
        html.Button(
            name.capitalize(),
            className="current" * (name == _step(state)),
            **data_marks(action="set", edits=json.dumps({"view.stage": name})),
        )
        for name in _STEPS
    ]
    onward = (
        link("See the overview", "overview", state.query, filled=True) if state.summary else None
    )
    return [
        html.Div([html.Div(buttons, className="tabs steps"), onward], className="path", key="steps")
    ]


def _body(state: State) -> list[Component]:
    step, names = _step(state), list(_STEPS)
    if step == "check":
        return check.body(state)
    following = names[names.index(step) + 1]
    onward = setter(f"Next: the {following}", {"view.stage": following})
    return [*_STEPS[step].body(state), html.Div(onward, className="actions", key="onward")]


PAGE = Page(
    "data",
    "Data",
    "summary",
    lambda state: _STEPS[_step(state)].options(state),
    check.blocks,
    check.METHOD,
    always=_body,
    notes=check.notes,
    steps=_steps,
    has_blocks=lambda state: _step(state) == "check",
)
