"""The ``[scales]`` analysis."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.cost import Cost, regression_cost
from estimation.data.survey.survey import Survey
from estimation.errors import EngelError, StudyError
from estimation.findings import warning
from estimation.phrases import listed
from estimation.result import Result, long_table, stack
from estimation.scales.conventions import conventions
from estimation.scales.curves import shifted_curves
from estimation.scales.grouping import groups_of, regrouped
from estimation.scales.options import NAMES, Method, ScalesOptions
from estimation.scales.ratio import ratio_scales
from estimation.scales.sample import Groups, Scales
from estimation.scales.shape import shape_scales
from estimation.scales.wording import ASSUMES, answer, cautions, judged

__all__ = ["SCALES", "analyse_scales"]

_ADULTS = re.compile(r"alc(?:\b|oh)|toba[cq]|taba[ck]|cigar|adult|beer|wine|liquor", re.IGNORECASE)
_TESTS = ["method", "group", "null", "statistic", "df", "p_value"]


def analyse_scales(survey: Survey, options: ScalesOptions) -> Result:
    groups, notes = groups_of(survey, options)
    survey, methods = groups.survey, list(dict.fromkeys([options.method, *options.compare]))
    named = sorted(set(map(survey.good, options.good)))
    takes_them = next((method for method in methods if method != "shape"), None)
    scales, tests, drawn = [], [], pd.DataFrame()
    for method in methods:
        try:
            goods = named if named and method == takes_them else _usual_goods(survey, method)
            labels = listed(survey.label(survey.goods[at]) for at in goods)
            found = _fit(groups, method, goods, labels)
        except EngelError as error:
            if method == options.method:
                raise
            notes.append(warning("partial-fit", f"There is no scale by {NAMES[method]}. {error}"))
            continue
        if method == options.method:
            drawn = shifted_curves(groups, method, goods, found.logs[:, 0])
        with np.errstate(over="ignore"):
            ends = dict(zip(("scale", "lower", "upper"), np.exp(found.logs.T), strict=True))
        scales.append(
            long_table({"method": [method], "group": groups.names}, **ends).dropna(subset="lower")
        )
        tests += [(method, *row) for row in found.tests]
        notes += [ASSUMES[method].format(goods=labels), *found.notes]
    usual, remarks = conventions(groups)
    tables = {
        "scales": judged(stack(scales, ["method", "group", "scale", "lower", "upper"])),
        "conventions": usual,
        "tests": pd.DataFrame(tests, columns=_TESTS),
        "curves": drawn,
    }
    notes = [*cautions(tables, survey.names), *notes, *remarks, *survey.notes]
    return Result(
        answer(tables, survey.names, survey.design.law.level), tables, notes, survey.names
    )


def _usual_goods(survey: Survey, method: Method) -> list[int]:
    if method == "shape":
        return list(range(len(survey.goods)))
    if method == "engel":
        return [survey.good(survey.names.focus())]
    adults = [at for at, g in enumerate(survey.goods) if _ADULTS.search(f"{g} {survey.label(g)}")]
    if not adults:
        raise StudyError(
            "Rothbarth's method needs goods that only adults use, such as alcohol, tobacco or "
            "their clothes, and none is called so. Choose them for that method (`good`)."
        )
    return adults


def _fit(groups: Groups, method: Method, goods: list[int], labels: str) -> Scales:
    if method == "shape":
        return shape_scales(groups)
    share = groups.survey.shares[:, goods].sum(axis=1)
    if method == "engel":
        return ratio_scales(groups, share, f"The share of {labels}", falls=True)
    money = share * groups.survey.total
    return ratio_scales(
        groups, money / (np.abs(money).mean() or 1), f"Spending on {labels}", falls=False
    )


def _cost(survey: Survey, options: ScalesOptions) -> Cost:
    columns = (*options.controls, *([options.by] if options.by else survey.select.group_by))
    return regression_cost(survey, columns, each=5e-7).times(
        len({options.method, *options.compare})
    )


def _regression(options: ScalesOptions) -> Regression:
    """Household size is what a scale is about, and so no control to offer."""
    return replace(Regression.of("scales", options), key="")


SCALES = Analysis(
    "scales",
    "An equivalence scale",
    ScalesOptions,
    analyse_scales,
    cost=_cost,
    citations=(papers.SCALES,),
    regression=_regression,
    regroups=regrouped,
    routine=False,
)
