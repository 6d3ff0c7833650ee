"""Household types: the Engel curves of the groups side by side."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from components.figures import curves as figures
from components.pages import curves
from components.study.state import State
from components.widgets import controls, own_groups
from components.widgets.blocks import Block, Chart, Column, decimals, listing, percent
from components.widgets.page import Page
from estimation import Result, Study
from estimation.workbench import types_answer


def _own_settings(state: State) -> dict[str, Any]:
    edits: dict[str, Any] = {"view.households": False}
    edits |= {f"curves.{key}": None for key in ("compare", "quantiles", "bands")}
    return edits | {"select.group_by": own} if (own := own_groups.column(state)) else edits


def _options(state: State) -> list[Component | None]:
    return [
        html.H2("Curves by type"),
        *own_groups.chooser(state, own_groups.column(state)),
        controls.good(state),
        controls.select(state, "curves.method", "Method", figures.METHODS),
        controls.log_axis(state),
    ]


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
    prompt=own_groups.prompt,
    can_be_real=True,
    own_settings=_own_settings,
    tab="Curves by type",
)
