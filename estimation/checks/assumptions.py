"""Checks that run with every regression of shares on spending."""

import numpy as np

from estimation.analysis import Regression
from estimation.data.survey.controls import with_controls, with_income
from estimation.data.survey.rows import HOUSEHOLD
from estimation.data.survey.survey import Survey
from estimation.errors import EngelError
from estimation.findings import warning
from estimation.inference.instruments import WEAK, exogeneity, first_stage, strength
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, dummies
from estimation.numerics.linear import independent_columns, least_squares
from estimation.phrases import listed, p_phrase, quoted

LEVEL = 0.01
_LEAST_CORRELATION = 0.1
_MOST_DUMMIES = 60


def assumption_notes(survey: Survey, regression: Regression, *, by_period: bool) -> list[str]:
    def find() -> list[str]:
        notes = [] if survey.row == HOUSEHOLD else [_aggregate(survey)]
        for check in (_endogenous, _omitted_size):
            try:
                notes += check(survey, regression, by_period)
            except EngelError as error:
                notes.append(f"One of the checks that run by themselves could not. {error}")
        return notes

    return survey.remembered(("assumptions", regression, by_period), find)


def _aggregate(survey: Survey) -> str:
    text = (
        f"The rows look like {survey.row}s, not households. Their curves mix change over time with "
        "differences in spending, their errors are too small, and tests that need households are "
        "not shown. If they are households, say so (`rows`)."
    )
    return warning("aggregate-rows", text)


def _held(survey: Survey, regression: Regression) -> tuple[Survey, Array]:
    """The rows that have the controls, and those with the groups."""
    survey, controls = with_controls(survey, regression.controls)
    return survey, np.hstack([controls.values[survey.rows], dummies(survey.group)])


def _with_periods(survey: Survey, known: Array) -> Array:
    """A cubic trend stands in for very many."""
    if len(survey.present_periods) <= _MOST_DUMMIES:
        return np.hstack([known, dummies(survey.period)])
    return np.hstack([known, np.vander(survey.period / survey.period.max(), 4)[:, :-1]])


def _endogenous(survey: Survey, regression: Regression, by_period: bool) -> list[str]:
    spec = survey.spec
    if not (regression.instrument and spec.income) or survey.row != HOUSEHOLD:
        return []
    survey, income = with_income(survey)
    survey, known = _held(survey, regression)
    # Each period's mean stands in for its price level.
    x, earned = np.log(survey.total), np.log(income[survey.rows] / survey.scale)
    sums, sizes = (np.bincount(survey.period, survey.weights * own) for own in (x, 1))
    x = x - sums[survey.period] / sizes[survey.period]
    stage = first_stage(x, earned, _with_periods(survey, known), survey.weights)
    if stage is None or stage.residuals.std() < 1e-6 or strength(stage, survey.design) < WEAK:
        return ["Income says too little about spending to test whether spending is exogenous."]
    p_value = exogeneity(stage, x, survey.shares, survey.weights, survey.design)
    text = (
        f"Total spending is not exogenous ({p_phrase(p_value)}), as happens when purchases are "
        "infrequent or recorded with error. That biases the curves. Use income as an instrument "
        "(`instrument`)."
    )
    return [warning("endogenous-total", text, regression.instrument)] if p_value < LEVEL else []


def _omitted_size(survey: Survey, regression: Regression, by_period: bool) -> list[str]:
    spec = survey.spec
    columns = [spec.size] if spec.size else list(filter(None, [spec.adults, spec.children]))
    held = set(map(survey.table.find, regression.controls))
    columns = [name for name in columns if survey.table.find(name) not in held]
    if (
        not (columns and regression.key)
        or survey.select.scale != "household"
        or survey.row == "period"
    ):
        return []
    survey, known = _held(with_controls(survey, columns)[0], regression)
    size = sum(survey.table.numbers(name).values[survey.rows] for name in columns)
    drivers = {"spending": (np.log(survey.total), _with_periods(survey, known))}
    drivers |= {"time": (survey.period.astype(float), known)} if by_period else {}
    moving = [name for name, own in drivers.items() if _moves(np.asarray(size), *own, survey)]
    text = (
        f"Household size moves with {listed(moving)}, so its effect on the shares is put down to "
        f"{'them' if moving[1:] else 'that'}. Control for {listed(map(quoted, columns))} "
        f"(`{regression.key}`)."
    )
    table, _, key = regression.key.partition(".")
    remedy = {table: {key: [*regression.controls, *columns]}}
    return [warning("omitted-size", text, remedy)] if moving else []


def _moves(size: Array, driver: Array, known: Array, survey: Survey) -> bool:
    """Whether their partial correlation is clear, and large enough to matter."""
    weights, design = survey.weights, np.column_stack([np.ones(len(size)), known])
    both = np.column_stack([driver, size])
    rest = least_squares(design[:, independent_columns(design, weights)], both, weights).residuals
    spread = weighted.mean(rest**2, weights)
    if (spread < 1e-10).any():
        return False
    fit = least_squares(rest[:, :1], rest[:, 1:], weights)
    correlation = fit.coefficients.item() * np.sqrt(spread[0] / spread[1])
    p_value = survey.design.law.p_value(survey.design.wald(fit, slice(None))[0], 1)
    return bool(abs(correlation) > _LEAST_CORRELATION and p_value < LEVEL)
