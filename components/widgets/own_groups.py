"""For pages that compare types of household. Without groups in the sidebar they have their own,
which leave the other pages as they are."""

from collections.abc import Sequence
from typing import Any

from dash.development.base_component import Component

from components.study.state import State
from components.widgets import controls


def column(state: State, preferred: Sequence[str | None] = ()) -> str | None:
    """None if the sidebar's groups serve."""
    if state.get("select.group_by"):
        return None
    types = sorted(state.suitable.types, key=lambda name: name not in preferred)
    return state.get("view.types") or next(iter(types), None)


def chooser(state: State, shown: str | None) -> list[Component | None]:
    if state.get("select.group_by") and not shown:
        return [controls.hint("The types are those of Group by.")]
    choices = state.labelled(state.suitable.types)
    look: dict[str, Any] = {"shown": shown, "resets": ["scales.by", "scales.reference"]}
    return [
        controls.select(state, "view.types", "Compare by", choices, **look) if choices else None,
        controls.hint("For ranges of a number, two columns or life-cycle types, use Group by."),
    ]


def prompt(state: State) -> str:
    if state.summary is None or state.get("select.group_by") or column(state):
        return ""
    return "No column has just a few values. Under Group by, choose one and cut it into ranges."
