"""The Robustness page."""

from dash import html
from dash.development.base_component import Component

from components.figures.checks import METHODS, specification_curve
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import Block, Chart, Column, decimals, listing, percent
from components.widgets.page import Page
from estimation import Result, Study

_METHOD = r"""
A result that holds only for one window, one group or one method deserves little trust. The
**specification curve** estimates one number under every combination of those choices, and ranks the
results. The dots below each estimate say which choices made it.

The windows are the whole selection and parts of it. The groups are all households, and each group
of the sidebar. Other settings, such as controls, are those of the number's own page.

The elasticity is at each selection's median spending. The counterfactual is the share in a window's
last period on the curves of its first. So some of the spread is real difference, not fragility.
"""
_TARGETS = {
    "elasticity": "An elasticity",
    "rank": "The rank",
    "counterfactual": "The counterfactual share",
    "bias": "The price index's bias",
}


def _options(state: State) -> list[Component | None]:
    own = state.changed({"robustness.grid": False, "robustness.methods": None}).result_if_any(
        "robustness"
    )
    methods = (
        {name: METHODS.get(name, name) for name in own.chart_data["methods"].method} if own else {}
    )
    focus = state.goods[state.summary.names.focus()] if state.summary else "Food"
    lengths = {size: f"{size} periods" for size in range(2, len(state.window))}
    return [
        html.H2("Robustness"),
        controls.select(
            state, "robustness.target", "The number", _TARGETS, resets=["robustness.methods"]
        ),
        None
        if state.get("robustness.target") == "rank"
        else controls.select(state, "robustness.good", "Good", state.goods, placeholder=focus),
        controls.select(
            state,
            "robustness.window",
            "Windows of",
            lengths,
            placeholder="Half the periods",
            clearable=True,
        )
        if lengths
        else None,
        controls.several(state, "robustness.methods", "Methods", methods, "All"),
        controls.switch(state, "robustness.grid", "The whole grid"),
        None
        if state.get("select.group_by")
        else controls.hint("Group the households in the sidebar to add each group to the grid."),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    assert study.robustness
    show = {"elasticity": decimals(3), "rank": decimals(0)}.get(study.robustness.target, percent(2))
    own = result.tables["specifications"].sort_values("own", ascending=False)
    choices: dict[str, Column] = {"window": "Window", "group": "Group", "method": "Method"}
    numbers = {"estimate": "Estimate", "lower": f"{result.level} from", "upper": "to"}
    return [
        Chart(
            "specifications",
            "The specification curve",
            specification_curve(result),
            "" if study.robustness.target == "rank" else f"Bars: {result.level} intervals.",
            "specifications",
            headline=(result.chart_data["about"].title[0], own.estimate.iloc[0]),
        ),
        *listing(
            result,
            "specifications",
            "Every specification",
            choices
            | {"households": ("Households", decimals(0))}
            | {key: (text, show) for key, text in numbers.items()},
            frame=result.tables["specifications"].dropna(axis=1, how="all"),
            folded=True,
        ),
        *listing(
            result,
            "failures",
            "What could not be fitted",
            choices | {"reason": "Reason"},
            folded=True,
        ),
    ]


PAGE = Page(
    "robustness",
    "Robustness",
    "robustness",
    _options,
    _blocks,
    _METHOD,
    long_options=lambda state: {"robustness.grid": False} if state.get("robustness.grid") else {},
    can_be_real=True,
)
