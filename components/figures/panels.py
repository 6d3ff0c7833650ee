"""Small multiples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from components.figures import style
from components.figures.style import Figure, Trace
from estimation.workbench import Names

_TOP, _BOTTOM, _GAP = 26, 48, 54


@dataclass(frozen=True)
class Panel:
    """``key`` matches it with another chart's panel, where the title would not."""

    title: str
    traces: list[Trace]
    x: dict[str, Any]
    y: dict[str, Any]
    levels: list[float] = field(default_factory=list)
    key: str = ""


def small_multiples(
    panels: Sequence[Panel],
    names: Names,
    *,
    x_title: str,
    y_title: str,
    columns: int = 4,
    height: int = 110,
    legend: bool = False,
) -> Figure:
    """Panels of ``height`` pixels in even rows of at most ``columns``, under shared axis titles."""
    rows = math.ceil(len(panels) / columns)
    columns = math.ceil(len(panels) / rows)
    inner = rows * height + (rows - 1) * _GAP
    gap = 0.065
    width = (1 - gap * (columns - 1)) / columns
    traces, shapes = [], []
    annotations = [
        style.caption(style.text(x_title), 0.5, 0, yanchor="top", yshift=-26),
        style.caption(style.text(y_title), 0, 0.5, xanchor="right", xshift=-42, textangle=-90),
    ]
    layout: dict[str, Any] = {}
    for position, panel in enumerate(panels):
        row, column = divmod(position, columns)
        left, top = column * (width + gap), 1 - row * (height + _GAP) / inner
        number = str(position + 1) if position else ""
        x, y = f"x{number}", f"y{number}"
        small = {"tickfont": {"size": 10.5}, "automargin": False, "fixedrange": True}
        across, up = [left, min(left + width, 1)], [max(top - height / inner, 0), top]
        layout[f"xaxis{number}"] = panel.x | small | {"domain": across, "anchor": y, "tickangle": 0}
        layout[f"yaxis{number}"] = {"nticks": 5} | panel.y | small | {"domain": up, "anchor": x}
        title = f"<b>{style.short(panel.title, 96 // columns)}</b>"
        annotations.append(style.caption(title, left, top, xanchor="left", yanchor="bottom"))
        shapes += [style.level(value, y, f"{x} domain") for value in panel.levels]
        listed = {} if legend and not position else {"showlegend": False}
        traces += [trace | {"xaxis": x, "yaxis": y} | listed for trace in panel.traces]
    above = _TOP + (30 if legend else 0)
    layout["legend"] = {"orientation": "h", "x": 0, "y": 1 + _TOP / inner, "yanchor": "bottom"}
    # Which axes each title has, for an overlay.
    layout["meta"] = {
        style.text(panel.key or panel.title): str(i + 1) if i else ""
        for i, panel in enumerate(panels)
    }
    return style.figure(
        traces,
        names,
        height=inner + above + _BOTTOM,
        margin={"l": 64, "r": 14, "t": above, "b": _BOTTOM},
        annotations=annotations,
        shapes=shapes,
        **layout,
    )
