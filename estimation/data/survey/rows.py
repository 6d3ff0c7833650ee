"""Tells households from group means, and from the periods of a time series."""

import numpy as np

from estimation.data.spec import DataSpec
from estimation.data.survey.budgets import Budgets
from estimation.numerics.arrays import Array, Index, dummies

HOUSEHOLD = "household"
_NOUNS = {"households": HOUSEHOLD, "means": "group mean", "periods": "period"}
_FEW_PERIODS, _MOST_GROUPS, _LONGEST = 5, 30, 1000


def kind_of_rows(spec: DataSpec, budgets: Budgets, period: Index) -> str:
    """What one row is. Means have lost most of the scatter of households, and a series moves
    smoothly from row to row."""
    if spec.rows:
        return _NOUNS[spec.rows]
    sizes = np.bincount(period[period >= 0])
    if not budgets.goods or sizes.max(initial=0) > (_MOST_GROUPS if spec.period else _LONGEST):
        return HOUSEHOLD
    known = np.isfinite(budgets.shares).all(axis=1) & (budgets.total > 0) & (period >= 0)
    shares, x = budgets.shares[known], np.log(budgets.total[known])
    if not spec.period:
        smooth = len(x) >= 15 and _persistence(x[:, None]) > 0.8 and _persistence(shares) > 0.7
        return _NOUNS["periods"] if smooth else HOUSEHOLD
    if len(sizes) < _FEW_PERIODS or sizes.max() == 1:
        return _NOUNS["periods"] if sizes.max() == 1 < len(sizes) else HOUSEHOLD
    levels = np.column_stack([np.ones(len(x)), dummies(period[known])])
    rest, within = (
        ((shares - design @ np.linalg.lstsq(design, shares)[0]) ** 2).sum()
        for design in (np.column_stack([levels, x]), levels)
    )
    return _NOUNS["means"] if rest < 0.3 * within else HOUSEHOLD


def _persistence(values: Array) -> float:
    centred = values - values.mean(axis=0)
    return float((centred[1:] * centred[:-1]).sum() / max((centred**2).sum(), 1e-300))
