"""The Basis functions page."""

from dash import html
from dash.development.base_component import Component

from components.figures import local_rank as figures
from components.figures.heat import loadings
from components.pages.local_rank import chosen_vector, long_options, method_controls
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import Answer, Block, Chart, Column, Section, decimals, listing, wide
from components.widgets.page import Page
from components.widgets.price_vector import other_vectors, price_vector
from estimation import Result, Study
from estimation.phrases import p_phrase
from estimation.workbench import CANDIDATES

_METHOD = r"""
At given prices $\tilde p$, every Engel curve is a mix of the same few **basis functions**:

$$
w_g(\tilde p, x) = \sum_{l=1}^{L} A_{gl}(\tilde p)\, H_l(\tilde p, x)
$$

Their number $L$ is the **local rank**, which the Rank page tests.

Only the space that the functions span is identified. The first shown is the constant, which
adding-up supplies. The others come strongest first, with mean zero and variance one, unless you
name **candidates**: then each is the nearest function in that space. A second function that is
straight on the log scale means **PIGLOG** preferences, as in the AIDS model. The bands take each
function's mix of goods as given.

Regressing a curve on log spending gives its **intercept** $A_1(\tilde p)$ and **slope**
$A_2(\tilde p)$. AIDS holds the slopes constant; a wild bootstrap tests that.

Chen (2008), *Nonparametric local rank test and reverse demand modeling strategy*, section 3.
"""
_QUARTILES = "The vectors are those at the quartiles of each rank."


def _options(state: State) -> list[Component | None]:
    slopes = state.get("view.section") == "slopes" and state.summary
    own = [
        controls.several(state, "local_rank.candidates", "Candidates", list(CANDIDATES)),
        controls.matrix(state, "local_rank.matrix", "Or mixes of the shares"),
        controls.hint("A number for each good, and a semicolon between mixes: 1 0 0; 0 1 -1"),
    ]
    return [
        html.H2("Prices"),
        *price_vector(state, "local_rank.at"),
        None if state.get("local_rank.at") == "all" else other_vectors(state, "local_rank.compare"),
        controls.good(state) if slopes else None,
        controls.log_axis(state),
        *method_controls(state),
        controls.folded("Your own functions", own),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    if result.withheld:
        return []
    sweep = len(result.tables["quartiles"]) > 0
    drawn = result.tables["curves"].vector.unique()
    vectors = {
        v: f"No. {v}" if sweep else f"Overlay {v - 1}" if v > 1 else "These prices" for v in drawn
    }
    good, log = result.names.focus(study.view.good), study.view.log_axis

    def curves() -> list[Block]:
        chart = figures.engel_curves(result, vectors, log=log)
        return [
            Chart("curves", "Engel curves at these prices", chart, _QUARTILES * sweep, "curves")
        ]

    return [
        Section("basis", "Basis functions", lambda: _functions(result, study, vectors, sweep)),
        Section("curves", "Engel curves", curves),
        Section("slopes", "Intercepts and slopes", lambda: _coefficients(result, vectors, good)),
    ]


def _functions(result: Result, study: Study, vectors: dict[int, str], sweep: bool) -> list[Block]:
    tables, log, vector = result.tables, study.view.log_axis, chosen_vector(result, study)
    shown = {vector: f"No. {vector}"} if sweep and study.view.vector else vectors
    bands = f"Shaded: pointwise {result.level} bands. " * (len(shown) <= figures.MOST_BANDS)
    nearby = tables["verdict"].effective_households[tables["verdict"].vector == vector].item()
    which = _QUARTILES if sweep and shown is vectors else ""
    near = which or f"The households near {shown[vector].lower()} count as {nearby:,.0f}."
    shapes = wide(tables["shapes"], ["vector", "function"], "candidate", "r_squared")
    alike: dict[str, Column] = {f"={name}": (name, decimals(3)) for name in CANDIDATES}
    return [
        Chart(
            "basis",
            "The functions that every Engel curve is made of",
            figures.basis_functions(result, shown, log=log),
            bands + near,
            "basis",
        ),
        *listing(
            result,
            "shapes",
            "How like each function is to a simple one (R²)",
            {"vector": "Prices", "function": "Function", **alike},
            frame=shapes.assign(vector=shapes.vector.map(vectors)),
        ),
        Chart(
            "mix",
            "How much of each function a good's share has" + f" (no. {vector})" * sweep,
            loadings(
                tables["loadings"][tables["loadings"].vector == vector],
                "function",
                result.names,
                "Function",
            ),
            "A good's share is the sum of the functions times these loadings.",
            "loadings",
        ),
    ]


def _coefficients(result: Result, vectors: dict[int, str], good: str) -> list[Block]:
    tables, label = result.tables, result.names.goods[good]
    rows = tables["coefficients"][tables["coefficients"].vector.isin(vectors)]
    columns: dict[str, Column] = {f"={v}": (name, decimals(4)) for v, name in vectors.items()}
    blocks: list[Block] = []
    for test in tables["constant_slopes"].itertuples():
        found = "change with prices, against" if test.p_value < 0.05 else "may be constant, as in"
        blocks.append(Answer(f"The slopes {found} the AIDS model ({p_phrase(test.p_value)})."))
    for name in ("slope", "intercept"):
        if len(tables["by_price"]):
            title = f"{label}: the {name} against each price"
            caption = "One price moves over its central 80%; the others stay."
            blocks.append(
                Chart(name, title, figures.by_price(result, good, name), caption, "by_price")
            )
    for name, title in (
        ("slope", "Slopes in log spending, A₂(p)"),
        ("intercept", "Intercepts, A₁(p)"),
    ):
        frame = wide(rows, ["good"], "vector", name)
        blocks += listing(result, "coefficients", title, {"good": "Good", **columns}, frame=frame)
    return blocks


PAGE = Page(
    "basis",
    "Basis functions",
    "local_rank",
    _options,
    _blocks,
    _METHOD,
    long_options=long_options,
    needs_households=True,
)
