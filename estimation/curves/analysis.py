"""The ``[curves]`` analysis: options in, tables and an answer out."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.cost import Cost, regression_cost
from estimation.curves.diagnostics import ChiSquareTest, form_test
from estimation.curves.estimate import EngelCurves, engel_curves, fit_curves
from estimation.curves.fan import fan_of
from estimation.curves.options import CurvesOptions
from estimation.curves.sample import DEGREES, Method, Sample
from estimation.curves.verdicts import POWERS, answer, implausible, is_clumped
from estimation.data.survey.controls import with_controls, with_income
from estimation.data.survey.groupwise import fit_groups
from estimation.data.survey.prices import in_chosen_money
from estimation.data.survey.survey import Survey
from estimation.errors import FitError
from estimation.findings import warning
from estimation.inference.instruments import weak_notes
from estimation.inference.uncertain import Uncertain
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.phrases import amount, counted
from estimation.result import Result, long_table, stack

__all__ = ["CURVES", "analyse_curves"]

_SHOWN_HOUSEHOLDS = 2000
_COLUMNS = {
    "curves": ["good", "total", "share", "lower", "upper"],
    "coefficients": ["good", "term", "estimate", "se"],
    "elasticities": ["good", "total", "elasticity", "lower", "upper"],
    "at_median": ["good", "total", "share", "elasticity", "se", "kind"],
    "overall": ["good", "share", "elasticity", "se", "lower", "upper", "kind"],
    "fit": ["good", "households", "r_squared", "effective_df", "bandwidth", "penalty"],
    "form_tests": ["good", "form", "statistic", "df", "p_value"],
    "first_stage": ["term", "f_statistic"],
    "exogeneity": ["good", "statistic", "df", "p_value"],
    "comparison": ["method", "good", "total", "share", "lower", "upper"],
}


@dataclass(frozen=True)
class _GroupFit:
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    grid: Array


def analyse_curves(whole: Survey, options: CurvesOptions) -> Result:
    survey, controls = with_controls(whole, options.controls)
    income = None
    if options.instrument:
        survey, income = with_income(survey)
    survey, level = in_chosen_money(survey)
    if income is not None:
        income[survey.rows] /= level * survey.scale

    def fit(group: str, members: Survey) -> _GroupFit:
        terms, values, notes = controls.of(members, group)
        inputs = {
            "weights": members.weights,
            "design": members.design,
            "controls": values,
            "income": None if income is None else income[members.rows],
        }
        return _fit_group(group, members, options, inputs, terms, notes)

    fits, failures = whole.remembered(
        ("curves", options.model_dump(exclude={"quantiles"})),
        lambda: fit_groups(survey.by_group(), fit, grouped=survey.grouped),
    )
    tables = {
        name: stack(
            [fit.tables[name].assign(group=g) for g, fit in fits.items() if name in fit.tables],
            ["group", *columns],
        )
        for name, columns in _COLUMNS.items()
    }
    grids = {group: fit.grid for group, fit in fits.items()}
    tables["quantiles"], remarks = fan_of(survey, controls, grids, options)
    notes = [*failures, *(note for fit in fits.values() for note in fit.notes)]
    notes += [*remarks, *survey.notes]
    notes += implausible(tables, survey.names)
    if options.bandwidth and not {options.method, *options.compare} & {"kernel", "local-linear"}:
        notes.append(f"The bandwidth is for kernel methods; {options.method} does not use it.")
    sentence = answer(tables, survey.names, survey.names.focus(), survey.design.law.level)
    return Result(sentence, tables, notes, survey.names, {"households": _households(survey)})


def _fit_group(
    group: str,
    survey: Survey,
    options: CurvesOptions,
    inputs: dict[str, Any],
    controls: list[str],
    notes: list[str],
) -> _GroupFit:
    goods, subject = survey.goods, survey.describe_group(group)
    sample = Sample.checked(survey.total, survey.shares, **inputs)
    grid = sample.grid(options.at or None)
    # The median rides along as a last point, so that one fit serves the curve and the summary.
    at = np.r_[grid, weighted.quantiles(survey.total, survey.weights, 0.5)]

    def estimate(method: Method) -> EngelCurves:
        over = grid if options.bands == "uniform" else None
        return fit_curves(sample, method, at, options.bandwidth, over)

    def along(**columns: Array) -> pd.DataFrame:
        return long_table(
            {"good": goods, "total": grid}, **{key: v[:-1].T for key, v in columns.items()}
        )

    curves = estimate(options.method)
    powers = POWERS[: DEGREES.get(options.method, -1) + 1]
    terms = [*powers, *controls, "first_stage_residual"][: len(curves.coefficients)]
    margin = curves.law.critical * curves.elasticity_se
    lower, upper = curves.elasticity - margin, curves.elasticity + margin
    tables = {
        "curves": along(share=curves.share, lower=curves.lower, upper=curves.upper),
        "elasticities": along(elasticity=curves.elasticity, lower=lower, upper=upper),
        "coefficients": long_table(
            {"good": goods, "term": terms},
            estimate=curves.coefficients.T,
            se=curves.coefficient_se.T,
        ),
        "at_median": long_table(
            {"good": goods},
            share=curves.share[-1],
            elasticity=curves.elasticity[-1],
            se=curves.elasticity_se[-1],
        ).assign(total=at[-1], kind=_kinds(lower[-1], upper[-1])),
        "overall": _overall(survey, inputs),
        "fit": long_table({"good": goods}, r_squared=curves.r_squared).assign(
            households=len(survey),
            effective_df=curves.effective_df,
            bandwidth=curves.bandwidth or np.nan,
            penalty=curves.penalty or np.nan,
        ),
    }
    if curves.first_stage_f is not None and curves.exogeneity is not None:
        strength = curves.first_stage_f
        tables["first_stage"] = long_table(
            {"term": POWERS[1 : len(strength) + 1]}, f_statistic=strength
        )
        tables["exogeneity"] = _test_table(goods, curves.exogeneity)
        notes += weak_notes(strength.min(), f"{subject}: " * survey.grouped)
    if is_clumped(curves.effective_df, len(survey)):
        notes.append(
            warning(
                "clumped-rows",
                f"{subject} has curves that bend often for {len(survey):,} rows, as happens when "
                "rows come in clumps. Compare with a quadratic or Working-Leser (`method`).",
                {"curves": {"method": "quadratic"}},
            )
        )
    try:
        tests = {f: form_test(survey.total, survey.shares, form=f, **inputs) for f in DEGREES}
        tables["form_tests"] = pd.concat(
            [_test_table(goods, test).assign(form=form) for form, test in tests.items()]
        )
    except FitError as error:
        notes.append(f"{subject} has no test of form. {error}")
    others = []
    for method in dict.fromkeys(options.compare):
        if method == options.method:
            continue
        try:
            other = estimate(method)
        except FitError as error:
            notes.append(f"{subject} has no {method} curve to compare. {error}")
            continue
        table = along(share=other.share, lower=other.lower, upper=other.upper)
        others.append(table.assign(method=method))
    tables["comparison"] = stack(others, _COLUMNS["comparison"])
    return _GroupFit(tables, notes + _cautions(subject, survey, grid), grid)


def _kinds(lower: Array, upper: Array) -> Array:
    return np.select([upper < 1, lower > 1], ["necessity", "luxury"], "unclear")


def _overall(survey: Survey, inputs: dict[str, Any]) -> pd.DataFrame:
    """One plus Working-Leser's slope over the mean share, which is its share at the mean."""
    centre = np.exp(weighted.mean(np.log(survey.total), survey.weights))
    line = engel_curves(survey.total, survey.shares, method="working-leser", at=[centre], **inputs)
    found = Uncertain(line.elasticity[0], line.elasticity_se[0], law=line.law)
    return long_table(
        {"good": survey.goods},
        share=line.share[0],
        **found.columns("elasticity"),
        kind=_kinds(found.lower, found.upper),
    )


def _test_table(goods: tuple[str, ...], test: ChiSquareTest) -> pd.DataFrame:
    table = long_table({"good": goods}, statistic=test.statistic, p_value=test.p_value)
    return table.assign(df=test.df)


def _cautions(subject: str, survey: Survey, grid: Array) -> list[str]:
    notes = []
    if len(survey) < 50:
        size = counted(len(survey), survey.row)
        notes.append(warning("few-rows", f"{subject} has only {size}, so its bands are rough."))
    low, high = survey.total.min(), survey.total.max()
    if grid.min() < low * (1 - 1e-9) or grid.max() > high * (1 + 1e-9):
        notes.append(
            warning(
                "extrapolation",
                f"{subject} has totals from {amount(low)} to {amount(high)}; its curves are "
                "extrapolated beyond that.",
            )
        )
    return notes


def _households(survey: Survey) -> pd.DataFrame:
    """A repeatable sample to draw behind the curves: a row a household, indexed by group."""
    count = min(len(survey), _SHOWN_HOUSEHOLDS)
    shown = survey.take(np.random.default_rng(0).choice(len(survey), count, replace=False))
    index = pd.MultiIndex.from_arrays(
        [np.array(survey.groups)[shown.group], shown.total], names=["group", "total"]
    )
    return pd.DataFrame(shown.shares, index=index, columns=list(survey.goods))


def _cost(survey: Survey, options: CurvesOptions) -> Cost:
    methods = len({options.method, *options.compare})
    fits = (1 + methods) / 2 + len(options.quantiles) * (1 + len(options.controls)) / 8
    return regression_cost(survey, options.controls, each=1e-6).times(fits)


CURVES = Analysis(
    "curves",
    "An Engel curve",
    CurvesOptions,
    analyse_curves,
    cost=_cost,
    citations=(papers.BLOW,),
    regression=partial(Regression.of, "curves"),
)
