"""The common factors."""

import pandas as pd

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure
from estimation.result import Names

RELATIVE = "Total spending relative to the period's mean"


def factor_curves(rows: pd.DataFrame, names: Names, *, log: bool) -> Figure:
    across = style.spending_axis("", rows.total, log=log, ticks=6)
    panels = []
    for factor, cells in rows.groupby("factor"):
        shade, name = style.colour(factor - 1), f"Factor {factor}"
        traces = [
            style.dots(cells.total, cells.value, name, shade, size=5, opacity=0.5),
            *style.banded(cells.total, cells, "fit", name, shade),
        ]
        panels.append(Panel(name, traces, across, style.axis(hoverformat=".2f"), [0]))
    return small_multiples(
        panels, names, x_title=RELATIVE, y_title="Standard deviations", columns=3, height=260
    )
