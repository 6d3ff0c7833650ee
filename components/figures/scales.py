"""Equivalence scales, and the curves that they shift."""

import numpy as np
import pandas as pd

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure, Trace
from estimation import Result

METHODS = {"engel": "Engel", "rothbarth": "Rothbarth", "shape": "Shape invariance"}
USUAL = {"oecd": "OECD", "modified-oecd": "Modified OECD", "square-root": "Square root"}
_SYMBOLS = ("square-open", "triangle-up-open", "x-thin-open")


def beside_the_usual(result: Result) -> Figure:
    """An unbounded interval runs off the chart, and has no marker."""
    names, scales, usual = result.names, result.tables["scales"], result.tables["conventions"]
    others = set(scales.group) - {scales.group[0]}
    groups = [group for group in names.groups if group in others]
    scales, usual = (rows[rows.group.isin(groups)] for rows in (scales, usual))
    bounded = scales.bounded
    known = pd.concat(
        [scales.lower[bounded], scales.upper[bounded].clip(upper=12), usual.scale]
    ).dropna()
    low, high = min([1, *known]), max([1, *known])
    margin = 0.08 * (high - low) or 0.5
    ends = [max(low - margin, 0), high + margin]
    methods, traces = list(scales.method.unique()), []
    lanes = np.linspace(-0.5, 0.5, len(methods) + bool(len(usual)) + 2)[1:-1]
    for lane, method in zip(lanes, methods, strict=False):
        own = scales.method == method
        name, shade = METHODS[method], style.colour(list(METHODS).index(method))
        down = np.array([groups.index(group) + lane for group in scales.group])
        if (sure := own & bounded).any():
            traces.append(style.sideways(down[sure].tolist(), scales[sure], "scale", name, shade))
        if (unsure := own & ~bounded).any():
            across, up = np.tile([*ends, np.nan], unsure.sum()), np.repeat(down[unsure], 3)
            line = style.line(across, up, f"{name}: unbounded", shade, dash="dot")
            traces.append(line | {"hoverinfo": "skip", "hovertemplate": None, "mode": "lines"})
    for symbol, (key, name) in zip(_SYMBOLS, USUAL.items() if len(usual) else (), strict=False):
        rows = usual[usual.name == key]
        places = [groups.index(group) + lanes[-1] for group in rows.group]
        marker = {"symbol": symbol, "size": 9, "color": style.NEUTRAL, "line": {"width": 1.6}}
        hover = f"{name}: %{{x}}<extra></extra>"
        traces.append(
            style.dots(rows.scale, places, name, style.NEUTRAL, marker=marker, hovertemplate=hover)
        )
    rungs = style.rungs([names.group(group) for group in groups], 1, grid=False)
    rule = {"line": {"color": style.faded(style.NEUTRAL, 0.25), "width": 1}}
    rungs["shapes"] += [style.level(at - 0.5) | rule for at in range(1, len(groups))]
    title = f"Needs, with {names.group(result.tables['scales'].group[0])} as 1"
    return style.figure(
        traces,
        names,
        height=120 + max(len(groups) * 17 * len(lanes), 110),
        showlegend=True,
        xaxis=style.axis(title, range=ends, hoverformat=".2f"),
        meta={"least_height": 120 + 10 * len(groups) * len(lanes)},
        **rungs,
    )


def before_and_after(result: Result, good: str, *, money: bool, log: bool) -> Figure:
    names, rows = result.names, result.tables["curves"]
    rows = rows[rows.good == good] if good in set(rows.good) else rows
    scales = result.tables["scales"].drop_duplicates("group")
    told = scales.group[scales.bounded]
    moved = rows[rows.group.isin(told)]
    across = style.spending_axis(
        "", pd.concat([rows.total, moved.equivalent]), log=log, ticks=5, pad=0.02
    )
    values = pd.concat([rows.value, moved.shifted])
    margin = 0.05 * np.ptp(values)
    up = style.axis(tickformat=",~r", hoverformat=style.MONEY) if money else style.share_axis("")
    up["range"] = [values.min() - margin, values.max() + margin]

    def lines(table: pd.DataFrame, x: str, y: str) -> list[Trace]:
        return [
            style.line(
                own[x], own[y], names.group(str(group)), style.group_colour(names, str(group))
            )
            for group, own in table.groupby("group", sort=False)
        ]

    panels = [
        Panel("As recorded", lines(rows, "total", "value"), across, up),
        Panel("Totals divided by the scale", lines(moved, "equivalent", "shifted"), across, up),
    ]
    title = "Spending on these goods" if money else "Share of the budget"
    return small_multiples(
        panels, names, x_title=names.spending, y_title=title, height=230, legend=True
    )
