"""The Welfare page's section on who pays."""

import pandas as pd

from components.figures import incidence as figures
from components.widgets.blocks import Block, Chart, Column, alike, decimals, listing, percent
from estimation import Result
from estimation.phrases import amount

_MEASURES = {
    "revenue": "Further revenue, per household",
    "rebate": "The rebate",
    "excess_burden": "Excess burden, per household",
    "gini": "Gini coefficient of spending",
    "kakwani": "Kakwani's index",
    "reynolds_smolensky": "Fall in inequality",
    "reynolds_smolensky_net": "Fall in inequality, with the rebate",
}
_POVERTY = {"headcount": "Part that is poor", "gap": "Poverty gap"}


def _some_gain(result: Result) -> bool:
    """Under a demand system, a few that buy none of a dearer good can seem to."""
    rows = result.tables["incidence"]
    return bool(rows.rebate.any() or (result.tables["prices"].change < 0).any())


def blocks(result: Result, moved: str) -> list[Block]:
    rows, level = result.tables["incidence"], result.level
    net = " Below the dotted line, they gain." * bool((rows.share < 0).any())
    parts: list[Block] = [
        Chart(
            "incidence",
            f"Who pays when prices change: {moved}",
            figures.by_tenth(result),
            f"Shaded: {level} intervals.{net}",
            "incidence",
        )
    ]
    if _some_gain(result):
        caption = f"In all, {rows.gain.iloc[0]:.0%} gain. Shaded: {level} intervals."
        parts.append(Chart("gaining", "Who gains", figures.gaining(result), caption, "incidence"))
    if result.names.grouped:
        caption = f"The dotted line is the mean. Bars: {level} intervals."
        parts.append(Chart("burdens", "By group", figures.by_group(result), caption, "incidence"))
    return parts + _tables(result)


def _tables(result: Result) -> list[Block]:
    tables, names = result.tables, result.names
    rows, money = tables["incidence"], alike(tables["incidence"].cost)
    words = {"all": lambda _: "All", "decile": "Tenth {}".format, "group": names.group}
    cells = [words[by](cell) for by, cell in zip(rows.by, rows.cell, strict=True)]
    ends = {"lower": f"{result.level} from", "upper": "to"}
    shares: dict[str, Column] = {key: (text, percent(2)) for key, text in ends.items()}
    sums: dict[str, Column] = {key: (text, money) for key, text in ends.items()}
    unused = [] if _some_gain(result) else ["gain"]
    return [
        *listing(
            result,
            "incidence",
            "The burden",
            {
                "cell": names.rows,
                "total": ("Spending", amount),
                "cost": ("Net cost" if rows.rebate.any() else "Cost", money),
                "share": ("Of spending", percent(2)),
                **shares,
                "of_income": ("Of income", percent(2)),
                "gain": ("Gain", percent(0)),
            },
            frame=rows.assign(cell=cells).drop(columns=unused).dropna(axis=1, how="all"),
            caption=f"Means per {names.row}. Tenths are by: {names.spending}.",
        ),
        *listing(
            result,
            "poverty",
            "Poverty",
            {
                "measure": "Measure",
                "of": "Among",
                "before": ("Before", percent(2)),
                "after": ("After", percent(2)),
                "change": ("Change", percent(2)),
                **shares,
            },
            frame=tables["poverty"].replace({"measure": _POVERTY}),
            caption="The gap is the mean shortfall, as a part of the line.",
        ),
        *listing(
            result,
            "revenue",
            "Revenue",
            {
                "good": "Good",
                "rate_before": ("Old rate", percent()),
                "rate_after": ("New rate", percent()),
                "before": ("Before", money),
                "after": ("After", money),
                "change": ("Change", money),
                **sums,
            },
            caption=f"Means per {names.row}.",
        ),
        *listing(
            result,
            "reform",
            "In sum",
            {"measure": "Measure"}
            | {key: (text, _figure) for key, text in ({"estimate": "Estimate"} | ends).items()},
            frame=pd.DataFrame({"measure": _MEASURES.keys()})
            .merge(tables["reform"].dropna())
            .replace({"measure": _MEASURES}),
            caption="Kakwani's index is below zero if the poor have a larger part of the cost, or "
            "of the gain, than of spending. Baskets let nobody switch, and so show no excess "
            "burden.",
        ),
        *listing(
            result,
            "households",
            f"Each {names.row}",
            {
                "row": ("Row", str),
                "decile": ("Tenth", str),
                "total": ("Spending", amount),
                "cv": ("Compensating", money),
                "ev": ("Equivalent", money),
                "cost": ("Net cost", money),
            },
            caption="Rows count from zero, as in the download of the households on the Data page.",
            folded=True,
        ),
    ]


def _figure(value: float) -> str:
    return decimals(4 if abs(value) < 1 else 2)(value)
