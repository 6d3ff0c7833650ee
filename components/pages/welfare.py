"""The Welfare page."""

from functools import partial

from components.figures import welfare as figures
from components.pages import incidence, welfare_options
from components.widgets.blocks import (
    Block,
    Chart,
    Column,
    Format,
    Section,
    alike,
    listing,
    percent,
    wide,
)
from components.widgets.page import Page
from estimation import Result, Study
from estimation.phrases import amount
from estimation.workbench import moves

_METHOD = r"""
The **compensating variation** is the extra money that keeps a household as well off after prices
change. The **equivalent variation** is what it would pay to avoid the change. A **fixed basket**
overstates the first, because it lets nobody switch to what has become cheaper.

Who pays is worked out for every household. A tax is passed on in full, so a price changes by
$(1 + t_1)/(1 + t_0) - 1$, and revenue is spending times $t/(1 + t)$. *Each one's own basket* holds
quantities fixed, and needs no prices. A demand system holds total spending fixed, and lets each
household switch from its own shares. What it loses beyond the revenue is the **excess burden**.

A tax is **regressive** if it takes a larger part from the poor. **Kakwani's index** measures that:
it is the concentration of the tax less the inequality of spending.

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


def _blocks(result: Result, study: Study) -> list[Block]:
    assert study.welfare
    moved = moves(result.tables["prices"], result.names) or "no change"
    sections = [
        Section(name, title, body)
        for table, name, title, body in (
            ("changes", "typical", "A typical household", partial(_typical, result, study, moved)),
            ("incidence", "incidence", "Who pays", partial(incidence.blocks, result, moved)),
        )
        if len(result.tables[table])
    ]
    if len(sections) == 1:
        return list(sections[0].body())
    return [*sections[:: -1 if study.welfare.asks_who_pays else 1]]


def _typical(result: Result, study: Study, moved: str) -> list[Block]:
    money = alike(result.tables["changes"].cv)
    amounts: dict[str, Column] = {"total": ("Spending", amount)}
    amounts |= {key: (text, money) for key, text in _HEADINGS.items()}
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


PAGE = Page(
    "welfare",
    "Welfare",
    "welfare",
    welfare_options.options,
    _blocks,
    _METHOD,
    can_be_real=True,
    opens_with=welfare_options.opens_with,
    own_settings=welfare_options.own_settings,
)
