"""The ``[summary]`` analysis: what was read, what was left out, and mean shares."""

import numpy as np
import pandas as pd

from estimation.analysis import Analysis
from estimation.data.survey.survey import Survey
from estimation.numerics import weighted
from estimation.options import Options
from estimation.phrases import counted
from estimation.result import Result
from estimation.summary.report import data_report

__all__ = ["SUMMARY", "SummaryOptions", "summarise"]

_OF_ASSEMBLY = {
    "items": ["good", "item", "label", "purchases", "per_household", "part"],
    "price_sources": ["good", "level", "part"],
}


class SummaryOptions(Options):
    """The ``[summary]`` table, which has no options."""


def summarise(survey: Survey, options: SummaryOptions) -> Result:
    groups = dict(survey.by_group())
    tables = {
        "sample": pd.DataFrame({"rows_read": [len(survey.table)], "rows_used": [len(survey)]}),
        "left_out": pd.DataFrame(
            [(item.reason, item.rows, item.example) for item in survey.left_out],
            columns=["reason", "rows", "example"],
        ),
        "groups": pd.DataFrame([_describe(group, members) for group, members in groups.items()]),
        "shares": pd.concat(
            [_shares(group, members) for group, members in groups.items()], ignore_index=True
        ),
        "zeros": pd.DataFrame(
            {
                "good": survey.goods,
                "households": (survey.shares == 0).sum(axis=0),
                "fraction": [
                    survey.weights @ (column == 0) / survey.weights.sum()
                    for column in survey.shares.T
                ],
            }
        ),
    }
    for name, columns in _OF_ASSEMBLY.items():
        tables[name] = survey.table.reports.get(name, pd.DataFrame(columns=columns))
    report, notes = data_report(survey)
    return Result(_answer(survey), tables | report, [*survey.notes, *notes], survey.names)


def _describe(group: str, survey: Survey) -> dict[str, object]:
    return {
        "group": group,
        "households": len(survey),
        "effective_households": weighted.effective_size(survey.weights),
        "mean_total": float(weighted.mean(survey.total, survey.weights)),
        "median_total": float(weighted.quantiles(survey.total, survey.weights, 0.5)),
    }


def _shares(group: str, survey: Survey) -> pd.DataFrame:
    mean = weighted.mean(survey.shares, survey.weights)
    squares = (survey.weights / survey.weights.sum()) ** 2
    spread = [
        squares @ (column - at) ** 2 for column, at in zip(survey.shares.T, mean, strict=True)
    ]
    correction = len(survey) / (len(survey) - 1) if len(survey) > 1 else np.nan
    se = np.sqrt(np.array(spread) * correction)
    return pd.DataFrame({"group": group, "good": survey.goods, "mean": mean, "se": se})


def _answer(survey: Survey) -> str:
    means = weighted.mean(survey.shares, survey.weights)
    named = len(survey.goods) - (survey.residual is not None)
    largest = int(means[:named].argmax())
    used = counted(len(survey), "household")
    if len(survey) < len(survey.table):
        used += f" (of {len(survey.table):,} rows)"
    present = survey.present_periods
    span = ""
    if len(present) > 1:
        span = f" from {survey.periods[present[0]]} to {survey.periods[present[-1]]}"
    return (
        f"{used} and {counted(len(survey.goods), 'good')}{span}. "
        f"{survey.label(survey.goods[largest])} takes {means[largest]:.0%} of an average budget."
    )


SUMMARY = Analysis("summary", "The summary", SummaryOptions, summarise)
