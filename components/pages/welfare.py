"""The Welfare page."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from components.figures import welfare as figures
from components.study.state import State
from components.widgets import controls, price_vector
from components.widgets.blocks import Block, Chart, Column, Format, alike, listing, percent, wide
from components.widgets.page import Page
from estimation import Result, Study
from estimation.phrases import amount
from estimation.workbench import USUAL_CHANGE, PriceMenu, moves

_METHOD = r"""
The **compensating variation** is the extra money that keeps a household as well off after prices
change. The **equivalent variation** is what it would pay to avoid the change. A **fixed basket**
overstates the first, because it lets nobody switch to what has become cheaper.

With the *LES*, *AIDS*, *QUAIDS* or *EASI*, both come from the cost function of the system on the
Demand page, with its settings. Intervals are by the delta method, and a new price needs no new fit.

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

_HEADINGS = {
    "cv": "Compensating",
    "cv_lower": "From",
    "cv_upper": "to",
    "ev": "Equivalent",
    "ev_lower": "From",
    "ev_upper": "to",
    "basket": "Fixed basket",
}
_MODELS = {
    "reverse": "Reverse modelling",
    "les": "LES",
    "aids": "AIDS",
    "quaids": "QUAIDS",
    "easi": "EASI",
}


def _opens_with(state: State) -> dict[str, Any]:
    """The study's default assumes rank 2, which most surveys reject. QUAIDS has it as a case."""
    return (
        {} if "welfare" in state.tables or state.lacking("welfare") else {"welfare.model": "quaids"}
    )


def _changes(state: State, menu: PriceMenu) -> dict[str, float]:
    """Of the goods that have a price, whichever way the study gives them."""
    given = state.get("welfare.change")
    if isinstance(given, dict):
        return {
            good: given[good] for good in menu.names if isinstance(given.get(good), int | float)
        }
    if not state.get("welfare.to"):
        return {state.summary.names.focus(): USUAL_CHANGE} if state.summary else {}
    result = state.result_if_any("welfare")
    rows = result.tables["prices"].itertuples() if result else ()
    return {row.good: change for row in rows if (change := round(row.change, 6))}


def _options(state: State) -> list[Component | None]:
    menu = state.of_survey(PriceMenu.of)
    if menu is None:
        return []
    reverse = state.get("welfare.model") == "reverse"
    before = price_vector.prices_of(state, menu, "welfare.from", menu.median)
    return [
        html.H2("What if prices change?"),
        *price_vector.changes(state, menu, _changes(state, menu)),
        controls.select(state, "welfare.model", "Model", _MODELS, explicit=True),
        None if reverse else controls.hint("Its other settings are those of the Demand page."),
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
                controls.number(state, "welfare.bandwidth", "Bandwidth") if reverse else None,
                controls.tags(state, "welfare.totals", "Totals", "The deciles"),
                controls.log_axis(state),
            ],
        ),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    money = alike(result.tables["changes"].cv)
    amounts: dict[str, Column] = {"total": ("Spending", amount)}
    amounts |= {key: (text, money) for key, text in _HEADINGS.items()}
    moved = moves(result.tables["prices"], result.names) or "no change"
    reverse = len(result.tables["paths"]) > 0
    return [
        Chart(
            "variations",
            f"The cost of {moved}, from poor to rich",
            figures.variations(result, log=study.view.log_axis),
            f"Shaded: pointwise {result.level} {'bootstrap' if reverse else 'delta-method'} bands.",
            "changes",
        ),
        *([] if reverse else _from_system(result, amounts)),
        *listing(result, "changes", "In money", amounts),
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
        *(_from_curves(result, money) if reverse else []),
    ]


def _from_system(result: Result, amounts: dict[str, Column]) -> list[Block]:
    who = "Each is a household with its cell's mean log spending and mean demographics."
    blocks: list[Block] = [
        Chart(
            "shares",
            "How the budget shifts",
            figures.share_changes(result),
            f"For the average household, with its total unchanged. Bars: {result.level} intervals.",
            "shares",
        ),
        *listing(
            result,
            "shares",
            "Old and new shares",
            {
                "good": "Good",
                "before": ("Old", percent(2)),
                "after": ("New", percent(2)),
                "lower": (f"Change, {result.level} from", percent(2)),
                "upper": ("to", percent(2)),
            },
            folded=True,
        ),
    ]
    if result.names.grouped:
        blocks.append(
            Chart("groups", "By group and tenth", figures.by_decile(result), who, "by_decile")
        )
        blocks += listing(result, "by_group", "By group", {"group": "Group", **amounts})
    blocks += listing(
        result,
        "households",
        "Each household, with its own tastes",
        {"row": ("Row", str), **amounts},
        caption="Rows count from zero, as in the download of the households on the Data page.",
        folded=True,
    )
    keys: dict[str, Column] = {"group": "Group", "decile": "Tenth"}
    return blocks + listing(
        result, "by_decile", "By tenth of spending", keys | amounts, caption=who, folded=True
    )


def _from_curves(result: Result, money: Format) -> list[Block]:
    paths = result.tables["paths"]
    by_path: dict[str, Column] = {f"={path}": (path.capitalize(), money) for path in paths.path}
    return [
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


PAGE = Page("welfare", "Welfare", "welfare", _options, _blocks, _METHOD, opens_with=_opens_with)
