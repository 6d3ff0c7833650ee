"""The laws behind intervals and tests."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.numerics.arrays import Array

_DRAWS = 10_000


@dataclass(frozen=True)
class Law:
    """Student's and Hotelling's with ``df`` degrees of freedom; without, the normal and χ².

    With ``normal_limits``, only the tests heed them.
    """

    df: float = math.inf
    confidence: float = 0.95
    normal_limits: bool = False

    @property
    def _normal(self) -> float:
        return float(special.ndtri((1 + self.confidence) / 2))

    @property
    def critical(self) -> float:
        """The half-width of an interval, in standard errors."""
        if self.normal_limits or self.df == math.inf:
            return self._normal
        return float(special.stdtrit(self.df, (1 + self.confidence) / 2))

    @property
    def level(self) -> str:
        return f"{100 * self.confidence:.4g}%"

    def limits(self, estimate: Array, draws: Array) -> Array:
        """A bootstrap's percentiles, set as much further apart as Student's law asks."""
        ends = np.quantile(draws, [(1 - self.confidence) / 2, (1 + self.confidence) / 2], axis=0)
        return estimate + (ends - estimate) * (self.critical / self._normal)

    def uniform(self, covariances: Array) -> Array:
        """The half-width of a band that holds all of m estimates at once, for each of several
        ``covariances`` (G, m, m): a quantile of the largest |t|, over fixed normal draws."""
        draws = np.random.default_rng(0).standard_normal((_DRAWS, covariances.shape[1]))
        widths = []
        for covariance in np.nan_to_num(covariances):
            se = np.sqrt(np.diag(covariance).clip(1e-300))
            sizes, axes = np.linalg.eigh(covariance / np.outer(se, se))
            # The symmetric root does not depend on the signs of the axes.
            root = axes * np.sqrt(sizes * (sizes > 1e-9)) @ axes.T
            widths.append(np.quantile(np.abs(draws @ root).max(axis=1), self.confidence))
        normal = np.maximum(np.array(widths) * (draws.shape[1] > 1), self._normal)
        if self.normal_limits or self.df == math.inf:
            return normal
        # Each estimate's error has a noise of its own, so Student's law applies to each tail.
        return special.stdtrit(self.df, special.ndtr(normal))

    def p_value(self, statistic: Array | float, restrictions: int) -> Array:
        """Of a Wald statistic. It is NaN with more restrictions than degrees of freedom."""
        if self.df == math.inf:
            return special.chdtrc(restrictions, statistic)
        spare = self.df - restrictions + 1
        if spare < 1:
            return np.full(np.shape(statistic), np.nan)
        return special.fdtrc(restrictions, spare, statistic * spare / (restrictions * self.df))

    def of_squares(self, trace: Array, squares: Array) -> "SumOfSquares":
        """For a sum of squared estimates, from the trace of their covariance and of its square."""
        if self.df < math.inf:
            # An estimated covariance looks less even than it is.
            df = max(self.df, 2)
            unbiased = (squares - trace**2 / df) * df**2 / ((df - 1) * (df + 2))
            squares = np.maximum(unbiased, squares / df)
        return SumOfSquares(trace, trace**2 / squares, self.df)


@dataclass(frozen=True)
class SumOfSquares:
    """Satterthwaite's law: ``mean`` times a χ² over its ``terms``, or an F if that is estimated."""

    mean: Array
    terms: Array
    df: float

    def p_value(self, statistic: Array) -> Array:
        if self.df == math.inf:
            return special.chdtrc(self.terms, statistic * self.terms / self.mean)
        return special.fdtrc(self.terms, self.terms * self.df, statistic / self.mean)

    def critical(self, level: float) -> Array:
        if self.df == math.inf:
            return special.chdtri(self.terms, level) * self.mean / self.terms
        return special.fdtri(self.terms, self.terms * self.df, 1 - level) * self.mean


NORMAL = Law()
