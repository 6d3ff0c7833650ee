"""The Rank page's second tab: the rank at one price vector, or at all of them."""

import pandas as pd
from dash import html
from dash.development.base_component import Component

from components.figures import local_rank as figures
from components.figures.rank import evidence
from components.pages.rank import LEVELS, READING, TEST_COLUMNS, sizes
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import (
    Block,
    Chart,
    Column,
    decimals,
    listing,
    p_value,
    percent,
    wide,
)
from components.widgets.page import Page
from components.widgets.price_vector import price_vector
from estimation import Result, Study
from estimation.phrases import amount

_METHOD = r"""
Where prices differ between households, the rank may differ too. The **local rank** is that of the
Engel curves at one price vector $\tilde p$.

The **series test** is the one for all households, with each weighted by how near its prices are
to $\tilde p$, and with the gaps in log prices, and their products with log spending, as further
regressors.

Chen's **kernel test** first reduces log prices and log spending to a few directions, by inverse
regression. It then counts the eigenvalues of

$$
\Gamma = E\left[f(\tilde X)^2 \, F(\tilde X) F(\tilde X)'\right]
$$

that differ from zero, where $F$ is the kernel regression of the shares and $f$ the density at
$\tilde X = (\tilde p, \ln x)$. It seldom rejects, and so tends to understate the rank.

Chen (2008), *Nonparametric local rank test and reverse demand modeling strategy*, section 2.
"""
_METHODS = {"series": "Series", "kernel": "Kernel (Chen)"}


def method_controls(state: State) -> list[Component | None]:
    kernel = state.get("local_rank.method") == "kernel"
    usual = "Cross-validated" if kernel else "1"
    return [
        controls.select(
            state, "local_rank.method", "Test", _METHODS, resets=["local_rank.bandwidth"]
        ),
        controls.folded(
            "Settings of the test",
            [
                controls.number(state, "local_rank.directions", "Directions", placeholder=usual)
                if kernel
                else controls.control_columns(state, "local_rank.controls"),
                None
                if kernel and not state.get("local_rank.instrument")
                else controls.instrument(state, "local_rank.instrument"),
                controls.number(state, "local_rank.bandwidth", "Bandwidth", placeholder=usual),
                controls.select(state, "local_rank.level", "Significance level", LEVELS),
            ],
        ),
    ]


def long_options(state: State) -> dict[str, None]:
    return {"local_rank.at": None} if state.get("local_rank.at") == "all" else {}


def chosen_vector(result: Result, study: Study) -> int:
    """In a sweep, the one picked on the map; otherwise the first."""
    assert study.local_rank
    if study.local_rank.at != "all":
        return 1
    known = study.view.vector in set(result.tables["verdict"].vector)
    return int(study.view.vector or 0) if known else int(result.tables["quartiles"].vector.iloc[-2])


def _options(state: State) -> list[Component | None]:
    return [html.H2("Prices"), *price_vector(state, "local_rank.at"), *method_controls(state)]


def _blocks(result: Result, study: Study) -> list[Block]:
    if result.withheld:
        return []
    tables, vector = result.tables, chosen_vector(result, study)
    sweep = len(tables["quartiles"]) > 0
    where = f"vector no. {vector}" if sweep else "these prices"
    tests = tables["tests"][tables["tests"].vector == vector]
    nearby = tables["verdict"].effective_households[tables["verdict"].vector == vector].item()
    near = f"The households near {where} count as {nearby:,.0f}."
    beside = tables["series_tests"][tables["series_tests"].vector == vector]
    blocks: list[Block] = _sweep(result, vector) if sweep else []
    return [
        *blocks,
        Chart(
            "rank",
            f"The evidence at {where}",
            evidence(tests, result.names),
            f"{READING} {near}",
            "tests",
        ),
        *sizes(result, vector),
        *listing(result, "tests", f"Tests at {where}", TEST_COLUMNS, frame=tests),
        *listing(result, "series_tests", "The series test, to compare", TEST_COLUMNS, frame=beside),
        *listing(
            result,
            "sensitivity",
            "Does the bandwidth matter?" + " (at median prices)" * sweep,
            {
                "bandwidth": ("Bandwidth", decimals(2)),
                "rank": ("Rank", decimals(0)),
                "effective_households": ("Households nearby", decimals(0)),
            },
        ),
        *_directions(result),
        *_description(result),
    ]


def _sweep(result: Result, vector: int) -> list[Block]:
    tables = result.tables
    prices = wide(tables["vectors"], ["vector"], "good", "price")
    columns: dict[str, Column] = {
        f"={good}": (result.names.goods[good], amount) for good in tables["vectors"].good.unique()
    }
    counts: dict[str, Column] = {"rank": "Rank", "vectors": ("Price vectors", decimals(0))}
    return [
        Chart(
            "map",
            "The price vectors, by rank",
            figures.price_map(result, vector),
            "Click a vector to see its tests below, and its basis functions on their page.",
            "verdict",
            picks="view.vector",
        ),
        *listing(
            result,
            "vectors",
            "The selected vector's prices",
            {"vector": "No.", **columns},
            frame=prices[prices.vector == vector],
        ),
        *listing(result, "counts", "Vectors by rank", counts),
        *listing(
            result,
            "quartiles",
            "Within each rank, the vectors at the quartiles of the p-value",
            {
                "rank": "Rank",
                "quartile": "Quartile",
                "vector": "No.",
                "p_value": ("P-value", p_value),
                **columns,
            },
            frame=tables["quartiles"].merge(prices, on="vector"),
            caption="The p-value is that of one rank less, or for rank 1 its own.",
        ),
    ]


def _directions(result: Result) -> list[Block]:
    table = result.tables["directions"]
    if table.empty:
        return []
    names = {**result.names.goods, "log_total": "Total"}
    columns: dict[str, Column] = {f"={v}": (names[v], decimals(2)) for v in table.variable.unique()}
    return [
        Chart(
            "validation",
            "Cross-validation",
            figures.cross_validation(result),
            table="cross_validation",
        ),
        *listing(
            result,
            "directions",
            "The directions, in log prices and log total",
            {"direction": "No.", "eigenvalue": ("Eigenvalue", decimals(3)), **columns},
            frame=wide(table, ["direction", "eigenvalue"], "variable", "coefficient"),
        ),
    ]


def _description(result: Result) -> list[Block]:
    medians = result.tables["median_prices"]
    frame: pd.DataFrame = result.tables["description"].merge(
        wide(medians, ["good"], "group", "price"), how="left"
    )
    columns: dict[str, Column] = {
        "good": "Good",
        "mean_share": ("Mean share", percent()),
        "sd_share": ("S.d.", percent()),
        "mean_price": ("Mean price", amount),
        "sd_price": ("S.d.", amount),
    }
    for group in medians.group.unique():
        columns[f"={group}"] = (
            "Median" + f", {result.names.group(group)}" * (group != "all"),
            amount,
        )
    return [*listing(result, "description", "Shares and prices", columns, frame=frame, folded=True)]


PAGE = Page(
    "local-rank",
    "Local rank",
    "local_rank",
    _options,
    _blocks,
    _METHOD,
    long_options=long_options,
    needs_households=True,
)
