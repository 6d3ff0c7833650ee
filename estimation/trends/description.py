"""The trends to be explained, and the effect of the good's relative price."""

import numpy as np
import pandas as pd

from estimation.data.spec import Scale
from estimation.data.survey.scales import read_scale
from estimation.errors import MissingRoleError
from estimation.inference.uncertain import Uncertain
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.numerics.linear import independent_columns, least_squares
from estimation.trends.population import Population
from estimation.trends.series import Series

MONEY = ["per_household", "per_head", "per_adult"]


def trends(people: Population) -> pd.DataFrame:
    """Money is in the first period's. ``inequality`` is the paper's ln kappa."""
    series, money = people.series, people.money
    survey = series.survey
    spent = np.exp(series.log_real) * survey.scale

    def per(scale: Scale) -> Array:
        try:
            size = read_scale(survey.screen(), survey.spec, scale)[survey.rows]
        except MissingRoleError:
            return np.full(len(series.periods), np.nan)
        weights = survey.weights * np.isfinite(size)
        sizes = np.bincount(series.period, weights * np.nan_to_num(size))
        return np.bincount(series.period, weights * spent) / np.where(sizes > 0, sizes, np.nan)

    # The share is the file's own, whatever the deflator does within a period.
    paid = survey.weights * survey.scale * survey.total
    paid /= np.bincount(series.period, paid)[series.period]
    share, price = series.means(series.share, paid), series.relative_price
    mean = series.means(np.exp(series.log_real), survey.weights * survey.scale)
    scales: tuple[Scale, ...] = ("household", "per-head", "oecd")
    return pd.DataFrame(
        {
            "period": series.periods,
            "households": np.bincount(series.period),
            "share": share,
            "se": np.sqrt(series.variances(paid * (series.share - share[series.period]))),
            **{name: per(scale) for name, scale in zip(MONEY, scales, strict=True)},
            "inequality": series.means(series.log_real, money) - np.log(mean),
            "relative_price": np.nan if price is None else np.exp(series.means(price, money)),
        }
    )


def price_effect(series: Series, instrument: bool) -> Uncertain | None:
    """gamma, from how the relative price differs within periods and groups, if it does."""
    survey, price = series.survey, series.relative_price
    if price is None:
        return None
    cell = np.unique(series.period * len(survey.groups) + survey.group, return_inverse=True)[1]
    weights, size = survey.weights, cell.max() + 1

    def within(*columns: Array) -> Array:
        values = np.column_stack(columns)
        means = (
            weighted.sums_by(cell, values * weights[:, None], size)
            / np.bincount(cell, weights)[:, None]
        )
        values = values - means[cell]
        return values * (np.abs(values).max(axis=0, initial=0) > 1e-6)

    def powers(x: Array) -> Array:
        return within(x, (x - x.mean()) ** 2)

    rest = within(series.controls.values[survey.rows], price)
    if not rest[:, -1].any() or len(price) < size + rest.shape[1] + 5:
        return None
    keep = independent_columns(rest, weights)
    if not keep[-1]:
        return None
    income = series.log_income if instrument else None
    fit = least_squares(
        np.hstack([powers(series.log_real), rest[:, keep]]),
        within(series.share),
        weights,
        instruments=None if income is None else np.hstack([powers(income), rest[:, keep]]),
    )
    return survey.design.uncertain(
        fit.coefficients[-1, 0], survey.design.covariances(fit)[0, -1, -1]
    )
