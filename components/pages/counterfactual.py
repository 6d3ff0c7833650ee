"""The Counterfactual page."""

from dash import html
from dash.development.base_component import Component

from components.figures import trends
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import Block, Chart, Column, Section, listing, percent
from components.widgets.page import Page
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
what relative prices, tastes and errors in the price index must explain. Bands are a wild
bootstrap's.

The **change is split** by moving average spending, its distribution within groups, and the mix of
groups from the base period's to the later one's, in every order, and averaging. The relative price
adds $\gamma$ times the change in its log. What is left is unexplained.

Blow (2003), *Explaining trends in household spending*, IFS Working Paper 03/06, section 1.
"""


def _options(state: State) -> list[Component | None]:
    method = state.get("counterfactual.method")
    periods = [str(state.periods[i].label) for i in state.window]
    held = {"inequality": "Inequality", "mix": "Household mix"}
    return [
        html.H2("Counterfactual"),
        *controls.goods_and_base(state, "counterfactual"),
        controls.select(state, "counterfactual.method", "Curves", trends.METHODS),
        controls.several(state, "counterfactual.compare", "Compare with", trends.METHODS),
        html.H2("What if"),
        controls.percentage(state, "counterfactual.growth", "All spending", 50),
        controls.percentage(state, "counterfactual.price_change", "The good's price", 50),
        controls.several(state, "counterfactual.hold", "Held as in the base", held, "Nothing"),
        controls.folded(
            "Settings",
            [
                controls.control_columns(state, "counterfactual.controls"),
                controls.instrument(state, "counterfactual.instrument")
                if method == "spline"
                else None,
                controls.number(
                    state, "counterfactual.gamma", "Price effect γ", placeholder="Estimated"
                ),
                controls.several(
                    state,
                    "counterfactual.overlay",
                    "Periods to overlay",
                    periods,
                    "First, middle, last",
                    most=8,
                ),
                controls.log_axis(state),
            ],
        ),
        controls.hint("Group the households in the sidebar to give each type its own curve."),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    return [
        Section("path", "Actual and counterfactual", lambda: _path(result)),
        Section("trends", "Trends", lambda: _trends(result)),
        Section("curves", "Curves", lambda: _curves(result, study.view.log_axis)),
    ]


def _path(result: Result) -> list[Block]:
    about = next(result.chart_data["about"].itertuples())
    limits: dict[str, Column] = {
        "lower": (f"{result.level} from", percent(2)),
        "upper": ("to", percent(2)),
        "extrapolated": ("Spending extrapolated", percent()),
    }
    effect = "".join(
        f" The price effect γ is {row.gamma:.4f} (standard error {row.se:.4f})."
        for row in result.tables["price_effect"].itertuples()
    )
    return [
        Chart(
            "path",
            f"{about.good}: the actual and the counterfactual share",
            trends.paths(result),
            "The gap is what growth, inequality and the mix of groups do not explain. Shaded: "
            f"{result.level} bootstrap bands.",
            "path",
        ),
        Chart(
            "parts",
            f"What moved the share since {about.base}",
            trends.decomposition(result),
            f"The bars add up to the line.{effect}",
            "decomposition",
        ),
        *listing(
            result,
            "what_if",
            "Your what-if",
            {
                "period": "Period",
                "difference": ("Its effect", percent(2)),
                "share": ("Share", percent(2)),
                **limits,
            },
        ),
        *listing(
            result,
            "path",
            "By period",
            {
                "period": "Period",
                "actual": ("Actual", percent(2)),
                "counterfactual": ("Counterfactual", percent(2)),
                **limits,
            },
            folded=True,
        ),
        *listing(
            result,
            "parts",
            "The parts, by period",
            {"period": "Period", "part": "Part", "estimate": ("Change", percent(2)), **limits},
            frame=result.tables["parts"].replace({"part": trends.PARTS}),
            folded=True,
        ),
    ]


def _trends(result: Result) -> list[Block]:
    about = next(result.chart_data["about"].itertuples())
    return [
        Chart(
            "trends",
            "The trends to be explained",
            trends.trends(result),
            f"Money is at {about.base} prices. Inequality is zero where all spend the same.",
            "trends",
        ),
        *[Chart("mix", "The mix of households", trends.mix(result), table="mix")]
        * result.names.grouped,
    ]


def _curves(result: Result, log: bool) -> list[Block]:
    about = next(result.chart_data["about"].itertuples())
    return [
        Chart(
            "drift",
            "Do the curves drift?",
            trends.drift(result, log=log),
            "With stable tastes, prices and a right index, the periods' curves would coincide.",
            "period_curves",
        ),
        Chart(
            "base",
            f"The curves of {about.base}",
            trends.base_curves(result, log=log),
            table="base_curves",
        ),
    ]


PAGE = Page("counterfactual", "Counterfactual", "counterfactual", _options, _blocks, _METHOD)
