"""Household types compared: estimates across groups, the path diagram, and outliers."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from components.figures import style
from components.figures.panels import Panel, small_multiples
from components.figures.style import Figure
from estimation import Result
from estimation.phrases import amount

_WORDS = {
    "slope_": "Slope in ",
    "loading_": "Loading of ",
    "intercept_": "Intercept of ",
    "var_": "Variance of ",
    "cov_": "Covariance, ",
    "resid_var_": "Error variance of ",
}


def in_words(parameter: str) -> str:
    for start, words in _WORDS.items():
        if parameter.startswith(start):
            return words + parameter.removeprefix(start)
    return parameter[:1].upper() + parameter[1:]


def across_groups(
    result: Result,
    panels: Mapping[str, pd.DataFrame],
    y_title: str,
    *,
    plain: bool = False,
    height: int = 170,
) -> Figure:
    """A panel for each table of estimates by group. With ``plain``, OLS stands beside them."""
    names, groups = result.names, list(result.tables["estimates"].group.unique())
    across, drawn = style.category_axis([names.value(group) for group in groups]), []
    for title, rows in panels.items():
        at = rows.group.map(groups.index)
        look = {"hovertemplate": "%{y}<extra></extra>"}
        traces = [
            style.whiskers(
                at - 0.1 * plain,
                rows,
                "estimate",
                "Corrected for errors in income",
                style.colour(0),
                **look,
            )
        ]
        if plain:
            ols = result.tables["ols"].merge(rows[["group", "parameter"]])
            traces.append(
                style.whiskers(at + 0.1, ols, "estimate", "Least squares", style.NEUTRAL, **look)
            )
        drawn.append(
            Panel(title, traces, across, style.axis(hoverformat=style.MONEY, tickformat=",.3~r"))
        )
    return small_multiples(
        drawn,
        names,
        x_title=names.grouped_by or "Group",
        y_title=y_title,
        columns=2,
        height=height,
        legend=plain,
    )


def path_diagram(result: Result, group: str, outcome: str) -> Figure:
    """Measures on the left, latent incomes and covariates in the middle, spending on the right."""
    rows, paths = result.tables["estimates"], result.chart_data["paths"]
    value = rows[rows.group == group].set_index("parameter").estimate
    paths = paths[("slope_" + paths.cause).isin(value.index)].reset_index(drop=True)
    height = -paths.index.to_series()
    middle = float(height.mean())
    notes: list[dict[str, Any]] = []

    def words(text: str, x: float, y: float, **more: Any) -> None:
        notes.append({"text": text, "x": x, "y": y, "showarrow": False, **more})

    def box(name: str, x: float, y: float, anchor: str) -> None:
        text = f"<b>{style.short(name, 20)}</b><br>intercept {amount(value[f'intercept_{name}'])}"
        words(text, x, y, xanchor=anchor, bordercolor=style.NEUTRAL, borderpad=5, width=124)

    def arrow(
        start: tuple[float, float], end: tuple[float, float], number: float, gap: int
    ) -> None:
        tail = {"ax": start[0], "ay": start[1], "axref": "x", "ayref": "y", "startstandoff": gap}
        words(
            "",
            end[0],
            end[1],
            **tail,
            showarrow=True,
            arrowhead=2,
            arrowcolor=style.NEUTRAL,
            standoff=3,
        )
        words(
            f"{number:.3g}",
            0.45 * start[0] + 0.55 * end[0],
            0.45 * start[1] + 0.55 * end[1],
            yshift=11,
        )

    circles = {}
    for cause, own in paths.groupby("cause", sort=False):
        y, latent = float(height[own.index].mean()), own.kind.iloc[0] == "latent"
        arrow(
            (0.5 if latent else 0.55, y),
            (0.79, middle + (y - middle) / 12),
            value[f"slope_{cause}"],
            34 * latent,
        )
        if not latent:
            box(cause, 0.55, y, "right")
            continue
        circles[cause] = y
        for row in own.itertuples():
            box(row.variable, 0.21, height[row.Index], "right")
            arrow((0.5, y), (0.21, height[row.Index]), value.get(f"loading_{row.variable}", 1), 34)
        words(f"<b>{style.short(cause, 9)}</b>", 0.5, y)
    box(outcome, 0.79, middle, "left")
    nodes = style.dots(
        [0.5] * len(circles), circles.values(), "Latent", style.colour(0), size=66, opacity=0.25
    )
    hidden = {"visible": False, "fixedrange": True}
    return style.figure(
        [nodes | {"mode": "markers", "hoverinfo": "skip", "hovertemplate": None}],
        result.names,
        height=50 + 62 * len(paths),
        annotations=notes,
        margin={"l": 8, "r": 12, "t": 12, "b": 44 if result.names.simulated else 8},
        meta={"least_width": 660, "least_height": 30 + 48 * len(paths)},
        xaxis=hidden | {"range": [0, 1]},
        yaxis=hidden | {"range": [0.4 - len(paths), 0.6]},
    )


def outliers(result: Result, outcome: str) -> Figure:
    rows, paths = result.chart_data["households"], result.chart_data["paths"]
    traces = [
        style.dots(part.income, part.outcome, name, shade, size=size, opacity=opacity)
        for part, name, shade, size, opacity in (
            (rows[rows.times_cutoff < 1], "Others", style.NEUTRAL, 4, 0.35),
            (rows[rows.times_cutoff >= 1], "Outliers", style.colour(1), 6, 0.9),
        )
    ]
    income = paths.variable[paths.kind == "latent"].iloc[0]
    return style.figure(
        traces,
        result.names,
        height=340,
        xaxis=style.axis(income, hoverformat=style.MONEY),
        yaxis=style.axis(outcome),
    )
