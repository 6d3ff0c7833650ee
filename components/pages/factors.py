"""The Factors page."""

from dash import html
from dash.development.base_component import Component

from components import controls
from components.blocks import Block, Chart, Column, decimals, listing, wide
from components.figures.factors import factor_curves
from components.figures.heat import loadings
from components.page import Page
from components.state import State
from estimation import Result, Study

_METHOD = r"""
Households are put into cells $h$ by their spending relative to the period's mean. Each good in
each period gives one series $j$ of mean shares, and a few **common factors** drive them all:

$$
w_{jh} = \bar w_j + \sum_{r=1}^{R} a_{jr} f_{rh} + e_{jh}
$$

The factors are principal components, rotated by JADE. Centring removes the constant, so $R$
factors mean rank $R + 1$.

Barigozzi and Moneta (2011), *The rank of a system of Engel curves. How many common factors?*
"""


def _options(state: State) -> list[Component | None]:
    return [
        html.H2("Factors"),
        controls.number(state, "factors.window", "Periods in a window", placeholder="All"),
        controls.number(state, "factors.factors", "Number of factors", placeholder="Onatski's"),
        controls.number(state, "factors.cells", "Cells", placeholder="From the sample"),
        controls.switch(state, "factors.weight_cells", "Weight cells by their size"),
        controls.log_axis(state),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    tables = result.tables
    window = tables["counts"].window.iloc[-1]
    rows = tables["factors"][tables["factors"].window == window]
    criteria: dict[str, Column] = {
        f"={name}": (name, decimals(0)) for name in tables["counts"].criterion.unique()
    }
    blocks: list[Block] = []
    if len(rows):
        mix = tables["loadings"][tables["loadings"].window == window]
        curves = factor_curves(rows, result.names, log=study.view.log_axis)
        blocks = [
            Chart("factors", f"The factors in {window}", curves, table="factors"),
            Chart("loadings", "Loadings", loadings(mix, "factor", result.names, "Factor")),
        ]
    counts = wide(tables["counts"], ["window"], "criterion", "factors")
    title = "How many factors?"
    return [
        *blocks,
        *listing(result, "counts", title, {"window": "Window"} | criteria, frame=counts),
    ]


PAGE = Page("factors", "Factors", "factors", _options, _blocks, _METHOD)
