"""The look of every chart, and the traces that most of them use."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from estimation.phrases import amount
from estimation.workbench import Names

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's colours, then some of Paul Tol's: distinct under colour blindness, and visible
# on both themes.
PALETTE = (
    "#1f83c4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#8873d6", "#999933", "#aa4499", "#44aa99", "#cc6677", "#8a8f98",
)  # fmt: skip
NEUTRAL = "#8a8f98"
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
SIMULATED = "Simulated data"
# Axes in money have this format on hover, and are known by it.
MONEY = ",.4~r"
_ABOVE = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"}
_GRID = "rgba(130,140,155,0.18)"
_FONT = "Inter, system-ui, sans-serif"


def text(value: object) -> str:
    """The user's text as Plotly must get it, lest it be read as a link, a template or TeX."""
    escaped = html.escape(str(value), quote=False)
    return escaped.replace("%{", "&#37;{").replace("$", "&#36;")


def short(value: str, length: int = 24) -> str:
    return text(value if len(value) <= length else value[: length - 1] + "…")


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def good_colour(names: Names, good: str) -> str:
    return colour(list(names.goods).index(good))


def group_colour(names: Names, group: str) -> str:
    return colour(names.groups.index(group))


def faded(shade: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(shade[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def numbers(values: Iterable[float]) -> list[float | None]:
    """Six digits are more than a screen shows, and a third of the bytes."""
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in values]


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": text(title), "standoff": 8, "font": {"size": 12}},
        "gridcolor": _GRID,
        "zeroline": False,
        "automargin": True,
        "ticklabelstandoff": 4,
        **more,
    }


def share_axis(title: str = "Share of the budget", **more: Any) -> dict[str, Any]:
    return axis(title, tickformat=".3~%", hoverformat=".1%", **more)


def _tick(value: float) -> str:
    if value >= 1e4:
        return f"{value / 1e6:,g}M" if value >= 1e6 else f"{value / 1e3:g}k"
    return amount(value)


def spending_axis(
    title: str, totals: pd.Series, *, log: bool, ticks: int = 8, pad: float = 0.0
) -> dict[str, Any]:
    low, high = float(totals.min()), float(totals.max())
    if not log:
        margin = pad * (high - low)
        limits = {"range": [max(low - 2 * margin, 0), high + margin]} if margin else {}
        return axis(title, nticks=ticks, tickformat=",~r", hoverformat=MONEY, **limits)
    ends = np.log10([low, high]) + np.array([-1, 1]) * max(pad * np.log10(high / low), 0.005)
    marks: list[float] = []
    for steps in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), np.arange(1, 10, 0.5)):
        finer = np.outer(10.0 ** np.arange(math.floor(ends[0]), ends[1]), steps).ravel()
        finer = finer[(finer >= 10 ** ends[0]) & (finer <= 10 ** ends[1])]
        if len(finer) > ticks and len(marks) > 1:
            break
        marks = finer.tolist()
    labels = {"tickvals": marks, "ticktext": [_tick(mark) for mark in marks]} if marks else {}
    return axis(title, type="log", range=ends.tolist(), hoverformat=MONEY, **labels)


def line(
    x: Iterable[Any], y: Iterable[float], name: str, shade: str, *, dash: str = "solid", **more: Any
) -> Trace:
    """``name`` is escaped here. A single point is drawn as a marker."""
    across = list(x)
    if across and isinstance(across[0], float):
        across = numbers(across)
    return {
        "type": "scatter",
        "mode": "lines" if len(across) > 1 else "markers",
        "x": across,
        "y": numbers(y),
        "name": short(name, 40),
        "legendgroup": name,
        "line": {"color": shade, "width": 2.4, "dash": dash},
        "hovertemplate": f"{text(name)}<br>%{{x}}: %{{y}}<extra></extra>",
        **more,
    }


def band(x: Iterable[Any], rows: pd.DataFrame, name: str, shade: str, **more: Any) -> Trace:
    """The area between the columns ``lower`` and ``upper``, hidden along with the line ``name``."""
    known = (rows["lower"].notna() & rows["upper"].notna()).tolist()
    across = [value for value, keep in zip(x, known, strict=True) if keep]
    edge = [*rows["lower"][known], *rows["upper"][known][::-1]]
    return line([*across, *across[::-1]], edge, name, shade) | {
        "fill": "toself",
        "fillcolor": faded(shade, 0.17),
        "line": {"width": 0},
        "hoverinfo": "skip",
        "hovertemplate": None,
        "showlegend": False,
        **more,
    }


def banded(
    x: Iterable[Any], rows: pd.DataFrame, y: str, name: str, shade: str, **more: Any
) -> list[Trace]:
    axes = {key: more[key] for key in ("xaxis", "yaxis") if key in more}
    return [band(x, rows, name, shade, **axes), line(x, rows[y], name, shade, **more)]


def dots(x: Iterable[float], y: Iterable[float], name: str, shade: str, **more: Any) -> Trace:
    marker = {"color": shade, "size": more.pop("size", 4), "opacity": more.pop("opacity", 0.3)}
    return line(x, y, name, shade) | {"mode": "markers", "marker": marker, **more}


def whiskers(
    x: Iterable[Any], rows: pd.DataFrame, y: str, name: str, shade: str, **more: Any
) -> Trace:
    """Markers with bars from the column ``lower`` to ``upper``."""
    bars = {
        "array": numbers(rows["upper"] - rows[y]),
        "arrayminus": numbers(rows[y] - rows["lower"]),
        "color": shade,
        "thickness": 1.6,
        "width": 3,
    }
    return dots(x, rows[y], name, shade, size=8, opacity=1, error_y=bars, **more)


def by_good(
    rows: pd.DataFrame, column: str, names: Names, across: dict[str, Any], mark: float
) -> Figure:
    shades = [good_colour(names, good) for good in rows.good]
    return ladder(rows, column, [names.goods[g] for g in rows.good], shades, names, across, mark)


def ladder(
    rows: pd.DataFrame,
    column: str,
    labels: Sequence[str],
    shades: Sequence[str],
    names: Names,
    across: dict[str, Any],
    mark: float,
) -> Figure:
    """A marker with bars for each row, down the side, and a dotted line at ``mark``."""
    traces = [
        sideways([at], rows.iloc[[at]], column, name, shade)
        for at, (name, shade) in enumerate(zip(labels, shades, strict=True))
    ]
    return figure(
        traces,
        names,
        height=70 + max(len(labels) * (28 if len(labels) < 12 else 20), 110),
        showlegend=False,
        xaxis=across,
        meta={"least_height": 70 + 15 * len(labels)},
        **rungs(labels, mark, grid=True),
    )


def sideways(down: list[float], rows: pd.DataFrame, column: str, name: str, shade: str) -> Trace:
    """``whiskers`` that lie along the axis across."""
    trace = whiskers(down, rows, column, name, shade)
    trace |= {"x": trace["y"], "y": trace["x"], "error_x": trace.pop("error_y")}
    return trace | {"hovertemplate": f"{text(name)}: %{{x}}<extra></extra>"}


def rungs(labels: Sequence[str], mark: float, *, grid: bool) -> dict[str, Any]:
    """The part of a layout that has ``labels`` down the side, and a dotted line at ``mark``."""
    down = {"range": [len(labels) - 0.5, -0.5], "showgrid": grid, "fixedrange": True}
    upright = {"xref": "x", "x0": mark, "x1": mark, "yref": "paper", "y0": 0, "y1": 1}
    return {"yaxis": category_axis(labels) | down, "shapes": [level(mark) | upright]}


def category_axis(labels: Sequence[str], title: str = "") -> dict[str, Any]:
    """For traces drawn at 0, 1, 2, ..., so that labels need not be distinct or safe."""
    ticks = [short(label, 32) for label in labels]
    ends = [-0.5, len(ticks) - 0.5]
    return axis(
        title,
        tickvals=list(range(len(ticks))),
        ticktext=ticks,
        range=ends,
        showgrid=False,
        ticklabeloverflow="allow",
    )


def level(value: float, axes: str = "y", across: str = "paper") -> dict[str, Any]:
    """A dotted horizontal line, as a shape."""
    stroke = {"color": NEUTRAL, "width": 1, "dash": "dot"}
    ends = {"x0": 0, "x1": 1, "y0": value, "y1": value}
    return {"type": "line", "xref": across, "yref": axes, "line": stroke, **ends}


def figure(traces: Sequence[Trace], names: Names, *, height: int = 380, **layout: Any) -> Figure:
    """A downloaded chart of simulated data must say so too, so the mark is in the figure."""
    annotations = [*layout.pop("annotations", []), *[stamp(SIMULATED)] * names.simulated]
    entries = sum(trace.get("showlegend", True) for trace in traces)
    return {
        "data": list(traces),
        "layout": {
            "height": height,
            "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
            "font": {"family": _FONT, "size": 12, "color": "#1c2430"},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "showlegend": entries > 1,
            "legend": _ABOVE | {"maxheight": 86, "tracegroupgap": 0},
            "hovermode": "closest",
            "hoverlabel": {"font": {"family": _FONT}},
            "annotations": annotations,
            "meta": {},
            **layout,
        },
    }


def stamp(words: str) -> dict[str, Any]:
    """Beside the title of the axis, so that it covers no data."""
    place = {"xanchor": "right", "yanchor": "top", "yshift": -24}
    return caption(words, 1, 0, name="stamp", font={"size": 10}, opacity=0.75, **place)


def has_intervals(chart: Figure) -> bool:
    return any({"fill", "error_x", "error_y"} & set(trace) for trace in chart["data"])


def key(name: str, dash: str = "solid") -> Trace:
    """An entry of the legend for lines that have several colours."""
    return line([None, None], [math.nan] * 2, name, NEUTRAL, dash=dash)


def caption(words: str, x: float, y: float, **more: Any) -> dict[str, Any]:
    """An annotation in the figure's own coordinates. ``words`` must be escaped already."""
    return {
        "text": words, "x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False, **more
    }  # fmt: skip
