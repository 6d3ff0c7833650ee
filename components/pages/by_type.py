"""Household types: the Engel curves of the groups side by side."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from components.figures import curves as figures
from components.pages import curves
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import Block, Chart, Column, decimals, listing, percent
from components.widgets.page import Page
from estimation import Result, Study
from estimation.workbench import types_answer


def _types(state: State) -> str | None:
    return state.get("view.types") or next(iter(state.suitable.types), None)


def _own_settings(state: State) -> dict[str, Any]:
    """Without groups in the sidebar it has its own, which leave the other pages as they are."""
    edits: dict[str, Any] = {"view.households": False}
    edits |= {f"curves.{key}": None for key in ("compare", "quantiles", "bands")}
    return edits if state.get("select.group_by") else edits | {"select.group_by": _types(state)}


def _options(state: State) -> list[Component | None]:
    choices = state.labelled(state.suitable.types)
    own = not state.get("select.group_by")
    return [
        html.H2("Curves by type"),
        controls.select(state, "view.types", "Compare by", choices, shown=_types(state))
        if own and choices
        else None,
        controls.hint(
            "For ranges of a number, two columns or life-cycle types, use Group by."
            if own
            else "The types are those of Group by."
        ),
        controls.good(state),
        controls.select(state, "curves.method", "Method", figures.METHODS),
        controls.log_axis(state),
    ]


def _prompt(state: State) -> str:
    if state.summary is None or state.get("select.group_by") or _types(state):
        return ""
    return "No column has just a few values. Under Group by, choose one and cut it into ranges."


def _blocks(result: Result, study: Study) -> list[Block]:
    names, table = result.names, result.tables["overall"]
    good = names.focus(study.view.good)
    counts = result.tables["fit"][["group", "good", "households"]]
    columns: dict[str, Column] = {
        "group": names.grouped_by or "Group",
        "households": (names.rows, decimals(0)),
        "share": ("Mean share", percent()),
        "elasticity": ("Elasticity", decimals(2)),
        "lower": (f"{result.level} from", decimals(2)),
        "upper": ("to", decimals(2)),
    }
    title = f"{names.goods[good]}: the elasticity of each type"
    caption = f"Left of the dotted line it is a necessity. Bars: {result.level} intervals."
    rows = table[table.good == good].merge(counts)
    return [
        curves.large_chart(result, study),
        Chart("by-type", title, figures.overall_by_group(result, good), caption, "overall"),
        *listing(result, "overall", "In figures", columns, frame=rows),
    ]


PAGE = Page(
    "by-type",
    "Household types",
    "curves",
    _options,
    _blocks,
    curves.METHOD,
    "uk-1980",
    lambda result, study: types_answer(
        result.tables, result.names, result.names.focus(study.view.good), result.level
    ),
    prompt=_prompt,
    can_be_real=True,
    own_settings=_own_settings,
    tab="Curves by type",
)
