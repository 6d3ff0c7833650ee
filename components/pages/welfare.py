"""The Welfare page."""

from dash import html
from dash.development.base_component import Component

from components import controls, price_vector
from components.blocks import Block, Chart, Column, alike, listing, percent, wide
from components.figures import welfare as figures
from components.page import Page
from components.state import State
from estimation import Result, Study
from estimation.phrases import amount
from estimation.rank.vectors import PriceMenu

_METHOD = r"""
The **compensating variation** is the extra money that keeps a household as well off after prices
change. The **equivalent variation** is what it would pay to avoid the change. A **fixed basket**
overstates the first, because it lets nobody switch to what has become cheaper.

*Reverse modelling* assumes no demand system. It takes each share to be straight in log spending
$c$, with an intercept $A_1(p)$ and a slope $A_2(p)$ that are estimated at each price vector. By
Shephard's lemma a share is the derivative of log cost in a log price, so along a path of prices

$$
\frac{dc}{dt} = \sum_g \left(A_{1g}(p) + A_{2g}(p)\, c\right) \frac{dp_g}{dt}
$$

keeps utility fixed. The solution is the PIGLOG cost function $c = a(p) + b(p)\, u$. Estimated
curves need not come from any cost function, so the answer is also worked out along other paths.
The bands are a wild bootstrap's.

Chen (2008), *Nonparametric local rank test and reverse demand modeling strategy*, section 4.
"""


def _options(state: State) -> list[Component | None]:
    menu = state.of_survey(PriceMenu.of)
    if menu is None:
        return []
    before = price_vector.prices_of(state, menu, "welfare.from", menu.median)
    result = None if state.get("welfare.to") else state.result_if_any("welfare")
    usual = [float(f"{price:.6g}") for price in result.tables["prices"].after] if result else before
    after = price_vector.prices_of(state, menu, "welfare.to", usual)
    return [
        html.H2("New prices"),
        *price_vector.sliders(state, menu, "welfare.to", after),
        controls.folded(
            "Old prices",
            [
                price_vector.chooser(state, menu, "welfare.from", "Price vector"),
                *price_vector.sliders(state, menu, "welfare.from", before),
            ],
        ),
        controls.folded(
            "Settings",
            [
                controls.control_columns(state, "welfare.controls"),
                controls.number(state, "welfare.bandwidth", "Bandwidth"),
                controls.tags(state, "welfare.totals", "Totals", "The deciles"),
                controls.log_axis(state),
            ],
        ),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    paths = result.tables["paths"]
    money = alike(result.tables["changes"].cv)
    headings = {
        "total": "Spending",
        "cv": "Compensating",
        "cv_lower": "95% from",
        "cv_upper": "to",
        "ev": "Equivalent",
        "basket": "Fixed basket",
    }
    by_path: dict[str, Column] = {f"={path}": (path.capitalize(), money) for path in paths.path}
    return [
        Chart(
            "variations",
            "What the change costs, from poor to rich",
            figures.variations(result, log=study.view.log_axis),
            "Shaded: pointwise 95% bootstrap bands.",
            "changes",
        ),
        *listing(
            result,
            "changes",
            "In money",
            {key: (text, amount if key == "total" else money) for key, text in headings.items()},
        ),
        *listing(
            result,
            "prices",
            "The change",
            {
                "good": "Good",
                "before": ("Old price", amount),
                "after": ("New price", amount),
                "change": ("Change", percent()),
            },
        ),
        Chart(
            "cost",
            "The recovered cost function",
            figures.cost_function(result),
            "Log cost is a(p) + b(p) u, with u zero for the median household. Where b rises, the "
            "change costs the rich more.",
            "cost_function",
        ),
        *listing(
            result,
            "paths",
            "Does the path matter?",
            {"total": ("Spending", amount), **by_path},
            frame=wide(paths.drop_duplicates(["total", "path"]), ["total"], "path", "cv"),
            caption="The compensating variation when all prices move together, and one at a time.",
        ),
    ]


PAGE = Page("welfare", "Welfare", "welfare", _options, _blocks, _METHOD)
