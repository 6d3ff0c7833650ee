"""Quantile curves, as a fan."""

import pandas as pd

from components.figures import style
from components.figures.curves import household_dots, shade_of
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure, Trace
from estimation import Result


def _dash(level: float) -> str:
    return "solid" if level == 0.5 else "dash" if 0.2 < level < 0.8 else "dot"


def _blades(rows: pd.DataFrame, shade: str) -> list[Trace]:
    """The areas between opposite quantiles lie over each other, and so darken to the middle."""
    curves = rows.pivot_table(index="total", columns="quantile", values="share").clip(lower=0)
    levels, traces = list(curves), []
    for low, high in zip(levels[: len(levels) // 2], levels[::-1], strict=False):
        edges = pd.DataFrame({"lower": curves[low], "upper": curves[high]})
        area = style.band(curves.index, edges, "Between quantiles", shade)
        traces.append(area | {"fillcolor": style.faded(shade, 0.13)})
    for level in levels[::-1]:
        name = "Median" if level == 0.5 else f"{100 * level:g}% below"
        line = style.line(curves.index, curves[level], name, shade, dash=_dash(level))
        line["line"]["width"] = 2.6 if level == 0.5 else 1.5
        traces.append(line)
    return traces


def fan(result: Result, good: str, *, log: bool, households: bool, money: bool = False) -> Figure:
    """In ``money``, it shows what is spent on the good in place of its share."""
    names, rows = result.names, result.tables["quantiles"]
    rows = rows[rows.good == good]
    sample = result.chart_data["households"][good]
    up = style.share_axis()
    if money:
        rows = rows.assign(share=rows.share * rows.total)
        sample = sample * sample.index.get_level_values("total")
        up = style.axis(
            f"Spending on {names.goods[good]}", tickformat=",~r", hoverformat=style.MONEY
        )
    if (top := max(rows.share.max(), sample.quantile(0.98) * households)) > 0:
        up["range"] = [-0.02 * top, 1.08 * top]

    def drawn(group: str) -> list[Trace]:
        own = sample[sample.index.get_level_values("group") == group]
        dots = household_dots(own, names, good) if households else []
        return dots + _blades(rows[rows.group == group], shade_of(names, group, good))

    if rows.group.nunique() == 1:
        traces = drawn(rows.group.iloc[0])
        across = style.spending_axis(names.spending, rows.total, log=log, pad=0.05)
        return style.figure(traces, names, xaxis=across, yaxis=up)
    across = style.spending_axis("", rows.total, log=log, ticks=4, pad=0.01)
    panels = [
        Panel(names.group(group), drawn(group), across, up | {"title": {}})
        for group in rows.group.unique()
    ]
    title = f"Spending on {names.goods[good]}" if money else "Share of the budget"
    return small_multiples(panels, names, x_title=names.spending, y_title=title, height=190)
