"""The Counterfactual page."""

from dash import html
from dash.development.base_component import Component

from components import controls
from components.blocks import Block, Chart, listing, percent
from components.figures import trends
from components.page import Page
from components.state import State
from estimation import Result, Study

_METHOD = r"""
What would the share have been, had households gone on spending as in the base period? For each
household group $k$, a spline $\hat f_k$ is fitted to the base period. It is then applied to every
period's households, at their real spending $x_i$:

$$
\tilde w_t = \frac{\sum_{i \in t} \omega_i x_i \, \hat f_{k(i)}(\ln x_i)}
{\sum_{i \in t} \omega_i x_i}
$$

Weighting by spending, as well as by the survey weight $\omega_i$, makes this a share of aggregate
spending. It follows growth, inequality and the mix of groups. The gap to the actual share is
what relative prices, tastes and errors in the price index must explain. The band reflects the
sampling error of the base period's curves.

Blow (2003), *Explaining trends in household spending*, IFS Working Paper 03/06, section 1.
"""


def _options(state: State) -> list[Component | None]:
    focus = state.goods[state.summary.names.focus()] if state.summary else "Food"
    periods = {state.periods[i].label: str(state.periods[i].label) for i in state.window}
    return [
        html.H2("Counterfactual"),
        controls.several(state, "counterfactual.good", "Good", state.goods, focus),
        controls.select(
            state,
            "counterfactual.base",
            "Base period",
            periods,
            placeholder="First",
            clearable=True,
        ),
        controls.log_axis(state),
        controls.hint("Group the households in the sidebar to give each type its own curve."),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    about = next(result.chart_data["about"].itertuples())
    blocks: list[Block] = [
        Chart(
            "path",
            f"{about.good}: the actual and the counterfactual share",
            trends.paths(result),
            "The gap is what growth, inequality and the mix of groups do not explain. Shaded: "
            "95% band.",
            "path",
        )
    ]
    if len(result.tables["base_curves"]):
        curves = trends.base_curves(result, log=study.view.log_axis)
        blocks.append(Chart("base", f"The curves of {about.base}", curves, table="base_curves"))
    return blocks + listing(
        result,
        "path",
        "By period",
        {
            "period": "Period",
            "actual": ("Actual", percent(2)),
            "counterfactual": ("Counterfactual", percent(2)),
            "lower": ("95% from", percent(2)),
            "upper": ("to", percent(2)),
            "extrapolated": ("Spending extrapolated", percent()),
        },
    )


PAGE = Page("counterfactual", "Counterfactual", "counterfactual", _options, _blocks, _METHOD)
