"""Actual and counterfactual shares over time."""

from typing import Any

import pandas as pd

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure
from estimation import Result


def period_axis(periods: pd.Series) -> dict[str, Any]:
    if pd.api.types.is_numeric_dtype(periods):
        step = {"tickvals": periods.unique().tolist()} if periods.nunique() <= 8 else {}
        return style.axis("Period", tickformat="~f", showgrid=False, **step)
    return style.axis("Period", type="category", nticks=10, showgrid=False)


METHODS = {
    "spline": "Spline",
    "iv": "Straight, instrumented",
    "restricted-iv": "One slope, instrumented",
    "linear": "Straight",
}
PARTS = {
    "growth": "Growth",
    "distribution": "Distribution",
    "mix": "Household mix",
    "prices": "Relative price",
    "unexplained": "Unexplained",
}
MARKED: dict[str, Any] = {"mode": "lines+markers", "marker": {"size": 5}}


def small_period_axis(periods: pd.Series) -> dict[str, Any]:
    return period_axis(periods) | {"title": {"text": ""}, "nticks": 4, "tickvals": None}


def paths(result: Result) -> Figure:
    path, base = result.tables["path"], result.chart_data["about"].base[0]
    name = f"On the curves of {base}"
    traces = [
        style.line(path.period, path.actual, "Actual", style.colour(0), **MARKED),
        *style.banded(path.period, path, "counterfactual", name, style.colour(1), dash="dash"),
    ]
    if len(what_if := result.tables["what_if"]):
        traces += style.banded(what_if.period, what_if, "share", "What if", style.colour(2))
    for at, (method, rows) in enumerate(result.tables["comparison"].groupby("method", sort=False)):
        shade = style.colour(3 + at)
        traces.append(
            style.line(rows.period, rows.counterfactual, METHODS[method], shade, dash="dot")
        )
    return style.figure(
        traces,
        result.names,
        height=350,
        xaxis=period_axis(path.period),
        yaxis=style.share_axis("Share of aggregate spending"),
    )


def decomposition(result: Result) -> Figure:
    rows = result.tables["decomposition"]
    traces = []
    for at, (part, name) in enumerate(PARTS.items()):
        shade = style.NEUTRAL if part == "unexplained" else style.colour(2 + at)
        bar = style.line(rows.period, 100 * rows[part], name, shade)
        del bar["mode"], bar["line"]
        if rows[part].abs().max() > 1e-9:
            traces.append(bar | {"type": "bar", "marker": {"color": shade}})
    traces.append(
        style.line(rows.period, 100 * rows.change, "Actual change", style.colour(0), **MARKED)
    )
    return style.figure(
        traces,
        result.names,
        height=330,
        barmode="relative",
        xaxis=period_axis(rows.period),
        yaxis=style.axis("Change in the share, in points", hoverformat="+.2f"),
    )


def trends(result: Result) -> Figure:
    rows = result.tables["trends"]
    shown = {
        "share": ("Share of aggregate spending", style.share_axis("")),
        "per_household": ("Real spending a household", style.axis(hoverformat=style.MONEY)),
        "per_head": ("Real spending a head", style.axis(hoverformat=style.MONEY)),
        "per_adult": ("Per equivalent adult (OECD)", style.axis(hoverformat=style.MONEY)),
        "inequality": ("Inequality (ln κ)", style.axis(hoverformat=".3f")),
        "relative_price": ("Relative price", style.axis(hoverformat=".3f")),
    }
    across = small_period_axis(rows.period)
    panels = [
        Panel(title, [style.line(rows.period, rows[name], title, style.colour(0))], across, up)
        for name, (title, up) in shown.items()
        if rows[name].notna().any()
    ]
    return small_multiples(
        panels, result.names, x_title="Period", y_title="", columns=3, height=130
    )


def mix(result: Result) -> Figure:
    names, rows = result.names, result.tables["mix"]
    traces = [
        style.line(part.period, part.part, names.group(group), style.group_colour(names, group))
        for group, part in rows.groupby("group", sort=False)
    ]
    up = style.share_axis("Part of all households")
    return style.figure(traces, names, height=280, xaxis=period_axis(rows.period), yaxis=up)


def base_curves(result: Result, *, log: bool) -> Figure:
    names, curves = result.names, result.tables["base_curves"]
    traces = []
    for group, rows in curves.groupby("group", sort=False):
        shade = style.group_colour(names, group)
        traces += style.banded(rows.total, rows, "share", names.group(group), shade)
    return style.figure(
        traces,
        names,
        height=320,
        xaxis=style.spending_axis(names.spending, curves.total, log=log),
        yaxis=style.share_axis(),
    )


def drift(result: Result, *, log: bool) -> Figure:
    names, curves = result.names, result.tables["period_curves"]
    shades = {period: style.colour(at) for at, period in enumerate(curves.period.unique())}
    across = style.spending_axis("", curves.total, log=log, ticks=5)
    panels = [
        Panel(
            names.group(group) if names.grouped else "All households",
            [
                trace
                for period, rows in part.groupby("period", sort=False)
                for trace in style.banded(rows.total, rows, "share", str(period), shades[period])
            ],
            across,
            style.share_axis(""),
        )
        for group, part in curves.groupby("group", sort=False)
    ]
    return small_multiples(
        panels,
        names,
        x_title=names.spending,
        y_title="Share of the budget",
        columns=2,
        height=160 if names.grouped else 280,
        legend=True,
    )
