"""The Curves page."""

from dash import html
from dash.development.base_component import Component

from components.figures import curves as figures
from components.figures.curves import METHODS
from components.pages import quantiles
from components.study.state import State, as_list
from components.widgets import controls
from components.widgets.blocks import (
    Block,
    Chart,
    decimals,
    listing,
    p_value,
    percent,
    wide,
)
from components.widgets.page import Page
from estimation import Result, Study
from estimation.phrases import counted
from estimation.workbench import curves_answer

METHOD = r"""
An **Engel curve** gives a good's budget share $w$ as a function of total spending $x$:

$$
w = f(\ln x) + z'\beta + \varepsilon
$$

*Working-Leser* takes $f$ to be a straight line, and *quadratic* a parabola. The other methods
let the data choose its shape: *Nadaraya-Watson* and *local linear* average over households with
similar spending, and the *spline* is a smooth curve with a penalty on bending. How much they
smooth is chosen by leaving out one household at a time, and is the same for all goods, so that
the shares add up. Controls $z$ enter as in Robinson (1988); curves are drawn at their means.

The **bands** hold the true curve point by point. They allow for unequal scatter, the survey's
design and, for the smoothers, for the bias that smoothing brings. A **uniform band** is wider, and
holds the whole curve at once.

A **quantile curve** has a given part of households below it at each level of spending. It minimises
absolute errors, weighted by the side that they fall on (Koenker and Bassett 1982). Quantiles of
shares need not add up.

The **elasticity** $1 + f'(\ln x) / f(\ln x)$ is the percentage rise in spending on the good when
the total rises by 1%. It is below one for a necessity and above one for a luxury.

A one-off purchase raises both a share and the total. **Income as an instrument** guards against
that: by two-stage least squares, or for the smoothers by a control function.

Blow (2003), *Explaining trends in household spending*, IFS Working Paper 03/06, appendices A, B.
"""
_TERMS = {
    "const": "Constant",
    "log_total": "Log total",
    "log_total_sq": "Log total squared",
    "first_stage_residual": "First-stage residual",
}
_BANDS = {"pointwise": "Pointwise", "uniform": "Uniform"}


def _options(state: State) -> list[Component | None]:
    method = state.get("curves.method")
    used = [method, *as_list(state.get("curves.compare"))]
    kernel = "kernel" in used or "local-linear" in used or state.get("curves.bandwidth")
    others = {name: label for name, label in METHODS.items() if name != method or name in used[1:]}
    return [
        html.H2("Curves"),
        controls.good(state),
        controls.select(state, "curves.method", "Method", METHODS),
        controls.several(state, "curves.compare", "Compare with", others),
        controls.number(
            state, "curves.bandwidth", "Bandwidth, in log spending", placeholder="Cross-validated"
        )
        if kernel
        else None,
        quantiles.chooser(state),
        controls.select(state, "curves.bands", "Bands", _BANDS),
        controls.switch(
            state,
            "view.households",
            f"Show {state.summary.names.row if state.summary else 'household'}s",
        ),
        controls.log_axis(state),
        controls.folded(
            "Controls and instrument",
            [
                controls.control_columns(state, "curves.controls"),
                controls.instrument(state, "curves.instrument"),
            ],
        ),
    ]


def answer(result: Result, study: Study) -> str:
    return curves_answer(
        result.tables, result.names, result.names.focus(study.view.good), result.level
    )


def large_chart(result: Result, study: Study) -> Chart:
    assert study.curves
    view, fit = study.view, result.tables["fit"].drop_duplicates("group")
    good, shown = result.names.focus(view.good), len(result.chart_data["households"])
    caption = f"Shaded: {study.curves.bands} {result.level} bands."
    if view.households and len(fit) <= figures.MOST_BANDS:
        sampled = "a sample of " * int(shown < fit.households.sum())
        caption += f" Dots are {sampled}{counted(shown, result.names.row)}."
    figure = figures.one_good(
        result, good, study.curves.method, log=view.log_axis, households=view.households
    )
    title = f"{result.names.goods[good]}: its share of the budget, by total spending"
    return Chart("curve", title, figure, caption, "curves")


def _blocks(result: Result, study: Study) -> list[Block]:
    assert study.curves
    view, groups = study.view, result.tables["fit"].group.nunique()
    good = result.names.focus(view.good)
    label = result.names.goods[good]
    bands = f" Shaded: {study.curves.bands} {result.level} bands."
    cut = f" The panels show the first {figures.MOST_SMALL} groups." * (groups > figures.MOST_SMALL)
    return [
        *quantiles.blocks(result, study),
        large_chart(result, study),
        Chart(
            "all-goods",
            "The Engel curves of all goods",
            figures.all_goods(result, log=view.log_axis),
            f"Each panel has its own scale.{bands * (groups <= figures.MOST_BANDS)}{cut}",
            "curves",
            picks="view.good",
        ),
        Chart(
            "elasticity",
            f"{label}: elasticity along the curve",
            figures.elasticities(result, good, log=view.log_axis),
            "Below the dotted line the good is a necessity, above it a luxury. Shaded: pointwise "
            f"{result.level} bands.",
            "elasticities",
        ),
        *_tables(result),
    ]


def _tables(result: Result) -> list[Block]:
    tables = result.tables
    keys = {"group": "Group", "good": "Good"}
    return [
        *listing(
            result,
            "overall",
            "Over all levels of spending",
            keys
            | {
                "kind": "Kind",
                "share": ("Mean share", percent()),
                "elasticity": ("Elasticity", decimals(2)),
                "lower": (f"{result.level} from", decimals(2)),
                "upper": ("to", decimals(2)),
            },
            caption="From the slope of a straight line in log spending.",
        ),
        *listing(
            result,
            "at_median",
            "At median spending",
            keys
            | {
                "kind": "Kind",
                "share": ("Share", percent()),
                "elasticity": ("Elasticity", decimals(2)),
                "se": ("Standard error", decimals(2)),
            },
            folded=True,
        ),
        *listing(
            result,
            "form_tests",
            "Is a simple form enough?",
            keys
            | {"=working-leser": ("Working-Leser", p_value), "=quadratic": ("Quadratic", p_value)},
            frame=wide(tables["form_tests"], ["group", "good"], "form", "p_value"),
            caption="P-values of each form against a spline. Under 0.05, the form misses a bend.",
        )
        * result.names.of_households,
        *listing(
            result,
            "first_stage",
            "Is income a strong instrument?",
            {"group": "Group", "term": "For", "f_statistic": ("First-stage F", decimals(1))},
            frame=tables["first_stage"].replace({"term": _TERMS}),
            caption="Under about 10, the instrument is weak.",
        ),
        *listing(
            result,
            "exogeneity",
            "Is the instrument needed?",
            keys | {"statistic": ("χ²", decimals(2)), "p_value": ("P-value", p_value)},
            caption="Under 0.05, total spending is not exogenous for that good.",
        ),
        *listing(
            result,
            "coefficients",
            "Coefficients",
            keys
            | {
                "term": "Term",
                "estimate": ("Estimate", decimals(5)),
                "se": ("Robust standard error", decimals(5)),
            },
            frame=tables["coefficients"].replace({"term": _TERMS}),
            folded=True,
        ),
        *listing(
            result,
            "fit",
            "Fit and smoothing",
            keys
            | {
                "households": ("Households", decimals(0)),
                "r_squared": ("R²", decimals(3)),
                "effective_df": ("Effective parameters", decimals(1)),
                "bandwidth": ("Bandwidth", decimals(3)),
            },
            frame=tables["fit"].dropna(axis=1, how="all"),
            folded=True,
        ),
    ]


PAGE = Page(
    "curves", "Curves", "curves", _options, _blocks, METHOD, "uk-1980", answer, can_be_real=True
)
