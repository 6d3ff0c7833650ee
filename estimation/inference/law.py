"""The laws behind intervals and tests."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.numerics.arrays import Array


@dataclass(frozen=True)
class Law:
    """Student's and Hotelling's with ``df`` degrees of freedom; without, the normal and χ²."""

    df: float = math.inf
    confidence: float = 0.95

    @property
    def critical(self) -> float:
        """The half-width of an interval, in standard errors."""
        upper = (1 + self.confidence) / 2
        return float(
            special.stdtrit(self.df, upper) if self.df < math.inf else special.ndtri(upper)
        )

    @property
    def level(self) -> str:
        return f"{100 * self.confidence:.4g}%"

    def p_value(self, statistic: Array | float, restrictions: int) -> Array:
        """Of a Wald statistic. It is NaN with more restrictions than degrees of freedom."""
        if self.df == math.inf:
            return special.chdtrc(restrictions, statistic)
        spare = self.df - restrictions + 1
        if spare < 1:
            return np.full(np.shape(statistic), np.nan)
        return special.fdtrc(restrictions, spare, statistic * spare / (restrictions * self.df))
