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
    rows = table[table.kind == kind].assign(clear=lambda own: (own.lower > 0) | (own.upper < 0))
    cells, clear = (
        rows.pivot(index="good", columns="by", values=name)
        .loc[list(goods), list(goods)]
        .rename(index=goods, columns=goods)
        for name in ("estimate", "clear")
    )
    across = "When this price rises by 1%"
    return heat_map(cells, result.names, digits=".2f", across=across, clear=clear)


def side_by_side(result: Result, rows: pd.DataFrame, by: str, title: str, mark: float) -> Figure:
    """Goods down the side, each with a marker for each value of ``by``."""
    names, kinds = result.names, list(rows[by].unique())
    place, traces = {good: at for at, good in enumerate(names.goods)}, []
    for number, kind in enumerate(kinds):
        own = rows[rows[by] == kind]
        down = own.good.map(place) + 0.7 * ((number + 0.5) / len(kinds) - 0.5)
        shade = style.PALETTE[number]
        traces.append(style.sideways(down.tolist(), own, "estimate", _capital(kind), shade))
    height = 100 + len(place) * max(28, 11 * len(kinds) + 8)
    return style.figure(
        traces,
        names,
        height=height,
        xaxis=style.axis(title, hoverformat=".2f"),
        meta={"least_height": height},
        **style.rungs(list(names.goods.values()), mark, grid=False),
    )


def _capital(name: str) -> str:
    return name[0].upper() + name[1:]


def scales(result: Result) -> Figure:
    rows = result.tables["scales"]
    labels = [f"{row.term}: {row.start + 1:g}, not {row.start:g}" for row in rows.itertuples()]
    across = style.axis("Spending needed, as a multiple", hoverformat=".2f")
    shades = [style.PALETTE[0]] * len(rows)
    return style.ladder(rows, "scale", labels, shades, result.names, across, 1)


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


def compared_curves(result: Result, *, log: bool) -> Figure:
    rows, models = result.tables["curves"], result.tables["compared_curves"]

    def draw(part: pd.DataFrame, shade: str) -> list[Trace]:
        own = models[models.good == part.good.iloc[0]].groupby("model", sort=False)
        return [
            *style.banded(part.total, part, "spline", "Spline", style.NEUTRAL, dash="dot"),
            *(
                style.line(curve.total, curve.share, _capital(str(model)), style.PALETTE[number])
                for number, (model, curve) in enumerate(own)
            ),
        ]

    across = style.spending_axis("", rows.total, log=log, ticks=4)
    up = "Share of the budget", style.share_axis("")
    return _by_good(result, rows, draw, (result.names.spending, across), up)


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
