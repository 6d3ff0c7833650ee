"""The ``[summary]`` analysis: what was read, what was left out, and mean shares."""

import numpy as np
import pandas as pd

from estimation.analysis import Analysis
from estimation.data.survey.survey import Survey
from estimation.inference.clusters import Clustered
from estimation.inference.replicates import Replicates
from estimation.numerics import weighted
from estimation.numerics.linear import least_squares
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
        "design": _design(survey),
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


def _design(survey: Survey) -> pd.DataFrame:
    """Replicate weights hide the strata and clusters."""
    design = survey.design
    row = {"strata": 1, "clusters": len(survey), "replicates": 0}
    if isinstance(design, Clustered):
        row |= {"strata": design.strata, "clusters": design.clusters}
    if isinstance(design, Replicates):
        row = {"strata": 0, "clusters": 0, "replicates": len(design.scales)}
    df = len(survey) - 1 if design.independent else int(design.law.df)
    return pd.DataFrame([row | {"df": df}])


def _shares(group: str, survey: Survey) -> pd.DataFrame:
    """The design effect is the variance over that of a simple random sample with replacement."""
    count = len(survey)
    fit = least_squares(np.ones((count, 1)), survey.shares, survey.weights)
    variance = survey.design.covariances(fit)[:, 0, 0]
    variance *= np.nan if survey.design.bearing() < 2 else 1
    simple = weighted.mean(fit.residuals**2, survey.weights) / max(count - 1, 1)
    effect = np.divide(variance, simple, out=np.full(len(simple), np.nan), where=simple > 1e-25)
    mean = weighted.mean(survey.shares, survey.weights)
    return pd.DataFrame(
        {
            "group": group,
            "good": survey.goods,
            "mean": mean,
            "se": np.sqrt(variance),
            "design_effect": effect,
        }
    )


def _answer(survey: Survey) -> str:
    means = weighted.mean(survey.shares, survey.weights)
    named = len(survey.goods) - (survey.residual is not None)
    largest = int(means[:named].argmax())
    used = counted(len(survey), survey.row)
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
