"""Small multiples."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from components.figures import style
from components.figures.style import Figure, Trace
from estimation.workbench import Names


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
    """Panels of ``height`` pixels in at most ``columns``, under shared axis titles.

    assets/arrange.js places them, since only the browser knows the room.
    """
    traces, shapes = [], []
    layout: dict[str, Any] = {}
    numbers = [str(position + 1) if position else "" for position in range(len(panels))]
    listed: set[str] = set()
    for number, panel in zip(numbers, panels, strict=True):
        x, y = f"x{number}", f"y{number}"
        small = {"tickfont": {"size": 10.5}, "automargin": False, "fixedrange": True}
        layout[f"xaxis{number}"] = panel.x | small | {"anchor": y}
        layout[f"yaxis{number}"] = panel.y | small | {"anchor": x}
        shapes += [style.level(value, y, f"{x} domain") for value in panel.levels]
        for trace in panel.traces:
            new = legend and trace.get("showlegend", True) and trace["name"] not in listed
            listed |= {trace["name"]} if new else set()
            traces.append(trace | {"xaxis": x, "yaxis": y, "showlegend": new})
    grid = {"columns": columns, "height": height, "titles": [style.text(p.title) for p in panels]}
    meta = {
        "grid": grid | {"across": style.text(x_title), "up": style.text(y_title)},
        # Which axes each title has, for an overlay.
        "panels": {style.text(p.key or p.title): n for p, n in zip(panels, numbers, strict=True)},
    }
    return style.figure(traces, names, shapes=shapes, meta=meta, **layout)
