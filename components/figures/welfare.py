"""The cost of a change in prices."""

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure
from estimation import Result


def variations(result: Result, *, log: bool) -> Figure:
    changes = result.tables["changes"].sort_values("total")
    parts = changes.div(changes.total, axis=0)
    traces = []
    for position, (key, name) in enumerate({"cv": "Compensating", "ev": "Equivalent"}.items()):
        rows = parts.rename(columns={f"{key}_lower": "lower", f"{key}_upper": "upper"})
        traces += style.banded(
            changes.total, rows, key, f"{name} variation", style.colour(position)
        )
    traces.append(
        style.line(changes.total, parts.basket, "Fixed basket", style.NEUTRAL, dash="dash")
    )
    return style.figure(
        traces,
        result.names,
        xaxis=style.spending_axis(result.names.spending, changes.total, log=log, pad=0.01),
        yaxis=style.share_axis("Cost, as a share of spending") | {"hoverformat": ".2%"},
    )


def cost_function(result: Result) -> Figure:
    rows = result.tables["cost_function"]
    panels = [
        Panel(
            f"{name}(p)",
            [style.line(rows.position, rows[name], name, style.colour(0))],
            style.axis(tickformat=".0%"),
            style.axis(tickformat=".4~f"),
        )
        for name in ("a", "b")
    ]
    along = "Way from the old prices to the new"
    return small_multiples(panels, result.names, x_title=along, y_title="", height=170)


def by_decile(result: Result) -> Figure:
    names, cells = result.names, result.tables["by_decile"]
    cells = cells.assign(
        cv=cells.cv / cells.total,
        lower=cells.cv_lower / cells.total,
        upper=cells.cv_upper / cells.total,
    )
    traces = []
    for group, rows in cells.groupby("group", sort=False):
        if group in names.groups:
            shade, name = style.group_colour(names, group), names.group(group)
            traces += style.banded(rows.decile, rows, "cv", name, shade, mode="lines+markers")
    return style.figure(
        traces,
        names,
        height=320,
        xaxis=style.axis("Tenth of spending, from poorest to richest", dtick=1),
        yaxis=style.share_axis("Compensation, as a share of spending") | {"hoverformat": ".2%"},
    )


def share_changes(result: Result) -> Figure:
    up = style.share_axis("Change in the share") | {"hoverformat": "+.2%"}
    return style.by_good(result.tables["shares"], "change", result.names, up, 0)
