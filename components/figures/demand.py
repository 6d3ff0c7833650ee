"""Demand systems: elasticities, fit and subsistence."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from components.figures import style
from components.figures.heat import heat_map
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure, Trace
from components.figures.trends import small_period_axis
from estimation import Result


def expenditure(result: Result) -> Figure:
    rows = result.tables["elasticities"].query("kind == 'expenditure'").sort_values("estimate")
    up = style.axis("Expenditure elasticity", hoverformat=".3f")
    return style.by_good(rows, "estimate", result.names, up, 1)


def price_matrix(result: Result, kind: str) -> Figure:
    table, goods = result.tables["elasticities"], result.names.goods
    cells = table[table.kind == kind].pivot(index="good", columns="by", values="estimate")
    cells = cells.loc[list(goods), list(goods)].rename(index=goods, columns=goods)
    return heat_map(cells, result.names, digits=".2f", across="When this price rises by 1%")


def _by_good(
    result: Result,
    rows: pd.DataFrame,
    draw: Callable[[pd.DataFrame, str], list[Trace]],
    x: tuple[str, dict[str, Any]],
    y: tuple[str, dict[str, Any]],
    level: float | None = None,
) -> Figure:
    """A panel for each good. ``x`` and ``y`` are a shared title and each panel's axis."""
    names, levels = result.names, [] if level is None else [level]
    panels = [
        Panel(
            label, draw(rows[rows.good == good], style.good_colour(names, good)), x[1], y[1], levels
        )
        for good, label in names.goods.items()
    ]
    return small_multiples(panels, names, x_title=x[0], y_title=y[0], legend=not levels)


def along_spending(result: Result, kind: str, *, log: bool) -> Figure:
    rows = result.tables["elasticity_curves"]
    rows, spending = rows[rows.kind == kind], kind == "expenditure"
    return _by_good(
        result,
        rows,
        lambda part, shade: style.banded(part.total, part, "estimate", "Elasticity", shade),
        (result.names.spending, style.spending_axis("", rows.total, log=log, ticks=4)),
        (f"{'Expenditure' if spending else 'Own-price'} elasticity", style.axis(hoverformat=".2f")),
        level=1 if spending else -1,
    )


def misfit(result: Result, *, log: bool) -> Figure:
    rows = result.tables["curves"]
    return _by_good(
        result,
        rows,
        lambda part, shade: [
            *style.banded(part.total, part, "spline", "Spline", style.NEUTRAL, dash="dot"),
            style.line(part.total, part.model, "Model", shade, showlegend=False),
            style.key("Model"),
        ],
        (result.names.spending, style.spending_axis("", rows.total, log=log, ticks=4)),
        ("Share of the budget", style.share_axis("")),
    )


def over_time(result: Result, table: str, observed: str, modelled: str, title: str) -> Figure:
    rows = result.tables[table]
    across = small_period_axis(rows.period)
    return _by_good(
        result,
        rows,
        lambda part, shade: [
            style.line(part.period, part[observed], "Actual", style.NEUTRAL, dash="dot"),
            style.line(part.period, part[modelled], modelled.capitalize(), shade, showlegend=False),
            style.key(modelled.capitalize()),
        ],
        ("Period", across),
        (title, style.axis(tickformat=",.3~r", hoverformat=style.MONEY)),
    )
