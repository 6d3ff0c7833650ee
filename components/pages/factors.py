"""The Factors page."""

import pandas as pd

from components.figures import factors as figures
from components.figures.heat import loadings
from components.pages.factors_options import options
from components.study.state import State
from components.widgets.blocks import (
    Block,
    Chart,
    Column,
    Section,
    decimals,
    listing,
    p_value,
    percent,
    wide,
)
from components.widgets.page import Page
from estimation import Result, Study
from estimation.workbench import reconciled

_METHOD = r"""
Households are put into cells $h$ by their spending relative to the period's mean. Each good in
each period gives one series $j$ of mean shares, and a few **common factors** drive them all:

$$
w_{jh} = \bar w_j + \sum_{r=1}^{R} a_{jr} f_{rh} + e_{jh}
$$

Centring removes the constant, so $R$ factors mean rank $R + 1$. Five criteria estimate $R$ from
the panel's eigenvalues. Onatski's is the default, because it most often finds a weak factor.

Principal components give the factors only up to a rotation. JADE picks the one that makes them
look most independent. They are all functions of spending and cannot truly be independent, so take
the rotation as a reproducible convention, not a discovery.

A factor's sign makes its largest loading $a_{jr}$ positive. It then stands for **necessities** if
it falls with spending on average, for **luxuries** if it rises, and has no clear slope if a
Wald test cannot tell its average derivative from zero. A good with a negative loading moves the
other way.

Barigozzi and Moneta (2011), *The rank of a system of Engel curves. How many common factors?*
"""
_FACTOR: dict[str, Column] = {"factor": "Factor"}


def _blocks(result: Result, study: Study) -> list[Block]:
    focus = result.tables["stability"].window[0]
    found = len(result.tables["labels"]) > 0
    log = study.view.log_axis
    sections: list[Block] = [
        Section("factors", "Factors", lambda: _factors(result, focus, log)),
        count := Section("count", "How many", lambda: _counts(result, focus)),
        Section("rotation", "Rotation", lambda: _identification(result)),
        Section("goods", "Goods", lambda: _goods(result, study, focus)),
        Section("forms", "Forms", lambda: _forms(result, log)),
        shares := Section("shares", "Mean shares", lambda: _description(result, focus)),
    ]
    return sections if found else [count, shares]


def _factors(result: Result, focus: str, log: bool) -> list[Block]:
    tables = result.tables
    about = tables["labels"].merge(tables["derivatives"], on="factor")
    blocks: list[Block] = []
    if len(tables["bootstrap_bands"]):
        caption = (
            f"Shaded: pointwise {result.level} bands from draws of households, each rotated afresh."
        )
        chart = figures.bootstrap_bands(result, log=log)
        blocks.append(Chart("bands", "Bootstrap bands", chart, caption, "bootstrap_bands"))
    caption = f"Dots are cells of spending; the line is a kernel fit, with its {result.level} band."
    blocks.append(
        Chart(
            "factors",
            f"The factors in {focus}",
            figures.kernel_fits(result, log=log),
            caption,
            "fits",
        )
    )
    if len(tables["windows"]) > 1:
        caption = f"Every window in grey, and {focus} in colour. Move the slider to follow them."
        chart = figures.movement(result, focus, log=log)
        blocks.append(Chart("movement", "From window to window", chart, caption, "factors"))
    reading: dict[str, Column] = {
        "label": "Stands for",
        "bend": "With a",
        "good": "Leading good",
        "explained": ("Variance explained", percent()),
        "r_squared": ("R² of the fit", decimals(2)),
    }
    slope: dict[str, Column] = {
        "estimate": ("Average derivative", decimals(3)),
        "se": ("Bootstrap error", decimals(3)),
        "statistic": ("Wald", decimals(1)),
        "p_value": ("P-value", p_value),
    }
    if not about.bend.any():
        del reading["bend"]
    return [
        *blocks,
        *listing(
            result,
            "labels",
            "What they stand for",
            _FACTOR | reading | {"stability": ("Same label in resamples", percent(0))},
            frame=about,
        ),
        *listing(result, "derivatives", "Do they rise or fall with spending?", _FACTOR | slope),
    ]


def _counts(result: Result, focus: str) -> list[Block]:
    tables = result.tables
    windows = tables["windows"]
    first = tables["eigenvalues"][tables["eigenvalues"].component <= 3]
    frame = wide(tables["counts"], ["window"], "criterion", "factors").merge(windows)
    frame = frame.merge(wide(first, ["window"], "component", "explained"))
    columns: dict[str, Column] = {
        "window": "Window",
        **{f"={name}": (name, decimals(0)) for name in ("IC1", "IC2", "ABC", "Onatski")},
        "average": ("Average", decimals(2)),
        "=ER": ("Ratio", decimals(0)),
        "rank": ("Rank", decimals(0)),
        **{f"={number}": (f"PC {number}", percent(0)) for number in (1, 2, 3)},
    }
    spread = tables["bootstrap_counts"].sort_values("factors", kind="stable")
    shares: dict[str, Column] = {f"={n}": (str(n), percent(0)) for n in spread.factors.unique()}
    count = windows.factors[windows.window == focus].item()
    return [
        *listing(
            result,
            "bootstrap_counts",
            "The number of factors over the bootstrap's draws",
            {"criterion": "Criterion", **shares},
            frame=wide(spread, ["criterion"], "factors", "frequency"),
        ),
        Chart(
            "scree",
            f"Scree plot, {focus}",
            figures.scree(result, focus, count),
            "Coloured bars are taken as factors. Noise shows as a slow, even decline.",
            "eigenvalues",
        ),
        *listing(
            result,
            "counts",
            "The number of factors by window",
            columns,
            frame=frame,
            caption="The rank is one more than the factors used. PC is the variance that each "
            "principal component explains.",
        ),
        Chart(
            "stability",
            "The stability plot of ABC",
            figures.stability(result),
            "ABC's count is the one where the variance first returns to zero.",
            "stability",
        ),
    ]


def _identification(result: Result) -> list[Block]:
    tests = wide(result.tables["normality"], ["stage", "factor"], "test", "p_value")
    columns: dict[str, Column] = {
        f"={name}": (name, p_value) for name in ("Shapiro-Wilk", "Shapiro-Francia")
    }
    return [
        Chart(
            "quantiles",
            "Before and after rotation, against the Gaussian",
            figures.quantile_plots(result),
            "The rotation is identified only if at most one factor follows the dotted line.",
            "quantiles",
        ),
        *listing(
            result,
            "normality",
            "P-values of normality",
            {"stage": "Stage", **_FACTOR, **columns},
            frame=tests,
        ),
        *listing(
            result,
            "agreement",
            "How far JADE and FastICA agree",
            _FACTOR | {"correlation": ("Correlation", decimals(3))},
        ),
    ]


def _goods(result: Result, study: Study, focus: str) -> list[Block]:
    tables = result.tables
    goods = [good for good in study.view.goods if good in result.names.goods]
    mix = tables["loadings"][tables["loadings"].window == focus]
    kinds: dict[str, Column] = {
        name: (name.title(), decimals(2)) for name in ("pearson", "spearman", "kendall")
    }
    return [
        Chart(
            "overlay",
            "Each factor over the goods' shares",
            figures.overlay(
                result, goods or tables["labels"].good.unique(), log=study.view.log_axis
            ),
            "Shares are averaged over the window, and scaled to mean zero and variance one.",
            "cell_shares",
        ),
        Chart(
            "loadings",
            "Loadings",
            loadings(mix, "factor", result.names, "Factor"),
            "The change in a share, in points, when the factor rises by one standard deviation.",
            "loadings",
        ),
        *listing(
            result,
            "correlations",
            "Correlations with the shares, averaged over periods",
            {**_FACTOR, "good": "Good", **kinds},
        ),
        *listing(
            result,
            "period_correlations",
            "Correlations by period",
            {**_FACTOR, "period": "Period", "good": "Good", **kinds},
            folded=True,
        ),
    ]


def _stars(value: float) -> str:
    return "***" if value < 0.01 else "**" if value < 0.05 else "*" if value < 0.1 else "n.s."


def _forms(result: Result, log: bool) -> list[Block]:
    forms = result.tables["forms"]
    keys = ["factor", "form", "cells"]
    shown = forms.assign(
        position=forms.groupby(keys).cumcount(),
        text=[f"{decimals(1)(t)} {_stars(p)}" for t, p in zip(forms.t, forms.p_value, strict=True)],
    )
    frame: pd.DataFrame = wide(shown, [*keys, "adjusted_r_squared"], "position", "text")
    columns: dict[str, Column] = {
        **_FACTOR,
        "form": "Form",
        "cells": "Cells",
        "=0": ("t, constant", str),
        "=1": ("t, first term", str),
        "=2": ("t, second", str),
        "adjusted_r_squared": ("Adjusted R²", decimals(2)),
    }
    return [
        Chart(
            "forms",
            "The best of seven simple forms",
            figures.best_forms(result, log=log),
            f"Shaded: {result.level} bands.",
            "best_forms",
        ),
        *listing(
            result,
            "forms",
            "Each form's fit",
            columns,
            frame=frame.replace({"form": figures.FORM_NAMES}),
            caption="Significant at *** 1%, ** 5%, * 10%; n.s. is not significant.",
        ),
    ]


def _description(result: Result, focus: str) -> list[Block]:
    shares = result.tables["shares"]

    def table(rows: pd.DataFrame, across: str, title: str, caption: str = "") -> list[Block]:
        columns: dict[str, Column] = {f"={v}": (v.capitalize(), percent()) for v in rows[across]}
        frame = wide(rows, ["good"], across, "mean")
        return [
            *listing(
                result, "shares", title, {"good": "Good", **columns}, frame=frame, caption=caption
            )
        ]

    return [
        *table(
            shares[shares.window == focus],
            "households",
            f"Poor, middle and rich households, {focus}",
            "The lowest 30% of the cells, the next 40% and the highest 30%: not terciles.",
        ),
        *table(shares[shares.households == "all"], "window", "By window"),
    ]


def _notes(result: Result, state: State) -> list[str]:
    rank = state.result_if_any("rank")
    return [*(reconciled({"rank": rank, "factors": result}) if rank else []), *result.notes]


def _long_options(state: State) -> dict[str, None]:
    return {"factors.bootstrap": None} if state.get("factors.bootstrap") else {}


PAGE = Page(
    "factors",
    "Factors",
    "factors",
    options,
    _blocks,
    _METHOD,
    long_options=_long_options,
    notes=_notes,
)
