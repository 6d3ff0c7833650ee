"""Simulated households that report each of two incomes twice, with known slopes."""

import numpy as np
import pandas as pd

from estimation.data.survey.life_cycle import TYPES
from estimation.errors import StudyError
from estimation.numerics.arrays import Array

__all__ = ["simulate_incomes"]

# For each product, a row for each type: slopes in members, money income and income in kind.
SLOPES = {
    "food": np.array([[45, 28, 23, 29, 46], [0.04, 0.06, 0.09, 0.06, 0.1], [0.05] * 5]).T,
    "transport": np.array([[5] * 5, [0.08] * 5, [0.06] * 5], dtype=float).T,
    "durables": np.array([[30, 0, 0, 0, 0], [0.14] * 5, [0.08] * 5]).T,
    "medical": np.array([[0] * 5, [0.03, 0.03, 0.03, 0.04, 0.07], [0.04] * 5]).T,
}
# Each product's mean by type before censoring, and the standard deviation of its error.
_LEVELS = {
    "food": ([170, 260, 270, 230, 160], 32),
    "transport": ([130, 150, 160, 140, 100], 22),
    "durables": ([5, 10, 15, 0, -20], 70),
    "medical": ([-5, 5, 0, 0, 5], 30),
}
_CENSORED = ("durables", "medical")
_MIX = [0.11, 0.35, 0.23, 0.15, 0.16]
_INCOMES = np.array([[1000, 1200, 1300, 1250, 750], [250, 270, 290, 265, 200]])


def simulate_incomes(*, households: int = 2500, skewed: bool = True, seed: int = 0) -> pd.DataFrame:
    """Draw households of five life-cycle types (``type``) from Ventura and Satorra's model.

    ``income`` and ``income_before`` measure money income, and ``in_kind`` and ``in_kind_before``
    income in kind. ``durables`` and ``medical`` are censored at zero, from normal errors. With
    ``skewed``, the true incomes and all other errors are gamma variables with a skewness of one.
    """
    if households < 1:
        raise StudyError("A simulation needs at least one household. Ask for more.")
    rng = np.random.default_rng(seed)

    def noise(normal: bool = not skewed) -> Array:
        return rng.normal(size=households) if normal else (rng.gamma(4, size=households) - 4) / 2

    kind = rng.choice(5, households, p=_MIX)
    small = np.isin(kind, (0, 4))
    members = np.where(small, rng.integers(1, 3, households), 3 + rng.poisson(0.8, households))
    extra = members - np.where(small, 1.5, 3.8)
    money = 260 * noise() + 90 * extra
    in_kind = 0.1 * money + 55 * noise()
    ages = [
        rng.integers(*ends, households)
        for ends in ((22, 65), (25, 50), (40, 64), (50, 80), (65, 90))
    ]
    children = [rng.integers(0, 15, households), rng.integers(15, 25, households)]
    columns = {
        "type": np.array(TYPES)[kind],
        "age": np.choose(kind, ages),
        "members": members,
        "couple": np.where(small, members - 1, rng.random(households) < 0.85),
        "youngest": np.select([kind == 1, kind == 2], children, np.nan),
        "income": _INCOMES[0, kind] + money + 150 * noise(),
        "income_before": 0.95 * (_INCOMES[0, kind] + money) + 150 * noise(),
        "in_kind": _INCOMES[1, kind] + in_kind + 25 * noise(),
        "in_kind_before": _INCOMES[1, kind] + in_kind + 25 * noise(),
    }
    causes = np.column_stack([extra, money, in_kind])
    for product, (means, spread) in _LEVELS.items():
        spent = np.array(means)[kind] + (SLOPES[product][kind] * causes).sum(axis=1)
        spent += spread * noise(normal=product in _CENSORED or not skewed)
        columns[product] = spent.clip(0) if product in _CENSORED else spent
    columns["rest"] = (
        0.5 * (_INCOMES[0, kind] + money).clip(100) * rng.lognormal(0, 0.2, households)
    )
    return pd.DataFrame(columns)
