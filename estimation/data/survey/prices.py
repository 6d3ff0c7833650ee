"""Prices, and spending in real terms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.data.spec import DataSpec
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
    if not all(survey.spec.prices):
        raise _unpriced(survey.spec, purpose)
    survey, prices = with_own_prices(survey, survey.spec.prices)
    return survey, np.exp(np.log(prices) @ survey.price_mix) if survey.spec.merge else prices


def _unpriced(spec: DataSpec, purpose: str) -> MissingRoleError:
    prices = {good: price for good, price in zip(spec.goods, spec.prices, strict=True) if price}
    rest = [good for good in spec.goods if good not in prices]
    error = MissingRoleError(
        f"{purpose} needs a price for each good, and there is none for "
        f"{listed(map(quoted, rest))}. Name one (`prices`), leave those goods out, or merge them "
        "into one that has the deflator for its price (`merge`)."
    )
    merge = {name: [good for good in parts if good in prices] for name, parts in spec.merge.items()}
    kept = {"shares" if spec.shares else "spending": list(prices), "prices": list(prices.values())}
    remedies: dict[str, Any] = {"Leave them out": {"data": kept | {"merge": merge}}}
    if spec.deflator:
        filled = [price or spec.deflator for price in spec.prices]
        merged = {"prices": filled, "merge": merge | {"other goods": rest}}
        remedies["Merge them, with the deflator as their price"] = {"data": merged}
    error.remedies = remedies
    return error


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
    if (len(survey.present_periods) > 1 or survey.row == "period") and PRICE_INDEX.met(survey.spec):
        survey = survey.remark(
            warning(
                "nominal-pooling",
                "Several periods are pooled in the money of the day, so inflation counts as higher "
                "spending. To avoid that, choose real spending (`real = true` in [select]).",
                {"select": {"real": True}},
            )
        )
    return survey, np.ones(len(survey))
