"""The Lab page."""

from dash import html
from dash.development.base_component import Component

from components.figures import checks as figures
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import Block, Chart, decimals, listing, percent
from components.widgets.page import Page
from estimation import Result, Study

_METHOD = r"""
The Lab draws ten years of households from a QUAIDS model that you choose. Since the truth is known,
every other page then draws it beside its estimate.

An **error in spending** is added to each household's recorded log total. It flattens the Engel
curves, unless income is the instrument. A **bias in the price index** makes all recorded prices
rise too fast. Each region's households in a year are a village. If neighbours are alike, errors
that take them to be independent are too small.

A rank counts as right if it is the true one, and another estimate if its interval holds the truth.
A sound method is right as often as its interval claims. Elasticities are those of a quadratic curve
at median spending, and the bias is that of model 3.
"""
_SETTINGS: dict[str, tuple[str, dict]] = {
    "rank": (
        "True rank",
        {1: "1: flat curves", 2: "2: straight in logs", 3: "3: curves that bend"},
    ),
    "households": ("Households a year", {size: f"{size:,}" for size in (50, 100, 300, 1000, 3000)}),
    "noise": ("Noise in the shares", {0.1: "Almost none", 0.5: "Half", 1: "Typical", 2: "Double"}),
    "spending_error": ("Error in spending", {0: "None", 0.1: "10%", 0.2: "20%", 0.4: "40%"}),
    "villages": (
        "Neighbours' tastes",
        {0: "Unrelated", 0.05: "A little alike", 0.15: "Alike", 0.3: "Much alike"},
    ),
    "cpi_bias": (
        "Bias in the price index",
        {0: "None"} | {b: f"{b:+.1%} a year" for b in (-0.01, 0.015, 0.03)},
    ),
}
_DESIGNS: dict[str, tuple[str, dict]] = {
    "none": ("Independent households", {"data.cluster": None, "lab.repeats": None}),
    "villages": ("Villages", {"data.cluster": ["year", "region"], "lab.repeats": None}),
}
REPEATS = 200


def _options(state: State) -> list[Component | None]:
    if state.get("data.example") != "lab":
        return []
    own = state.tables["data"].get("lab")
    own = own if isinstance(own, dict) else {}
    settings = state.default("data.lab") | own
    seed = settings["seed"] if isinstance(settings["seed"], int) else 0
    return [
        html.H2("The truth"),
        *(
            controls.select(
                state,
                "data.lab",
                label,
                choices,
                path=[key],
                base=own,
                shown=settings[key],
                resets=["lab.repeats"],
            )
            for key, (label, choices) in _SETTINGS.items()
        ),
        controls.scenario(
            "villages",
            "Errors allow for",
            "villages" if state.get("data.cluster") else "none",
            _DESIGNS,
        ),
        controls.setter("Draw again", {"data.lab": own | {"seed": seed + 1}, "lab.repeats": None}),
        controls.setter(f"Repeat {REPEATS} times", {"lab.repeats": REPEATS}),
        controls.hint("Then open any page above: it draws the truth beside its estimate."),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    rates = result.tables["rates"]
    repeated = result.tables["draws"].seed.nunique() > 1
    rows = (rates if repeated else result.tables["draws"]).replace({"question": figures.QUESTIONS})
    limits = percent(0) if repeated else decimals(3)
    chart = []
    if result.tables["draws"].estimate.notna().any():
        title = "Each draw against the truth" if repeated else "This draw against the truth"
        chart = [
            Chart(
                "draws", title, figures.draws(result), f"Bars: {result.level} intervals.", "draws"
            )
        ]
    return [
        *chart,
        *listing(
            result,
            "rates" if repeated else "draws",
            "How often each method is right" if repeated else "In figures",
            {
                "question": "Question",
                "truth": ("Truth", decimals(3)),
                "estimate": ("Estimate", decimals(3)),
                "mean_estimate": ("Mean estimate", decimals(3)),
                **({"right": ("Right", percent(0))} if repeated else {}),
                "lower": (f"{result.level} from", limits),
                "upper": ("to", limits),
            },
            frame=rows,
            caption="An empty cell is a number that could not be estimated, or has no interval.",
        ),
    ]


PAGE = Page(
    "lab",
    "Lab",
    "lab",
    _options,
    _blocks,
    _METHOD,
    "lab",
    long_options=lambda state: {"lab.repeats": None} if state.get("lab.repeats") else {},
    listed=False,
)
