"""Errors in the price index."""

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure
from components.figures.trends import MARKED, period_axis, small_period_axis
from estimation import Result

MODELS = {
    "1": "1: linear",
    "2": "2: instrumented",
    "3": "3: quadratic",
    "4": "4: interactions",
    "5": "5: Stone index",
    "6": "6: QUAIDS",
    "hamilton": "Hamilton",
}
_ERROR = style.axis("Measured over true price level", hoverformat=".3f")


def errors(result: Result) -> Figure:
    """The chosen model with its band, over any others."""
    chosen, table = result.chart_data["about"].model[0], result.tables["comparison"]
    traces = []
    for model, rows in table.groupby("model", sort=False):
        name, shade = MODELS[model], style.colour(list(MODELS).index(model))
        if model == chosen:
            traces += style.banded(rows.period, rows, "error", name, shade, **MARKED)
        else:
            traces.append(style.line(rows.period, rows.error, name, shade, dash="dot"))
    across = period_axis(table.period)
    return style.figure(
        traces, result.names, height=340, xaxis=across, yaxis=_ERROR, shapes=[style.level(1)]
    )


def corrected(result: Result) -> Figure:
    table, panels = result.tables["corrected"], []
    for key, title in (("index", "Price index"), ("spending", "Mean real spending")):
        rows = table.rename(columns={f"{key}_lower": "lower", f"{key}_upper": "upper"})
        traces = [
            style.line(
                rows.period, rows[f"official_{key}"], "Official", style.NEUTRAL, dash="dash"
            ),
            *style.banded(rows.period, rows, key, "Corrected", style.colour(1)),
        ]
        panels.append(
            Panel(
                title, traces, small_period_axis(rows.period), style.axis(hoverformat=style.MONEY)
            )
        )
    return small_multiples(
        panels, result.names, x_title="Period", y_title="", height=210, legend=True
    )


def rates(result: Result) -> Figure:
    rows = result.tables["rates"].query("errors == 'by good'")
    return style.by_good(
        rows, "rate", result.names, style.axis("Error a year", hoverformat=".3f"), 1
    )


def relative_errors(result: Result) -> Figure:
    names, table = result.names, result.tables["relative_errors"]
    panels = [
        Panel(
            names.goods[good],
            style.banded(
                rows.period, rows, "error", names.goods[good], style.good_colour(names, good)
            ),
            small_period_axis(rows.period),
            style.axis(hoverformat=".3f"),
            [1],
        )
        for good, rows in table.groupby("good", sort=False)
    ]
    return small_multiples(panels, names, x_title="Period", y_title="Relative error")
