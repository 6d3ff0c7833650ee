"""Lays one chart's estimates over another's: a pinned result, or the truth."""

from dataclasses import dataclass
from typing import Any

from components.figures import style
from components.figures.style import Figure, Trace


@dataclass(frozen=True)
class Layer:
    """Without a ``shade``, each line keeps the colour of its good or group."""

    name: str
    dash: str
    symbol: str
    shade: str = ""


# The style sheet turns the truth's colour white on the dark theme.
PINNED = Layer("Pinned", "longdashdot", "diamond-open")
TRUTH = Layer("Truth", "dot", "x-thin-open", "#111827")


def can_overlay(figure: Figure, other: Figure, *, same_money: bool) -> bool:
    layout = figure["layout"]
    flat = "barmode" in layout or any(trace["type"] == "heatmap" for trace in figure["data"])
    alike = ("grid" in layout["meta"]) == ("grid" in other["layout"]["meta"])
    axes = (axis for name, axis in layout.items() if name[1:5] == "axis")
    in_money = any(axis.get("hoverformat") == style.MONEY for axis in axes)
    return (
        not flat and alike and layout["xaxis"].get("visible", True) and (same_money or not in_money)
    )


def overlaid(figure: Figure, other: Figure, layer: Layer) -> Figure:
    """Panels are matched by title and categories by label. Bands, households, and whatever is
    the same in both are left out."""
    ours, theirs = (chart["layout"]["meta"].get("panels", {"": ""}) for chart in (figure, other))
    same_panel = {theirs[title]: ours[title] for title in theirs.keys() & ours.keys()}
    layout, added = dict(figure["layout"]), []
    drawn = [_points(trace) for trace in figure["data"]]
    for trace in other["data"]:
        panel = trace.get("xaxis", "x")[1:]
        if trace.get("hoverinfo") == "skip" or trace["x"][:1] == [None] or panel not in same_panel:
            continue
        to = same_panel[panel]
        moved = trace | {"xaxis": f"x{to}", "yaxis": f"y{to}"}
        for side in "xy":
            axis, source = layout[f"{side}axis{to}"], other["layout"][f"{side}axis{panel}"]
            if _has_categories(axis):
                moved[side] = _placed(trace[side], source, axis)
            elif "range" in axis and "range" in source:
                ends = [*axis["range"], *source["range"]]
                layout[f"{side}axis{to}"] = axis | {"range": [min(ends), max(ends)]}
        if _points(moved) not in drawn:
            added.append(_restyled(moved, layer))
    if not added:
        return figure
    key = _restyled(style.key(layer.name), layer)
    key |= {"mode": added[0]["mode"], "name": layer.name, "showlegend": True}
    if _is_stamped(other) and not _is_stamped(figure):
        layout["annotations"] = [
            *layout["annotations"],
            style.stamp(f"{layer.name}: simulated data"),
        ]
    own = [trace | {"showlegend": False} for trace in figure["data"]]
    data = [*(figure["data"] if layout["showlegend"] or len(own) < 4 else own), *added, key]
    return {"data": data, "layout": layout | {"showlegend": True}}


def marked(figure: Figure, side: str, value: float, words: str, layer: Layer) -> Figure:
    """With a line across the chart at ``value`` on the axis ``side``, "x" or "y"."""
    other = "y" if side == "x" else "x"
    place = {f"{side}ref": side, f"{side}0": value, f"{side}1": value}
    place |= {f"{other}ref": "paper", f"{other}0": 0, f"{other}1": 1}
    stroke = {"color": layer.shade or style.NEUTRAL, "width": 2, "dash": layer.dash}
    label = style.caption(words, 0, 1, xanchor="left", yanchor="top", xshift=4)
    layout = figure["layout"]
    more = {
        "shapes": [*layout.get("shapes", []), {"type": "line", "line": stroke, **place}],
        "annotations": [*layout["annotations"], label | {side: value, f"{side}ref": side}],
    }
    return figure | {"layout": layout | more}


def _is_stamped(figure: Figure) -> bool:
    return any(note.get("name") == "stamp" for note in figure["layout"]["annotations"])


def _points(trace: Trace) -> tuple[Any, ...]:
    return trace.get("xaxis", "x"), trace.get("x"), trace.get("y")


def _has_categories(axis: dict[str, Any]) -> bool:
    return "ticktext" in axis and axis.get("type") != "log"


def _placed(positions: list[Any], source: dict[str, Any], axis: dict[str, Any]) -> list[Any]:
    places = dict(zip(axis["ticktext"], axis["tickvals"], strict=True))
    labels = dict(zip(source.get("tickvals", ()), source.get("ticktext", ()), strict=False))
    found = ((at, places.get(labels.get(round(at)))) for at in positions)
    return [None if place is None else place + at - round(at) for at, place in found]


def _restyled(trace: Trace, layer: Layer) -> Trace:
    own = (trace.get("line") or trace.get("marker") or {}).get("color")
    shade = layer.shade or (own if isinstance(own, str) else style.NEUTRAL)
    mode = trace.get("mode", "markers")
    many = len(trace["x"]) > 40
    return {
        "type": "scatter",
        "mode": "lines"
        if "lines" in mode and not isinstance(trace.get("marker", {}).get("symbol"), list)
        else mode,
        **{key: trace[key] for key in ("x", "y", "xaxis", "yaxis") if key in trace},
        "line": {"color": shade, "width": 2, "dash": layer.dash},
        "marker": {
            "color": shade,
            "size": 5 if many else 11,
            "symbol": layer.symbol,
            "line": {"width": 2},
        },
        "legendgroup": layer.name,
        "showlegend": False,
        "hovertemplate": f"{layer.name}: {trace.get('hovertemplate') or '%{y}<extra></extra>'}",
    }
