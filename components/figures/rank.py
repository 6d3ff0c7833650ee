"""Rank tests."""

import pandas as pd

from components.figures import style
from components.figures.style import Figure
from estimation.workbench import Names


def evidence(tests: pd.DataFrame, names: Names) -> Figure:
    """Each statistic over its critical value: a point above the line rejects that rank."""
    traces = []
    for group, rows in tests.groupby("group", sort=False) if "group" in tests else [("all", tests)]:
        shade = style.group_colour(names, group) if group in names.groups else style.colour(0)
        ratio = (rows.statistic / rows.critical).clip(0.1)
        symbols = ["circle" if value > 1 else "circle-open" for value in ratio]
        traces.append(
            style.line(rows["rank"], ratio, names.group(group), shade)
            | {
                "mode": "lines+markers",
                "line": {"color": style.faded(shade, 0.5), "width": 1.5},
                "marker": {"color": shade, "size": 12, "symbol": symbols, "line": {"width": 2}},
                "hovertemplate": "%{x}: %{y:,.3~r} times the critical value<extra></extra>",
            }
        )
    ranks = sorted(set(tests["rank"]))
    side = {"yref": "y", "xanchor": "right"}
    return style.figure(
        traces,
        names,
        height=340,
        xaxis=style.axis(
            "Hypothesis",
            tickvals=ranks,
            ticktext=[f"Rank ≤ {rank}" for rank in ranks],
            range=[ranks[0] - 0.4, ranks[-1] + 0.6],
            showgrid=False,
        ),
        yaxis=style.axis("Statistic ÷ critical value", type="log", dtick=1, tickformat=",~r"),
        shapes=[style.level(1)],
        annotations=[
            style.caption("rejected ↑", 1, 0, yanchor="bottom", **side),
            style.caption("stands ↓", 1, 0, yanchor="top", **side),
        ],
    )
