"""Who pays for a reform."""

import pandas as pd

from components.figures import style
from components.figures.style import Figure, Trace
from estimation import Result

_TENTHS = "Tenth of spending, from poorest to richest"


def _cells(result: Result, by: str) -> pd.DataFrame:
    return result.tables["incidence"][result.tables["incidence"].by == by]


def _line(rows: pd.DataFrame, column: str, name: str, shade: str) -> list[Trace]:
    if column != "share":
        rows = rows.assign(lower=rows[f"{column}_lower"], upper=rows[f"{column}_upper"])
    return style.banded(rows.cell.astype(int), rows, column, name, shade, mode="lines+markers")


def by_tenth(result: Result) -> Figure:
    rows = _cells(result, "decile")
    rebated = rows.rebate.any()
    traces = _line(rows, "share", "Of spending", style.colour(0))
    if rows.of_income.notna().any():
        traces += _line(rows, "of_income", "Of income", style.colour(1))
    if rebated:
        gross, name = (
            (rows.cost + rows.rebate) / rows.total,
            f"Before the {'rebate' if rows.rebate.sum() > 0 else 'levy'}",
        )
        traces.append(style.line(rows.cell.astype(int), gross, name, style.NEUTRAL, dash="dash"))
    up = style.share_axis(f"{'Net cost' if rebated else 'Cost'}, as a share", rangemode="tozero")
    return style.figure(
        traces,
        result.names,
        xaxis=style.axis(_TENTHS, dtick=1),
        yaxis=up | {"hoverformat": ".2%"},
        shapes=[style.level(0)],
    )


def gaining(result: Result) -> Figure:
    return style.figure(
        _line(_cells(result, "decile"), "gain", "Better off", style.colour(2)),
        result.names,
        height=260,
        xaxis=style.axis(_TENTHS, dtick=1),
        yaxis=style.share_axis(f"{result.names.rows} that gain", range=[-0.03, 1.03]),
    )


def by_group(result: Result) -> Figure:
    names, rows = result.names, _cells(result, "group")
    labels = [names.group(group) for group in rows.cell]
    shades = [style.group_colour(names, group) for group in rows.cell]
    across = style.share_axis("Cost, as a share of spending") | {"hoverformat": ".2%"}
    return style.ladder(
        rows, "share", labels, shades, names, across, _cells(result, "all").share.item()
    )
