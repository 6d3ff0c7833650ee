"""Simulated surveys whose true Engel curves and rank are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from estimation.errors import StudyError
from estimation.numerics.arrays import Array, Index

__all__ = ["Simulation", "simulate_survey"]

# Name: size, and the slope and curvature of the share in log spending relative to that size.
_GOODS = {
    "food": (0.26, -0.42, 0.02),
    "housing": (0.22, -0.02, -0.16),
    "transport": (0.13, 0.34, -0.10),
    "leisure": (0.12, 0.50, 0.30),
    "fuel": (0.08, -0.46, 0.24),
    "clothing": (0.08, 0.26, -0.06),
    "services": (0.07, 0.30, 0.20),
    "alcohol": (0.04, 0.12, -0.16),
    "furnishings": (0.06, 0.32, 0.08),
    "health": (0.05, 0.04, 0.16),
    "tobacco": (0.03, -0.36, -0.04),
    "fares": (0.03, 0.08, 0.22),
    "education": (0.03, 0.42, 0.26),
    "communication": (0.04, -0.22, -0.06),
}
# Name: adults, children, mean age, log spending above the mean, and the shift in necessities.
_TYPES = {
    "couple": (2, 0, 45, 0.08, -0.04),
    "family": (2, 2, 38, 0.18, 0.14),
    "pensioner": (1, 0, 73, -0.22, 0.06),
    "single": (1, 0, 36, -0.12, -0.14),
}
_FIRST_MIX = np.array([0.28, 0.38, 0.17, 0.17])
_LAST_MIX = np.array([0.27, 0.26, 0.20, 0.27])
_REGIONS = ("Centre", "East", "North", "South", "West", "Islands")
_TYPICAL_TOTAL = 400.0


@dataclass(frozen=True, eq=False)
class Simulation:
    """A survey drawn from a QUAIDS model, with the model.

    ``roles`` is the ``[data]`` table of a study of ``frame``. ``expected`` holds each
    household's true shares. ``alpha`` has a row for each household type. ``real`` is each
    household's true log real spending, from that of a typical one, and ``log_prices`` its true
    prices.
    """

    frame: pd.DataFrame
    roles: dict[str, Any]
    expected: Array
    rank: int
    alpha: Array
    beta: Array
    gamma: Array
    curvature: Array
    real: Array
    log_prices: Array

    def shares_at(self, total: Array, *, prices: Array | None = None, kind: int = 0) -> Array:
        """The true Engel curves (totals, G) of one household type. Prices default to one."""
        log_prices = np.zeros(len(self.beta)) if prices is None else np.log(prices)
        alpha = self.alpha[kind]
        real = np.log(total / _TYPICAL_TOTAL) - _log_index(alpha, self.gamma, log_prices)
        return _shares(alpha, self.beta, self.gamma, self.curvature, log_prices, real)

    def shares_at_real(self, real: Array, prices: Array, *, kind: int = 0) -> Array:
        """As ``shares_at``, at values of ``real``."""
        return _shares(
            self.alpha[kind], self.beta, self.gamma, self.curvature, np.log(prices), real
        )

    def compensation(self, total: Array, before: Array, after: Array, *, kind: int = 0) -> Array:
        """The true compensating variation of one household type."""
        old, new = np.log(before), np.log(after)
        start, end = (_log_index(self.alpha[kind], self.gamma, logs) for logs in (old, new))
        utility = (np.log(total / _TYPICAL_TOTAL) - start) * np.exp(-old @ self.beta)
        real = np.exp(new @ self.beta) * utility / (1 + utility * ((old - new) @ self.curvature))
        return _TYPICAL_TOTAL * np.exp(end + real) - total


def simulate_survey(
    *,
    households: int = 1500,
    periods: int = 1,
    goods: int = 6,
    rank: int = 3,
    types: int = 1,
    regions: int = 1,
    price_spread: float = 0.0,
    price_link: float = 0.0,
    growth: float = 0.015,
    inflation: float = 0.03,
    precision: float = 30.0,
    endogeneity: float = 0.0,
    spending_error: float = 0.0,
    cpi_bias: float | Sequence[float] = 0.0,
    villages: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """Draw ``households`` for each of ``periods`` years from 2000 on.

    Shares are Dirichlet around the truth; a higher ``precision`` means less noise. Each region
    and year has its own prices, whose logs have the standard deviation ``price_spread``.
    With ``price_link``, richer households face higher prices of some goods and lower of others.
    ``endogeneity`` ties tastes to the part of spending that income does not explain.
    ``spending_error`` is the standard deviation of an error in the recorded log total.
    Recorded prices outrun the true ones by ``cpi_bias`` a year, which may be one for each good.
    With ``villages``, up to 0.3, each region's households in a year share about that part of the
    noise in their shares, and half of the variance in their incomes.
    """
    if not (
        rank in (1, 2, 3)
        and max(rank, 2) <= goods <= len(_GOODS)
        and 1 <= types <= len(_TYPES)
        and 0 <= villages <= 0.3
        and min(households, periods, regions, precision) > 0
    ):
        raise StudyError(
            f"A simulation takes a rank of 1 to 3, from that many (and 2) to {len(_GOODS)} "
            f"goods, 1 to {len(_TYPES)} types, positive sizes, and villages of 0 to 0.3. "
            "Choose within those."
        )
    rng = np.random.default_rng(seed)
    names = list(_GOODS)[:goods]
    size, slope, bend = np.array([_GOODS[name] for name in names]).T
    size /= size.sum()
    slope, bend = slope - size @ slope, bend - size @ bend
    adults, children, age, level, need = np.array(list(_TYPES.values())[:types]).T
    if types == 1:
        need = np.zeros(1)
    if types == 1 or rank == 1:
        # Types that differed in both needs and spending would tilt pooled flat curves.
        level = np.zeros(types)
    alpha = size * (1 - need[:, None] * slope / np.abs(slope).max())
    beta, curvature = size * slope * (rank > 1), size * bend * (rank > 2)
    gamma = 0.3 * (np.diag(size) - np.outer(size, size))

    count = households * periods
    year = np.repeat(np.arange(periods), households)
    kind = _draw_types(rng, year / max(periods - 1, 1), types)
    region = rng.integers(regions, size=count)
    drift = np.log1p(inflation) + 0.1 * price_spread * np.cos(2.0 * np.arange(goods) + 3)
    national = np.arange(periods)[:, None] * drift
    local = price_spread * rng.standard_normal((periods, regions, goods))
    log_prices = national[year] + local[year, region]

    # Bounded draws keep every true share inside (0, 1).
    earned, unexplained = special.ndtri(rng.uniform(0.004, 0.996, (2, count)))
    shared, village = np.random.default_rng([seed, 3]), year * regions + region
    if villages:
        mixed = (earned + shared.standard_normal(periods * regions)[village]) / np.sqrt(2)
        earned = special.ndtri(0.004 + 0.992 * special.ndtr(mixed))
    trend = np.log1p(growth) * (year - (periods - 1) / 2)
    real = level[kind] + trend + 0.42 * earned + 0.24 * unexplained
    log_prices += price_link * np.outer(real, np.cos(np.arange(goods)))
    log_index = _log_index(alpha[kind], gamma, log_prices)
    expected = _shares(alpha[kind], beta, gamma, curvature, log_prices, real)
    tastes = endogeneity * unexplained[:, None] * size * slope
    if villages:
        reach = np.sqrt(3 * villages / (1 - villages) / precision / size).clip(max=0.75)
        liking = (reach * shared.uniform(-1, 1, (periods * regions, goods)))[village]
        tastes = tastes + expected * (liking - (expected * liking).sum(axis=1, keepdims=True))
    draws = rng.gamma(precision * (expected + tastes).clip(1e-3))
    total = _TYPICAL_TOTAL * np.exp(real + log_index)

    errors = np.outer(np.arange(periods), np.log1p(cpi_bias) * np.ones(goods))
    recorded = log_prices + errors[year]

    columns: dict[str, Any] = {
        "year": 2000 + year,
        "region": np.array(_REGIONS if regions <= len(_REGIONS) else range(1, regions + 1))[region],
        "type": np.array(list(_TYPES))[kind],
        "adults": adults[kind].astype(int),
        "children": (children[kind] > 0) * rng.integers(1, 4, size=count),
        "age": (age[kind] + 6 * rng.standard_normal(count)).round().clip(18).astype(int),
        "total": total
        * np.exp(spending_error * np.random.default_rng([seed, 1]).normal(size=count)),
        "income": 1.15 * total * np.exp(-0.24 * unexplained),
        "weight": rng.uniform(0.6, 1.4, count).round(3),
        "cpi": 100 * np.exp(_log_index(size, gamma, national) + errors @ size)[year],
    }
    columns |= dict(zip(names, (draws / draws.sum(axis=1, keepdims=True)).T, strict=True))
    columns |= {f"p_{name}": np.exp(logs) for name, logs in zip(names, recorded.T, strict=True)}
    roles = {
        "shares": names,
        "prices": [f"p_{name}" for name in names],
        "total": "total",
        "period": "year",
        "income": "income",
        "weight": "weight",
        "deflator": "cpi",
        "adults": "adults",
        "children": "children",
    }
    model = (alpha, beta, gamma, curvature)
    return Simulation(pd.DataFrame(columns), roles, expected, rank, *model, real, log_prices)


def _draw_types(rng: np.random.Generator, progress: Array, types: int) -> Index:
    mix = (_FIRST_MIX + progress[:, None] * (_LAST_MIX - _FIRST_MIX))[:, :types].cumsum(axis=1)
    return (rng.random((len(progress), 1)) * mix[:, -1:] > mix).sum(axis=1)


def _log_index(alpha: Array, gamma: Array, log_prices: Array) -> Array:
    return ((alpha + 0.5 * log_prices @ gamma) * log_prices).sum(axis=-1)


def _shares(
    alpha: Array, beta: Array, gamma: Array, curvature: Array, log_prices: Array, real: Array
) -> Array:
    quadratic = real**2 * np.exp(-log_prices @ beta)
    return alpha + log_prices @ gamma + np.outer(real, beta) + np.outer(quadratic, curvature)
