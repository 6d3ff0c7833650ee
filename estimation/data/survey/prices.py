"""Prices, and spending in real terms."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.data.survey.needs import GOODS, PRICE_INDEX, PRICES
from estimation.data.survey.price_index import base_rows, price_index
from estimation.data.survey.survey import Survey
from estimation.errors import MissingRoleError
from estimation.findings import warning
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
    survey, prices = with_own_prices(survey, survey.spec.prices)
    return survey, np.exp(np.log(prices) @ survey.price_mix) if survey.spec.merge else prices


def with_own_prices(survey: Survey, columns: Sequence[str]) -> tuple[Survey, Array]:
    """As ``with_positive``, with a warning if that leaves out those who did not buy."""
    kept, prices = survey.with_positive(columns, "a price")
    lost = survey.rows[np.isnan(prices[survey.rows]).any(axis=1)]
    goods = [survey.spec.goods[survey.spec.prices.index(column)] for column in columns]
    unbought = np.zeros(len(lost), dtype=bool)
    for good, price in zip(goods, prices[lost].T, strict=True) if len(lost) else ():
        unbought |= np.isnan(price) & (survey.table.numbers(good).values[lost] == 0)
    if unbought.sum() > len(lost) / 2:
        text = (
            f"Those left out for a blank price ({len(lost):,} of {len(survey):,}) mostly bought "
            "none of that good, so these results hold only for buyers. Fill such prices from "
            "those of an area (`price_areas`)."
        )
        kept = kept.remark(warning("dropped-non-buyers", text))
    return kept, prices


def price_level(survey: Survey, base: int | None) -> tuple[Survey, Array]:
    """Each household's price level, with a geometric mean of one in the period ``base``, or
    else in the first."""
    PRICE_INDEX.require(survey.spec)
    if not survey.spec.deflator:
        return price_index(survey, base)
    survey, values = survey.with_positive([survey.spec.deflator], "the deflator")
    logs, in_base = np.log(values[survey.rows, 0]), base_rows(survey, base)
    return survey, np.exp(logs - weighted.mean(logs[in_base], survey.weights[in_base]))


def deflated(survey: Survey, base: int) -> tuple[Survey, Array]:
    """The survey with totals in the money of period ``base``, and the price level used."""
    survey, level = price_level(survey, base)
    unit = f"at {survey.periods[base]} prices" if survey.periods else "at average prices"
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
