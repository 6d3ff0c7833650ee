"""The specification curve, and the Lab's repeated draws."""

from typing import Any

from components.figures import curves, price_bias, style, trends
from components.figures.overlay import TRUTH
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure
from estimation import Result

_CHOICES = {"window": 0, "group": 2, "method": 3}
METHODS = {
    **curves.METHODS,
    **trends.METHODS,
    **price_bias.MODELS,
    "quadratic-iv": "Quadratic, instrumented",
    "spline-iv": "Spline, instrumented",
    "series": "Series test",
    "local": "At median prices",
    "factors": "From the factors",
}
_ROW = 17
QUESTIONS = {
    "rank": "Rank",
    "elasticity": "Elasticity of food",
    "instrumented elasticity": "The same, instrumented",
    "bias": "Bias in the index, a year",
}


def specification_curve(result: Result) -> Figure:
    """Estimates in order above; below, a dot for each choice that went into them."""
    rows, about = result.tables["specifications"], result.chart_data["about"].iloc[0]
    rows = rows.assign(
        method=rows.method.map(METHODS),
        group=rows.group.map(result.names.group).replace("all", "All households"),
    )
    rows = rows.assign(
        label=[style.text(f"{r.window}, {r.group}, {r.method}") for r in rows.itertuples()]
    )
    traces = []
    for part, name, shade in (
        (rows[~rows.own], "Others", style.NEUTRAL),
        (rows[rows.own], "The study's own", style.colour(1)),
    ):
        hover = {"text": part.label.tolist(), "hovertemplate": "%{text}<br>%{y}<extra></extra>"}
        trace = style.whiskers(part.index + 1, part, "estimate", name, shade, **hover)
        trace["error_y"] |= {"thickness": 1, "width": 0}
        trace["marker"]["size"] = 10 if part.own.any() else 5
        traces.append(trace)
    labels: list[str] = []
    for choice, position in _CHOICES.items():
        values = sorted(set(rows[choice]))
        if len(values) > 1:
            up = rows[choice].map(values.index) + len(labels)
            look = {"yaxis": "y2", "showlegend": False, "hoverinfo": "skip", "hovertemplate": None}
            traces.append(
                style.dots(
                    rows.index + 1, up, choice, style.colour(position), size=5, opacity=0.9, **look
                )
            )
            labels += [style.short(value, 28) for value in values]
    lower = _ROW * len(labels)
    split = lower / (lower + 270)
    title = about.title.removeprefix("the ")
    up_axis = style.axis if about.target in ("elasticity", "rank") else style.share_axis
    whole = {"dtick": 1} if about.target == "rank" else {}
    choices: dict[str, Any] = {
        "tickvals": list(range(len(labels))),
        "ticktext": labels,
        "tickfont": {"size": 11},
    }
    return style.figure(
        traces,
        result.names,
        height=lower + 340,
        meta={"least_height": 0.78 * (lower + 340)},
        xaxis=style.axis(
            "Specifications, from the lowest estimate to the highest",
            showgrid=False,
            showticklabels=False,
            range=[0, len(rows) + 1],
            **{"anchor": "y2"} if labels else {},
        ),
        yaxis=up_axis(
            title[0].upper() + title[1:], domain=[split + 0.04 * bool(labels), 1], **whole
        ),
        **{
            "yaxis2": style.axis(
                domain=[0, split], range=[len(labels) - 0.4, -0.6], fixedrange=True, **choices
            )
        }
        if labels
        else {},
    )


def draws(result: Result) -> Figure:
    """Each draw's estimate in order, coloured by whether it was right."""
    panels = []
    for question, rows in (
        result.tables["draws"].dropna(subset="estimate").groupby("question", sort=False)
    ):
        rows, traces = rows.sort_values("estimate", ignore_index=True), []
        for right, name, shade in (
            (True, "Right", style.colour(0)),
            (False, "Wrong", style.colour(1)),
        ):
            part = rows[rows.right == right]
            trace = style.whiskers(part.index + 1, part, "estimate", name, shade)
            if len(rows) > 20:
                trace["error_y"] |= {"thickness": 0.6, "width": 0}
                trace["marker"]["size"] = 3
            traces.append(trace | ({} if len(part) else {"x": [None], "y": [None]}))
        truth = style.line(
            [0, len(rows) + 1], [rows.truth.mean()] * 2, "Truth", TRUTH.shade, dash="dot"
        )
        up = style.share_axis("") if question == "bias" else style.axis(hoverformat=".3~f")
        across = style.axis(showgrid=False, showticklabels=False)
        panels.append(
            Panel(
                QUESTIONS[question],
                [*traces, truth],
                across,
                up | ({"dtick": 1} if question == "rank" else {}),
            )
        )
    return small_multiples(
        panels,
        result.names,
        x_title="Draws, in order of their estimate",
        y_title="Estimate",
        columns=2,
        height=140,
        legend=True,
    )
