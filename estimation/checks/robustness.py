"""The ``[robustness]`` analysis: one number across windows, groups and methods."""

from dataclasses import replace
from typing import Annotated, Any, get_args

import numpy as np
import pandas as pd
from pydantic import Field

from estimation.analysis import Analysis
from estimation.checks.headlines import SUBJECTS, Headlines, Target
from estimation.cost import Cost
from estimation.data.spec import Column, Columns, Moment
from estimation.data.survey.grouping import ALL
from estimation.data.survey.needs import PERIOD
from estimation.data.survey.survey import Survey
from estimation.data.tables.periods import between
from estimation.errors import EngelError, StudyError
from estimation.inference.clusters import few_clusters
from estimation.numerics.arrays import Mask
from estimation.options import Options
from estimation.phrases import counted, quoted, suggestion
from estimation.progress import reporting, tracked
from estimation.result import Result

__all__ = ["ROBUSTNESS", "RobustnessOptions", "analyse_robustness"]

_COLUMNS = ["window", "group", "method", "households", "estimate", "lower", "upper"]


class RobustnessOptions(Options):
    """Without ``grid``, only the study's own specification is fitted."""

    target: Target = "elasticity"
    good: Column = None
    windows: Annotated[tuple[tuple[Moment, Moment], ...], Field(max_length=12)] = ()
    window: Annotated[int, Field(ge=1)] | None = None
    methods: Columns = ()
    grid: bool = True


def analyse_robustness(survey: Survey, options: RobustnessOptions, *others: Any) -> Result:
    good = survey.goods[survey.good(options.good or survey.names.focus())]
    headlines = Headlines(good, *others)
    offered = headlines.methods(options.target, survey)
    for method in options.methods:
        if method not in offered:
            raise StudyError(
                f"These data allow no method {quoted(method)}. {suggestion(method, offered)}"
            )
    methods = list(dict.fromkeys(options.methods)) or offered
    groups = {ALL: np.ones(len(survey), dtype=bool)}
    if survey.select.group_by:
        groups |= {survey.groups[code]: survey.group == code for code in np.unique(survey.group)}
    cells = [
        (w, g, inside & members)
        for w, inside in _windows(survey, options).items()
        for g, members in groups.items()
    ]
    rows, failures, fewest = [], [], np.inf
    for window, group, chosen in tracked(
        cells if options.grid else cells[:1], "Windows and groups"
    ):
        part = survey.take(chosen)
        if options.target in ("elasticity", "rank"):
            pooled = survey.select.model_copy(update={"group_by": ()})
            part = replace(part, group=0 * part.group, groups=(ALL,), select=pooled)
        for method in methods if options.grid else methods[:1]:
            try:
                if not len(part):
                    raise StudyError("It has no households.")
                with reporting(None):
                    rows.append(
                        (
                            window,
                            group,
                            method,
                            len(part),
                            *headlines.of(options.target)(part, method),
                        )
                    )
                fewest = min(fewest, part.design.bearing())
            except EngelError as error:
                failures.append((window, group, method, error))
    if not rows:
        raise failures[0][3]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table["own"] = (
        (table.window == cells[0][0]) & (table.group == ALL) & (table.method == offered[0])
    )
    failed = pd.DataFrame(
        [(*f[:3], str(f[3])) for f in failures], columns=[*_COLUMNS[:3], "reason"]
    )
    notes = [
        f"{counted(len(failed), 'specification')} could not be fitted; the table says why."
    ] * bool(failures)
    if fewest < survey.design.bearing():
        notes += few_clusters(fewest, " for some windows or groups")
    table = table.sort_values("estimate", kind="stable", ignore_index=True)
    about = pd.DataFrame(
        {"target": [options.target], "title": [_title(options.target, survey.label(good))]}
    )
    tables = {"specifications": table, "failures": failed}
    return Result(
        _answer(table, options.target, about.title[0]),
        tables,
        [*notes, *survey.notes],
        survey.names,
        {"about": about, "methods": pd.DataFrame({"method": offered})},
    )


def _windows(survey: Survey, options: RobustnessOptions) -> dict[str, Mask]:
    """The whole selection, then the windows asked for, or else its first, middle and last half."""
    present = survey.present_periods
    if options.windows or options.window:
        PERIOD.require(survey.spec, "A window")
    if not survey.periods:
        return {ALL: np.ones(len(survey), dtype=bool)}
    size = min(options.window or max(-(-len(present) // 2), 2), len(present))
    spare = len(present) - size
    starts = np.linspace(0, spare, min(max(3, -(-len(present) // size)), 12)).round().astype(int)
    spans = [present[start : start + size] for start in starts]
    if options.windows:
        spans = [present[between(survey.spans, *ends)[present]] for ends in options.windows]
        if not all(map(len, spans)):
            raise StudyError("A window has no period of the selection. Change it (`windows`).")
    ends = ([str(survey.periods[code]) for code in span[[0, -1]]] for span in (present, *spans))
    names = (" to ".join(dict.fromkeys(pair)) for pair in ends)
    return {
        name: np.isin(survey.period, span)
        for name, span in zip(names, (present, *spans), strict=True)
    }


def _title(target: Target, good: str) -> str:
    return {
        "elasticity": f"the elasticity of {good}",
        "rank": "the rank",
        "counterfactual": f"the counterfactual share of {good}",
        "bias": "the bias a year",
    }[target]


def _answer(table: pd.DataFrame, target: Target, title: str) -> str:
    form = {"elasticity": "z.2f", "rank": ".0f"}.get(target, "z.1%")
    low, middle, high = (format(value, form) for value in table.estimate.quantile([0, 0.5, 1]))
    if len(table) == 1:
        return f"In the study's own specification, {title} is {middle}."
    start = f"Across {len(table):,} specifications, {title}"
    return (
        f"{start} is always {low}."
        if low == high
        else f"{start} runs from {low} to {high}, with a median of {middle}."
    )


def _cost(survey: Survey, options: RobustnessOptions, *others: Any) -> Cost:
    """Of the study's own specification. The grid is a long job in any case."""
    at = get_args(Target).index(options.target)
    return SUBJECTS[at].cost(survey, others[at])


ROBUSTNESS = Analysis(
    "robustness",
    "The check of robustness",
    RobustnessOptions,
    analyse_robustness,
    cost=_cost,
    reads=SUBJECTS,
    routine=False,
)
