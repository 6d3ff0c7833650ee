"""The Price bias page."""

from dash import html
from dash.development.base_component import Component

from components.figures import price_bias as figures
from components.figures.price_bias import MODELS
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import (
    Answer,
    Block,
    Chart,
    Column,
    Section,
    decimals,
    listing,
    percent,
    wide,
)
from components.widgets.page import Page
from components.widgets.problems import without_keys
from estimation import Result, Study
from estimation.workbench import NO_RATES

_METHOD = r"""
By Engel's law, a household with a lower food share is better off. If the share falls over the years
among households with the *same* measured real spending, they may be richer than they seem, because
the price index $q$ overstates inflation. With $e_t$ the measured over the true price level,

$$
w = \alpha' z + \gamma \ln\frac{q_f}{q_n} + \beta \left(\ln\frac{x}{q} + \ln e_t\right)
+ \lambda \left(\ln\frac{x}{q} + \ln e_t\right)^2
$$

Model 1 has no square. Model 2 instruments spending by income, 3 adds the square, and 4 lets the
controls $z$ shift both slopes. Model 5 deflates by a Stone index, and 6 by QUAIDS's own. Hamilton's
model is model 1 with income in place of spending. Intervals are by the delta method.

**The method assumes stable tastes.** Anything else that moves the curve over time, and is not among
the controls, is read as bias.

Blow (2003), *Explaining trends in household spending*, IFS Working Paper 03/06, sections 3 to 5.
"""
_TERMS = {
    "log_total_sq": "(ln\u00a0x)²",
    "log_total": "ln x",
    "log_relative_price": "Log relative price",
    "const": "Constant",
}


def _term(name: str) -> str:
    first, times, rest = name.partition(":")
    return f"{_TERMS[first]}{' × ' * len(times)}{rest}" if first in _TERMS else name


def _options(state: State) -> list[Component | None]:
    models = {int(key) if key.isdigit() else key: text for key, text in MODELS.items()}

    def columns(key: str, label: str) -> Component:
        return controls.control_columns(state, f"price_bias.{key}", label)

    return [
        html.H2("Price bias"),
        *controls.goods_and_base(state, "price_bias"),
        controls.select(state, "price_bias.model", "Model", models),
        controls.switch(state, "price_bias.compare", "Show all models"),
        controls.switch(state, "price_bias.trend", "The same bias each year"),
        columns("controls", "Controls"),
        controls.hint("Without controls or groups, a changing mix of households is read as bias."),
        controls.number(state, "price_bias.gamma", "Price effect γ", placeholder="Estimated"),
        controls.folded(
            "Slopes and instruments",
            [
                columns("seasonal", "Seasons"),
                columns("interact", "Interact only these"),
                columns("endogenous", "Controls to instrument"),
                columns("instruments", "Their instruments"),
            ],
        ),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    return [
        Section("errors", "The bias", lambda: _errors(result)),
        Section("coefficients", "Coefficients", lambda: _coefficients(result)),
        Section(
            "slopes", "Slopes of all goods", lambda: _slopes(result), {"price_bias.slopes": True}
        ),
        Section("goods", "Errors by good", lambda: _by_good(result), {"price_bias.by_good": True}),
    ]


def _limits(result: Result) -> dict[str, Column]:
    return {"lower": (f"{result.level} from", decimals(3)), "upper": ("to", decimals(3))}


def _errors(result: Result) -> list[Block]:
    tables, about = result.tables, next(result.chart_data["about"].itertuples())
    return [
        Chart(
            "errors",
            f"The error in the price level since {about.base}",
            figures.errors(result),
            f"Above 1, the index is too high. Shaded: {result.level} intervals.",
            "comparison",
        ),
        Chart(
            "corrected",
            "Official and corrected",
            figures.corrected(result),
            f"At {about.base} prices.",
            "corrected",
        ),
        *listing(
            result,
            "average",
            "On average, a year",
            {
                "model": "Model",
                "bias": ("Bias", percent(2)),
                "lower": (f"{result.level} from", percent(2)),
                "upper": ("to", percent(2)),
                "official": ("Official inflation", percent(2)),
                "corrected": ("Corrected", percent(2)),
            },
            frame=tables["average"].replace({"model": MODELS}),
        ),
        *listing(
            result,
            "goods",
            "The same question, put to other goods",
            {
                "good": "Good",
                "bias": ("Bias", percent(2)),
                "lower": (f"{result.level} from", percent(2)),
                "upper": ("to", percent(2)),
            },
            caption="An error in the index is the same whichever good shows it.",
        ),
        *listing(
            result,
            "errors",
            "By period",
            {
                "period": "Period",
                "error": ("Error", decimals(4)),
                "se": ("Standard error", decimals(4)),
                **_limits(result),
            },
            folded=True,
        ),
    ]


def _coefficients(result: Result) -> list[Block]:
    cells = result.tables["coefficients"]
    cells = cells.assign(
        term=cells.term.map(_term),
        cell=[f"{row.estimate:z.4f} ({row.se:.4f})" for row in cells.itertuples()],
    )
    by_model: dict[str, Column] = {f"={model}": (MODELS[model], str) for model in cells.model}
    return [
        *listing(
            result,
            "coefficients",
            "Coefficients, with robust standard errors",
            {"term": "Term", **by_model},
            frame=wide(cells.drop_duplicates(["term", "model"]), ["term"], "model", "cell"),
            caption="Log real spending is counted from the first period's mean, and controls "
            "from their means.",
        ),
    ]


def _slopes(result: Result) -> list[Block]:
    blocks: list[Block] = []
    goods: dict[str, Column] = {
        f"={good}": (label, str) for good, label in result.names.goods.items()
    }
    titles = {1: "no interactions", 2: "with seasons", 3: "with seasons and demographics"}
    for model, rows in result.tables["slopes"].groupby("model"):
        signs = rows.sign.str.replace("-", "−")
        if model == 1:
            signs = rows.estimate.map(decimals(3)) + signs.str.len().map("*".__mul__)
        blocks += listing(
            result,
            "slopes",
            f"Demand model {model}: {titles[model]}",
            {"term": "Term", **goods},
            frame=wide(
                rows.assign(term=rows.term.map(_term), sign=signs), ["term"], "good", "sign"
            ),
            caption=f"One {'star' if model == 1 else 'sign'}: significant at 5%. Two: at 1%.",
        )
    return blocks


def _by_good(result: Result) -> list[Block]:
    rates, relative = result.tables["rates"], result.tables["relative_errors"]
    if rates.empty:
        return [Answer(without_keys(note)) for note in result.notes if note.startswith(NO_RATES)]
    reading = (
        f"At 1.03, a price is overstated by 3% more each year. Bars: {result.level} intervals."
    )
    blocks: list[Block] = [
        Chart("rates", "Each good's error a year", figures.rates(result), reading, "rates")
    ]
    others = rates.errors.map({"average": "Their average, by share", "equal": "One error for all"})
    blocks += listing(
        result,
        "rates",
        "In figures",
        {"good": "Good", "rate": ("Error a year", decimals(3)), **_limits(result)},
        frame=rates.assign(good=others.fillna(rates.good)),
    )
    if len(relative):
        title = f"Errors relative to that of {result.names.goods[relative.by[0]]}"
        blocks.append(
            Chart("relative", title, figures.relative_errors(result), table="relative_errors")
        )
    return blocks


PAGE = Page(
    "price-bias",
    "Price bias",
    "price_bias",
    _options,
    _blocks,
    _METHOD,
    "simulated-bias",
    long_options=lambda state: (
        {"price_bias.by_good": None} if state.get("price_bias.by_good") else {}
    ),
)
