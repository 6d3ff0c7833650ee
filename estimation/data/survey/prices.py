"""Prices, and spending in real terms."""

from dataclasses import replace

import numpy as np

from estimation.data.survey.needs import GOODS, PRICE_INDEX, PRICES
from estimation.data.survey.survey import Survey
from estimation.errors import MissingRoleError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.phrases import listed, quoted


def with_prices(survey: Survey, purpose: str) -> tuple[Survey, Array]:
    """The households that have prices, and the prices of every row of the table."""
    GOODS.require(survey.spec)
    PRICES.require(survey.spec, purpose)
    pairs = zip(survey.spec.goods, survey.spec.prices, strict=True)
    if unpriced := [quoted(good) for good, price in pairs if not price]:
        raise MissingRoleError(
            f"{purpose} needs a price for each good, and there is none for {listed(unpriced)}. "
            "Name one (`prices`), or take those goods out."
        )
    survey, prices = survey.with_positive(survey.spec.prices, "a price")
    return survey, np.exp(np.log(prices) @ survey.price_mix) if survey.spec.merge else prices


def price_level(survey: Survey, base: int | None) -> tuple[Survey, Array]:
    """Each household's price level, with a geometric mean of one in the period ``base``, or
    else in the first."""
    PRICE_INDEX.require(survey.spec)
    if survey.spec.deflator:
        survey, values = survey.with_positive([survey.spec.deflator], "the deflator")
    else:
        survey, values = with_prices(survey, "Real spending")
    logs = np.log(values[survey.rows])
    in_base = survey.period == (survey.period.min() if base is None else base)
    if base is not None and not in_base.any():
        raise MissingRoleError(
            f"Period {survey.periods[base]} has no price index. Fill it in, or leave it out."
        )
    logs -= weighted.mean(logs[in_base], survey.weights[in_base])
    if survey.spec.deflator:
        return survey, np.exp(logs[:, 0])
    # A period's mean shares, because a household's own would put the outcome into the regressor.
    # Prices relative to the base period keep the index free of their units.
    priced = survey.shares[:, : logs.shape[1]] * survey.weights[:, None]
    basket = weighted.sums_by(survey.period, priced, survey.period.max() + 1)[survey.period]
    return survey, np.exp((basket * logs).sum(axis=1) / basket.sum(axis=1))


def deflated(survey: Survey, base: int) -> tuple[Survey, Array]:
    """The survey with totals in the money of period ``base``, and the price level used."""
    survey, level = price_level(survey, base)
    unit = f"at {survey.periods[base]} prices" if survey.periods else "at average prices"
    if not survey.spec.deflator:
        survey = survey.remark("Spending is deflated by a Stone index of the prices.")
    return replace(survey, total=survey.total / level, unit=unit), level


def in_chosen_money(survey: Survey) -> tuple[Survey, Array]:
    """Follow the selection's ``real``, in the money of its latest period."""
    if survey.select.real:
        return deflated(survey, int(survey.period.max()))
    if len(survey.present_periods) > 1 and PRICE_INDEX.met(survey.spec):
        survey = survey.remark(
            "Several periods are pooled in the money of the day, so inflation counts as higher "
            "spending. To avoid that, choose real spending (`real = true` in [select])."
        )
    return survey, np.ones(len(survey))
