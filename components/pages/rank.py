"""The Rank page."""

from dash import html
from dash.development.base_component import Component

from components.figures.rank import evidence
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import Block, Chart, Column, decimals, listing, p_value, percent
from components.widgets.page import Page
from estimation import Result, Study
from estimation.workbench import reconciled

_METHOD = r"""
The **rank** is the number of functions of spending that it takes to write every good's Engel
curve, counting the constant:

$$
w_g(x) = a_{g1} + a_{g2}\, h_2(x) + \dots + a_{gL}\, h_L(x)
$$

Flat curves have rank 1. If all are straight in log spending, as in the AIDS model, the rank is
2. With a quadratic term, as in QUAIDS, it is 3, the most that Gorman (1981) allows for demands
that aggregate exactly.

The test regresses the shares on four cubic spline terms in log spending, the controls, and a
dummy for each period. The rank is one more than the rank of the spline coefficients. For "at
most $L$", the statistic is the sum of their squared singular values beyond the first $L - 1$,
after scaling, and its p-value allows for unequal scatter. The verdict is the first $L$ that is
not rejected. So it is a lower bound: a small sample may fail to show a rank that is there, while a
very large one shows dimensions too small to matter. With income as the **instrument**, the spline
is in income, whose curves have the same rank.

The definition is Lewbel's (1991), and the statistic Robin and Smith's (2000).
"""
LEVELS = {0.1: "10%", 0.05: "5%", 0.01: "1%"}
TEST_COLUMNS: dict[str, Column] = {
    "group": "Group",
    "rank": ("Rank at most", decimals(0)),
    "statistic": ("Statistic", decimals(1)),
    "critical": ("Critical value", decimals(1)),
    "p_value": ("P-value", p_value),
}
READING = "Read from the left: the rank is the first hypothesis that falls below the dotted line."


def _options(state: State) -> list[Component | None]:
    return [
        html.H2("Rank test"),
        controls.control_columns(state, "rank.controls"),
        controls.instrument(state, "rank.instrument"),
        controls.select(state, "rank.level", "Significance level", LEVELS),
        controls.hint(
            "The rank is the number of different shapes among the Engel curves, counting the "
            "flat one."
        ),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    if result.withheld:
        return []
    chart = evidence(result.tables["tests"], result.names)
    return [
        Chart("rank", "The evidence against each rank", chart, READING, "tests"),
        *sizes(result),
        *listing(result, "tests", "Tests", TEST_COLUMNS),
    ]


def sizes(result: Result, vector: int | None = None) -> list[Block]:
    columns: dict[str, Column] = {
        "group": "Group",
        "dimension": ("Dimension", decimals(0)),
        "points": ("Typical effect on a share", percent(2)),
        "part": ("Part of all movement", percent()),
    }
    caption = "The constant is the first dimension. One of under 0.3 points hardly matters."
    table = result.tables["sizes"]
    frame = table if vector is None else table[table.vector == vector]
    title = "How large each dimension is"
    return [*listing(result, "sizes", title, columns, frame=frame, caption=caption)]


def _notes(result: Result, state: State) -> list[str]:
    """The other two readings of the rank are fitted where the data allow and it is quick."""
    others = (name for name in ("local_rank", "factors") if not state.lacking(name))
    plain = state.changed(
        {"local_rank.at": None, "local_rank.method": None, "factors.bootstrap": None}
    )
    found = {name: plain.result_if_any(name) for name in others if result.names.of_households}
    every = {"rank": result} | {name: other for name, other in found.items() if other}
    return [*reconciled(every), *result.notes]


PAGE = Page(
    "rank",
    "Rank",
    "rank",
    _options,
    _blocks,
    _METHOD,
    "uk-1980",
    notes=_notes,
    can_be_real=True,
    needs_households=True,
)
