"""Tests of normality: a rotation is identified only if at most one factor is Gaussian."""

import numpy as np
from scipy import special, stats

from estimation.numerics.arrays import Array


def normal_scores(count: int) -> Array:
    """Blom's approximation to the expected normal order statistics."""
    return special.ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))


def shapiro_wilk(values: Array) -> tuple[float, float]:
    statistic, p_value = stats.shapiro(values)
    return float(statistic), float(p_value)


def shapiro_francia(values: Array) -> tuple[float, float]:
    """The squared correlation of the Q-Q plot, with Royston's normal approximation."""
    statistic = np.corrcoef(np.sort(values), normal_scores(len(values)))[0, 1] ** 2
    log_size = np.log(len(values))
    centre = -1.2725 + 1.0521 * (np.log(log_size) - log_size)
    spread = 1.0308 - 0.26758 * (np.log(log_size) + 2 / log_size)
    return float(statistic), float(
        special.ndtr((centre - np.log(max(1 - statistic, 1e-300))) / spread)
    )
