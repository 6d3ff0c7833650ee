"""The common factors: their number, their shapes, and what they stand for."""

from collections.abc import Callable, Sequence

import pandas as pd

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure, Trace
from estimation import Result

RELATIVE = "Total spending relative to the period's mean"
FORM_NAMES = {"x^2": "x²", "1/x^2": "1/x²", "(log x)^2": "(log x)²", "log x + x^2": "log x + x²"}


def _by_factor(
    result: Result,
    rows: pd.DataFrame,
    draw: Callable[[int, pd.DataFrame, str], list[Trace]],
    *,
    log: bool,
    titles: dict[int, str] | None = None,
    legend: bool = False,
) -> Figure:
    across = style.spending_axis("", rows.total, log=log, ticks=6)
    panels = [
        Panel(
            f"Factor {factor}{(titles or {}).get(factor, '')}",
            draw(factor, part, style.colour(factor - 1)),
            across,
            style.axis(hoverformat=".2f"),
            [0],
            f"Factor {factor}",
        )
        for factor, part in rows.groupby("factor")
    ]
    return small_multiples(
        panels,
        result.names,
        x_title=RELATIVE,
        y_title="Standard deviations",
        columns=3,
        height=230 if len(panels) <= 3 else 150,
        legend=legend,
    )


def _cells(result: Result, factor: int, shade: str) -> Trace:
    rows = result.tables["fits"][result.tables["fits"].factor == factor]
    return style.dots(rows.total, rows.value, "Cells", shade, size=5, opacity=0.5, showlegend=False)


def kernel_fits(result: Result, *, log: bool) -> Figure:
    def draw(factor: int, rows: pd.DataFrame, shade: str) -> list[Trace]:
        return [_cells(result, factor, shade), *style.banded(rows.total, rows, "fit", "Fit", shade)]

    titles = {row.factor: f": {row.label}" for row in result.tables["labels"].itertuples()}
    return _by_factor(result, result.tables["fits"], draw, log=log, titles=titles)


def best_forms(result: Result, *, log: bool) -> Figure:
    def draw(factor: int, rows: pd.DataFrame, shade: str) -> list[Trace]:
        whole, poorer = rows[rows.cells == "all"], rows[rows.cells != "all"]
        return [
            _cells(result, factor, shade),
            *style.banded(whole.total, whole, "fit", "All cells", shade),
            *style.banded(
                poorer.total, poorer, "fit", "Without the richest fifth", style.NEUTRAL, dash="dash"
            ),
        ]

    labels = result.tables["labels"].replace({"best_form": FORM_NAMES})
    titles = {row.factor: f": {row.best_form}" for row in labels.itertuples()}
    return _by_factor(
        result, result.tables["best_forms"], draw, log=log, titles=titles, legend=True
    )


def overlay(result: Result, goods: Sequence[str], *, log: bool) -> Figure:
    names, shares = result.names, result.tables["cell_shares"]

    def draw(factor: int, rows: pd.DataFrame, shade: str) -> list[Trace]:
        chosen = ((good, shares[shares.good == good]) for good in goods)
        points = [
            style.dots(s.total, s.scaled, names.goods[g], style.good_colour(names, g), opacity=0.7)
            for g, s in chosen
        ]
        return [*points, style.line(rows.total, rows.fit, "The factor", style.NEUTRAL)]

    return _by_factor(result, result.tables["fits"], draw, log=log, legend=True)


def bootstrap_bands(result: Result, *, log: bool) -> Figure:
    def draw(factor: int, rows: pd.DataFrame, shade: str) -> list[Trace]:
        return style.banded(rows.total, rows, "value", f"Factor {factor}", shade)

    return _by_factor(result, result.tables["bootstrap_bands"], draw, log=log)


def movement(result: Result, focus: str, *, log: bool) -> Figure:
    def draw(factor: int, rows: pd.DataFrame, shade: str) -> list[Trace]:
        lines = {
            window: style.line(part.total, part.value, window, shade)
            for window, part in rows.groupby("window", sort=False)
        }
        chosen = [lines.pop(focus)] if focus in lines else []
        thin = {"line": {"color": style.faded(style.NEUTRAL, 0.3), "width": 1}}
        return [*(line | thin for line in lines.values()), *chosen]

    return _by_factor(result, result.tables["factors"], draw, log=log)


def scree(result: Result, focus: str, count: int) -> Figure:
    rows = result.tables["eigenvalues"][result.tables["eigenvalues"].window == focus]
    shades = [style.colour(0) if number <= count else style.NEUTRAL for number in rows.component]
    bars = {
        "type": "bar",
        "x": rows.component.tolist(),
        "y": style.numbers(rows.explained),
        "marker": {"color": shades},
        "texttemplate": "%{y:.1%}",
        "textposition": "outside",
        "cliponaxis": False,
        "textfont": {"color": style.NEUTRAL, "size": 10},
        "hoverinfo": "skip",
    }
    return style.figure(
        [bars],
        result.names,
        height=270,
        xaxis=style.axis("Principal component", dtick=1, showgrid=False),
        yaxis=style.share_axis("Variance explained"),
    )


def stability(result: Result) -> Figure:
    rows = result.tables["stability"]
    count = style.line(rows.constant, rows.factors, "Factors in the whole panel", style.colour(0))
    count["line"]["shape"] = "hv"
    spread = style.line(
        rows.constant, rows.variance, "Variance over ten subpanels", style.colour(1)
    )
    return style.figure(
        [count, spread],
        result.names,
        height=270,
        xaxis=style.axis("Constant that multiplies the penalty"),
        yaxis=style.axis("Factors, or their variance", rangemode="tozero"),
    )


def quantile_plots(result: Result) -> Figure:
    panels = []
    for (stage, factor), rows in result.tables["quantiles"].groupby(
        ["stage", "factor"], sort=False
    ):
        name = f"{'Factor' if stage == 'rotated' else 'Component'} {factor}"
        ends = [rows.normal.min(), rows.normal.max()]
        shade = style.colour(factor - 1) if stage == "rotated" else style.NEUTRAL
        traces = [
            style.line(ends, ends, "Gaussian", style.NEUTRAL, dash="dot"),
            style.dots(rows.normal, rows.value, name, shade, size=5, opacity=0.8),
        ]
        panels.append(Panel(name, traces, style.axis(), style.axis()))
    return small_multiples(
        panels,
        result.names,
        x_title="Gaussian quantile",
        y_title="Observed quantile",
        columns=min(max(len(panels) // 2, 2), 5),
        height=140,
    )
