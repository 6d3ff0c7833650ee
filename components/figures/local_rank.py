"""Rank, curves and basis functions at price vectors."""

from collections.abc import Mapping

import pandas as pd

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure
from estimation import Result

Vectors = Mapping[int, str]
MOST_BANDS = 4


def basis_functions(result: Result, vectors: Vectors, *, log: bool) -> Figure:
    """One vector's functions together, or a panel for each function with the vectors overlaid."""
    basis = result.tables["basis"][result.tables["basis"].vector.isin(vectors)]
    value = "Value of the function"
    if len(vectors) > 1 and basis.function.max() > 1:
        across = style.spending_axis("", basis.total, log=log, ticks=6)
        panels = [
            Panel(f"Function {function}", _overlaid(rows, "value", vectors), across, style.axis())
            for function, rows in basis[basis.function > 1].groupby("function")
        ]
        titles = {"x_title": result.names.spending, "y_title": value}
        return small_multiples(panels, result.names, columns=2, height=250, legend=True, **titles)
    traces = []
    for function, rows in basis[basis.vector == next(iter(vectors))].groupby("function"):
        shade = style.NEUTRAL if function == 1 else style.colour(function - 2)
        name = "Function 1 (constant)" if function == 1 else f"Function {function}"
        traces += style.banded(rows.total, rows, "value", name, shade)
    return style.figure(
        traces,
        result.names,
        xaxis=style.spending_axis(result.names.spending, basis.total, log=log),
        yaxis=style.axis(value, hoverformat=".2f"),
        showlegend=True,
    )


def _overlaid(rows: pd.DataFrame, y: str, vectors: Vectors) -> list[style.Trace]:
    traces = []
    for position, (vector, name) in enumerate(vectors.items()):
        curve = rows[rows.vector == vector]
        pair = style.banded(curve.total, curve, y, name, style.colour(position))
        traces += pair if len(vectors) <= MOST_BANDS else pair[1:]
    return traces


def engel_curves(result: Result, vectors: Vectors, *, log: bool) -> Figure:
    names, curves = result.names, result.tables["curves"]
    across = style.spending_axis("", curves.total, log=log, ticks=4)
    panels = [
        Panel(
            label,
            _overlaid(curves[curves.good == good], "share", vectors),
            across,
            style.share_axis(""),
        )
        for good, label in names.goods.items()
    ]
    return small_multiples(
        panels,
        names,
        x_title=names.spending,
        y_title="Share of the budget",
        height=130,
        legend=len(vectors) > 1,
    )


def by_price(result: Result, good: str, column: str) -> Figure:
    names, table = result.names, result.tables["by_price"]
    shade, panels = style.good_colour(names, good), []
    for by, rows in table[table.good == good].groupby("by", sort=False):
        pair = style.banded(rows.price, rows, column, names.goods[good], shade)
        traces = pair if column == "slope" else pair[1:]
        panels.append(
            Panel(names.goods[by], traces, style.axis(nticks=4), style.axis(tickformat=".3~f"))
        )
    return small_multiples(panels, names, x_title="Price of the good named", y_title=column.title())


def price_map(result: Result, chosen: int) -> Figure:
    points = result.chart_data["map"].merge(result.tables["verdict"], on="vector")
    size = 9 if len(points) < 200 else 6
    traces = [
        style.dots(
            rows.across, rows.up, f"Rank {rank}", style.colour(rank - 1), size=size, opacity=0.75
        )
        | {"customdata": rows.vector.tolist(), "hovertemplate": "No. %{customdata}<extra></extra>"}
        for rank, rows in points.groupby("rank")
    ]
    mark = points[points.vector == chosen]
    ring = style.dots(mark.across, mark.up, f"No. {chosen}", style.NEUTRAL, size=18, opacity=1)
    ring["marker"] |= {"symbol": "circle-open", "line": {"width": 3}}
    return style.figure(
        [*traces, ring | {"hoverinfo": "skip", "hovertemplate": None}],
        result.names,
        xaxis=style.axis("First principal component of log prices"),
        yaxis=style.axis("Second component"),
    )


def cross_validation(result: Result) -> Figure:
    table = result.tables["cross_validation"]
    traces = [
        style.line(
            rows.bandwidth,
            rows.loss,
            f"{count} direction{'s' * (count > 1)}",
            style.colour(count - 1),
        )
        for count, rows in table.groupby("directions")
    ]
    best = table[table.chosen]
    return style.figure(
        [
            *traces,
            style.dots(best.bandwidth, best.loss, "Chosen", style.NEUTRAL, size=12, opacity=1),
        ],
        result.names,
        height=300,
        xaxis=style.spending_axis("Bandwidth", table.bandwidth, log=True, pad=0.03),
        yaxis=style.axis("Leave-one-out error ÷ variance"),
    )
