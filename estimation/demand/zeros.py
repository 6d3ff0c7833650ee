"""What a system says of zero shares, with censoring or without."""

import numpy as np
import pandas as pd

from estimation.demand.censored import Censored
from estimation.demand.elasticities import margins
from estimation.demand.options import DemandOptions
from estimation.demand.point import Point
from estimation.demand.survey_fit import SurveyFit
from estimation.findings import warning
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.phrases import listed, quoted
from estimation.result import long_table

_COMMON = 0.05


def notes_on_zeros(found: SurveyFit, options: DemandOptions) -> list[str]:
    fit, survey = found.fit, found.survey
    zeros = weighted.mean(fit.sample.shares == 0, fit.sample.weights)
    if isinstance(fit.model, Censored):
        return _of_censoring(found, fit.model, zeros)
    common = np.flatnonzero(zeros > _COMMON)
    if not len(common):
        return []
    goods = listed((f"{survey.label(survey.goods[g])} ({zeros[g]:.0%})" for g in common), most=4)
    model = options.model if options.translog else "quaids"
    censored = {"censored": True, "estimator": "ml", "autocorrelation": "none"}
    keys = options.changes_to(options.for_model(model).model_copy(update=censored))
    ways = {"They never buy it": {"demand": keys}}
    if fit.sample.log_income is not None:
        seldom = "the instrument already allows for it"
    elif survey.spec.income:
        seldom = "use income as an instrument"
        ways["They buy it now and then"] = {"demand": {"instrument": True}}
    else:
        seldom = "income is needed as an instrument, or merge goods"
    text = (
        f"Zero shares are common for {goods}, which biases the elasticities. Which kind are they? "
        f"If those households never buy it, censor the system. If they buy it now and then, "
        f"{seldom}."
    )
    return [warning("zero-shares", text, {"demand": keys}, choices=ways)]


def _of_censoring(found: SurveyFit, model: Censored, zeros: Array) -> list[str]:
    sums = found.fit.fitted.sum(axis=1)
    centre = found.fit.sample.households.mean(found.fit.sample.weights)
    doubled = centre.facing(centre.log_prices + np.log(2)).spending(centre.log_total + np.log(2))
    before, after = (
        found.fit.respond(found.fit.estimate.parameters, at) for at in (centre, doubled)
    )
    notes = [
        f"A censored system need not add up: the fitted shares sum to between {sums.min():.2f} and "
        f"{sums.max():.2f}. Nor is it homogeneous: doubling all prices and the total moves a share "
        f"by up to {100 * abs(after.shares - before.shares).max():.1f} points. Its errors are "
        "robust, and allow for the probits."
    ]
    for term, free in zip(found.terms, model.free[1:], strict=False):
        if goods := found.labels(model.free[0] & ~free):
            notes.append(
                f"The probit of {listed(goods)} leaves out {quoted(term)}: at one of its values, "
                "all households buy or none does."
            )
    if few := found.labels((zeros > 0) & ~model.free[0]):
        notes.append(
            f"There are too few zeros for a probit of {listed(few)}, which is not censored."
        )
    return notes


def margins_table(found: SurveyFit, point: Point) -> dict[str, pd.DataFrame]:
    fit, goods = found.fit, found.survey.goods
    if not isinstance(fit.model, Censored):
        return {}
    axes = {"margin": ["whether", "how much"], "good": goods, "by": ["", *goods]}
    table = long_table(axes, **margins(fit, fit.model, point.at, point.money).columns())
    table.insert(1, "kind", np.where(table.by == "", "expenditure", "marshallian"))
    return {"margins": table}
