"""The Basis functions page."""

from dash import html
from dash.development.base_component import Component

from components import controls
from components.blocks import Block, Chart, listing
from components.figures.heat import loadings
from components.figures.rank import basis_functions
from components.page import Page
from components.pages.rank import LEVELS, TEST_COLUMNS
from components.price_vector import price_vector
from components.state import State
from estimation import Result, Study

_METHOD = r"""
At given prices $\tilde p$, every Engel curve is a mix of the same few **basis functions**:

$$
w_g(\tilde p, x) = \sum_{l=1}^{L} A_{gl}(\tilde p)\, H_l(\tilde p, x)
$$

Their number $L$ is the **local rank**. It is found by the test of the Rank page, with households
weighted by how near their prices are to $\tilde p$, and with the gaps in log prices, and their
products with log spending, as further regressors.

Only the space that the functions span is identified. The first shown is the constant, which
adding-up supplies. The others are the spline's singular functions, strongest first, scaled to
mean zero and variance one. A second function that is straight on the log scale is what
Working-Leser curves and AIDS assume. The bands take each function's mix of goods as given.

Chen (2008), *Nonparametric local rank test and reverse demand modeling strategy*, section 3.
"""


def _options(state: State) -> list[Component | None]:
    return [
        html.H2("Prices"),
        *price_vector(state, "local_rank.at"),
        controls.log_axis(state),
        controls.folded(
            "The test",
            [
                controls.control_columns(state, "local_rank.controls"),
                controls.number(state, "local_rank.bandwidth", "Bandwidth", placeholder="1"),
                controls.select(state, "local_rank.level", "Significance level", LEVELS),
            ],
        ),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    tables = result.tables
    verdict = next(tables["verdict"].itertuples())
    mix = tables["loadings"][tables["loadings"].vector == verdict.vector]
    return [
        Chart(
            "basis",
            "The functions that every Engel curve is made of",
            basis_functions(result, verdict.vector, log=study.view.log_axis),
            f"Shaded: pointwise 95% bands. The households near these prices count as "
            f"{verdict.effective_households:,.0f}.",
            "basis",
        ),
        Chart(
            "mix",
            "How much of each function a good's share has",
            loadings(mix, "function", result.names, "Function"),
            "The first column is the mean share. The others are the change in the share, in "
            "points, when the function rises by one.",
            "loadings",
        ),
        *listing(
            result,
            "tests",
            "Tests at these prices",
            TEST_COLUMNS,
            frame=tables["tests"][tables["tests"].vector == verdict.vector],
        ),
    ]


PAGE = Page("basis", "Basis functions", "local_rank", _options, _blocks, _METHOD)
