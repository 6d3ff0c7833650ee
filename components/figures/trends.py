"""Actual and counterfactual shares over time."""

from typing import Any

import pandas as pd

from components.figures import style
from components.figures.style import Figure
from estimation import Result


def period_axis(periods: pd.Series) -> dict[str, Any]:
    if pd.api.types.is_numeric_dtype(periods):
        step = {"tickvals": periods.unique().tolist()} if periods.nunique() <= 8 else {}
        return style.axis("Period", tickformat="~f", showgrid=False, **step)
    return style.axis("Period", type="category", nticks=10, showgrid=False)


def paths(result: Result) -> Figure:
    path, base = result.tables["path"], result.chart_data["about"].base[0]
    marked: dict[str, Any] = {"mode": "lines+markers", "marker": {"size": 6}}
    name = f"On the curves of {base}"
    traces = [
        style.line(path.period, path.actual, "Actual", style.colour(0), **marked),
        *style.banded(path.period, path, "counterfactual", name, style.colour(1), dash="dash"),
    ]
    return style.figure(
        traces,
        result.names,
        xaxis=period_axis(path.period),
        yaxis=style.share_axis("Share of aggregate spending"),
    )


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
