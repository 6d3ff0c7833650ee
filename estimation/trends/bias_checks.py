"""Whether a drift in the Engel curve can be read as an error in the price index."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from estimation.findings import warning
from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import dummies
from estimation.numerics.linear import independent_columns, least_squares
from estimation.phrases import p_phrase
from estimation.trends.bias_models import BiasFit
from estimation.trends.regressors import Regressors

LEVEL = 0.01
FAILURES = ("curves-not-parallel", "models-disagree", "goods-disagree")


def shift_test(given: Regressors, fit: BiasFit) -> tuple[float, int, float]:
    """Once spending is corrected, shifted curves are one curve. So a trend in its slope and its
    curvature is tested, in a quadratic with effects of the periods."""
    series, survey = given.series, given.series.survey
    real = given.predicted(series.log_real)[0] if given.instrumented else series.log_real
    real = real + fit.log_error[series.period]
    real, time = real - real.mean(), (series.years - series.years.mean())[series.period]
    powers = np.column_stack([real, real**2])
    known = np.column_stack([given.traits, given.price, dummies(series.period), powers])
    design = np.hstack([known, powers * time[:, None]])
    keep = independent_columns(design, survey.weights)
    terms = int(keep[-2:].sum())
    if not terms or len(real) <= keep.sum() + 5:
        return np.nan, 0, np.nan
    found = least_squares(design[:, keep], series.share[:, None], survey.weights)
    statistic = float(survey.design.wald(found, slice(-terms, None))[0])
    return statistic, terms, float(survey.design.law.p_value(statistic, terms))


def not_parallel(p_value: float) -> list[str]:
    text = (
        f"The periods' curves are not shifts of one another ({p_phrase(p_value)}): their shape "
        "changes over time, which no error in the index could do."
    )
    return [warning("curves-not-parallel", text)] if p_value < LEVEL else []


def disagreement(rates: Mapping[str, Uncertain], code: str) -> list[str]:
    """On the two that are furthest apart, if their intervals do not meet."""

    def gap(pair: tuple[str, str]) -> float:
        ends = [rates[name] for name in pair]
        return max(end.lower.item() for end in ends) - min(end.upper.item() for end in ends)

    pair = max(combinations(rates, 2), key=gap, default=None)
    if pair is None or gap(pair) <= 0:
        return []
    first, second = (f"{np.expm1(rates[name].estimate.item()):+.1%}" for name in pair)
    text = (
        f"{pair[0]} gives a bias of {first} a year, and {pair[1]} gives {second}. One index has "
        "one error, so at least one of them reads something else as bias."
    )
    return [warning(code, text)]
