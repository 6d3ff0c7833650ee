"""The Rank page."""

from dash import html
from dash.development.base_component import Component

from components.figures.rank import evidence
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import Block, Chart, Column, decimals, listing, p_value
from components.widgets.page import Page
from estimation import Result, Study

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
not rejected. A small sample may fail to show a rank that is there.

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
        controls.select(state, "rank.level", "Significance level", LEVELS),
        controls.hint(
            "The rank is the number of different shapes among the Engel curves, counting the "
            "flat one."
        ),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    chart = evidence(result.tables["tests"], result.names)
    return [
        Chart("rank", "The evidence against each rank", chart, READING, "tests"),
        *listing(result, "tests", "Tests", TEST_COLUMNS),
    ]


PAGE = Page("rank", "Rank", "rank", _options, _blocks, _METHOD, "uk-1980", can_be_real=True)
