"""Engel curves and elasticities."""

import math
from typing import Any

import pandas as pd

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure, Trace
from estimation import Result
from estimation.workbench import Names

METHODS = {
    "spline": "Spline",
    "working-leser": "Working-Leser",
    "quadratic": "Quadratic",
    "kernel": "Nadaraya-Watson",
    "local-linear": "Local linear",
}
# More bands than this only make mud, so each group then gets a panel.
MOST_BANDS = 6
MOST_SMALL = 12


def shade_of(names: Names, group: str, good: str) -> str:
    grouped = names.grouped
    return style.group_colour(names, group) if grouped else style.good_colour(names, good)


def _by_group(rows: pd.DataFrame, y: str, names: Names, good: str, alone: str) -> list[Trace]:
    """One banded line a group. ``alone`` names the line if there are no groups."""
    traces = []
    for group, curve in rows[rows.good == good].sort_values("total").groupby("group", sort=False):
        name = names.group(group) if names.grouped else alone
        rank = {"legendrank": names.groups.index(group)}
        pair = style.banded(curve.total, curve, y, name, shade_of(names, group, good), **rank)
        traces += pair if rows.group.nunique() <= MOST_BANDS else pair[1:]
    return traces


def _compared(result: Result, good: str, only: str | None = None) -> list[Trace]:
    names, traces = result.names, []
    rows = result.tables["comparison"]
    rows = rows if only is None else rows[rows.group == only]
    grouped = names.grouped
    for position, (method, fits) in enumerate(
        rows[rows.good == good].groupby("method", sort=False)
    ):
        dash, name = style.DASHES[1 + position], METHODS[method]
        if grouped:
            traces.append(style.key(name, dash))
        for group, curve in fits.sort_values("total").groupby("group", sort=False):
            trace = style.line(
                curve.total, curve.share, name, shade_of(names, group, good), dash=dash
            )
            trace["line"]["width"] = 1.7
            traces.append(trace | {"showlegend": not grouped})
    return traces


def household_dots(sample: pd.Series, names: Names, good: str) -> list[Trace]:
    look: dict[str, Any] = {"hoverinfo": "skip", "hovertemplate": None, "showlegend": False}
    return [
        style.dots(
            own.index.get_level_values("total"),
            own,
            names.group(str(group)) if names.grouped else "Households",
            shade_of(names, str(group), good),
            opacity=0.22 if len(sample) > 500 else 0.45,
            **look,
        )
        for group, own in sample.groupby(level="group")
    ]


def one_good(result: Result, good: str, method: str, *, log: bool, households: bool) -> Figure:
    names, curves = result.names, result.tables["curves"]
    if curves.group.nunique() > MOST_BANDS:
        return facets(result, good, "curves", log=log)
    traces = []
    limits: Figure = {}
    if households:
        sample = result.chart_data["households"][good]
        traces += household_dots(sample, names, good)
        top = max(sample.quantile(0.99), curves.share[curves.good == good].max())
        limits = {"range": [-0.02 * top, 1.08 * top]} if top > 0 else {}
    traces += _by_group(curves, "share", names, good, METHODS[method]) + _compared(result, good)
    return style.figure(
        traces,
        names,
        xaxis=style.spending_axis(names.spending, curves.total, log=log, pad=0.05),
        yaxis=style.share_axis(**limits),
    )


def facets(result: Result, good: str, table: str, *, log: bool) -> Figure:
    """A panel for each group on the same axes, with the others in grey behind it."""
    names, y = result.names, "share" if table == "curves" else "elasticity"
    rows = result.tables[table][result.tables[table].good == good].sort_values("total")
    curves = {
        group: rows[rows.group == group] for group in names.groups if group in set(rows.group)
    }
    across = style.spending_axis("", rows.total, log=log, ticks=4, pad=0.01)
    up = (
        style.share_axis("", range=[0, 1.15 * rows[y].max()])
        if y == "share"
        else _elasticity_axis(rows, "")
    )
    # One trace for all, and coarse, since each panel has a copy.
    behind = pd.concat(
        pd.concat([own.iloc[::4], own.iloc[-1:], own.iloc[:1] * math.nan])
        for own in (c[["total", y]] for c in curves.values())
    )
    quiet: dict[str, Any] = {"hoverinfo": "skip", "hovertemplate": None, "showlegend": False}
    others = style.line(behind.total, behind[y], "Others", style.NEUTRAL, **quiet)
    others["line"] = {"color": style.faded(style.NEUTRAL, 0.3), "width": 1}
    panels = [
        Panel(
            names.group(group),
            [
                *[others] * (len(curves) <= MOST_SMALL),
                *style.banded(
                    own.total,
                    own,
                    y,
                    names.group(group),
                    shade_of(names, group, good),
                    showlegend=False,
                ),
                *(_compared(result, good, group) if y == "share" else []),
            ],
            across,
            up,
            [] if y == "share" else [1],
        )
        for group, own in curves.items()
    ]
    title = "Share of the budget" if y == "share" else "Expenditure elasticity"
    return small_multiples(panels, names, x_title=names.spending, y_title=title, legend=True)


def all_goods(result: Result, *, log: bool) -> Figure:
    names, curves = result.names, result.tables["curves"]
    groups = curves.group.unique()
    curves = curves[curves.group.isin(groups[:MOST_SMALL])]
    across = style.spending_axis("", curves.total, log=log, ticks=4)
    panels = []
    for good, label in names.goods.items():
        traces = _by_group(curves, "share", names, good, label)
        traces += _compared(result, good) if len(groups) <= MOST_BANDS else []
        picking = [trace | {"customdata": [good] * len(trace["x"])} for trace in traces]
        panels.append(Panel(label, picking, across, style.share_axis("")))
    chart = small_multiples(
        panels, names, x_title=names.spending, y_title="Share of the budget", legend=names.grouped
    )
    chart["layout"]["hoverdistance"] = 80
    return chart


def _elasticity_axis(rows: pd.DataFrame, title: str) -> dict[str, Any]:
    values = rows.elasticity.dropna().clip(-2, 4)
    limits = [min([1, *values]) - 0.25, max([1, *values]) + 0.25]
    return style.axis(title, hoverformat=".2f", range=limits)


def elasticities(result: Result, good: str, *, log: bool) -> Figure:
    names, rows = result.names, result.tables["elasticities"]
    if rows.group.nunique() > MOST_BANDS:
        return facets(result, good, "elasticities", log=log)
    return style.figure(
        _by_group(rows, "elasticity", names, good, names.goods[good]),
        names,
        height=280,
        xaxis=style.spending_axis(names.spending, rows.total, log=log),
        yaxis=_elasticity_axis(rows[rows.good == good], "Expenditure elasticity"),
        shapes=[style.level(1)],
    )


def overall_by_good(result: Result) -> Figure:
    rows = result.tables["overall"].dropna(subset="elasticity").sort_values("elasticity")
    across = style.axis("Expenditure elasticity", hoverformat=".2f")
    return style.by_good(rows, "elasticity", result.names, across, 1)


def overall_by_group(result: Result, good: str) -> Figure:
    names, rows = result.names, result.tables["overall"]
    rows = rows[rows.good == good]
    labels = [names.group(group) for group in rows.group]
    shades = [style.group_colour(names, group) for group in rows.group]
    across = style.axis("Expenditure elasticity", hoverformat=".2f")
    return style.ladder(rows, "elasticity", labels, shades, names, across, 1)
