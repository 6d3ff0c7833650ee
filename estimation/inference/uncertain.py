"""Sandwich covariances, the delta method and Wald tests, for any vector of parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from estimation.numerics.arrays import Array, Index, blocks
from estimation.numerics.linear import chi2_tail
from estimation.numerics.weighted import Z95

_STEP = 1e-30


@dataclass(frozen=True)
class Uncertain:
    """Estimates with their standard errors."""

    estimate: Array
    se: Array

    def __getitem__(self, which: object) -> "Uncertain":
        return Uncertain(self.estimate[which], self.se[which])  # type: ignore[call-overload]

    @property
    def lower(self) -> Array:
        return self.estimate - Z95 * self.se

    @property
    def upper(self) -> Array:
        return self.estimate + Z95 * self.se

    @property
    def p_value(self) -> Array:
        """Of the null that the true value is zero."""
        missing = np.full(np.shape(self.se), np.nan)
        return chi2_tail(np.divide(self.estimate, self.se, out=missing, where=self.se > 0) ** 2, 1)

    def columns(self, name: str = "estimate") -> dict[str, Array]:
        return {name: self.estimate, "se": self.se, "lower": self.lower, "upper": self.upper}


def _scale(matrix: Array) -> Array:
    scale = np.sqrt(np.abs(np.diag(matrix)))
    return np.where(scale > 0, scale, 1)


def inverse(matrix: Array) -> Array:
    """Scaled first, since parameters come in very different units."""
    scale = np.outer(_scale(matrix), _scale(matrix))
    return np.linalg.inv(matrix / scale) / scale


def flat_direction(information: Array, *, tolerance: float = 1e-13) -> Array | None:
    """The parameters' parts in a mix of them that the data say nothing about, if there is one."""
    scale = _scale(information)
    spread, turn = np.linalg.eigh(information / np.outer(scale, scale))
    return np.abs(turn[:, 0]) if spread[0] <= tolerance * spread[-1] else None


def score_variance(scores: Iterable[tuple[slice, Array]], clusters: Index | None) -> Array:
    """The variance of a sum of scores, given block by block. ``clusters`` count from zero."""
    total, units = np.zeros(()), 0
    for rows, block in scores:
        if clusters is None:
            total, units = total + block.T @ block, units + len(block)
        else:
            units, size = int(clusters.max()) + 1, len(block)
            places = (clusters[rows], np.arange(size))
            total = total + sparse.csr_array((np.ones(size), places), (units, size)) @ block
    return (total if clusters is None else total.T @ total) * units / (units - 1)


def delta_method(
    function: Callable[[Array], Array], parameters: Array, covariance: Array, *, width: int = 1
) -> Uncertain:
    """``function`` maps a batch of parameters (B, P) to values (B, ...), using ``width`` numbers
    for each. It must take complex numbers: a complex step gives derivatives to all digits."""
    scale = _scale(covariance)
    spread, turn = np.linalg.eigh(covariance / np.outer(scale, scale))
    directions = (scale[:, None] * turn * np.sqrt(spread.clip(0))).T
    estimate = function(parameters[None])[0]
    variance = np.zeros(np.shape(estimate))
    for batch in blocks(len(directions), width, cells=500_000):
        slopes = function(parameters + 1j * _STEP * directions[batch]).imag / _STEP
        variance += (slopes**2).sum(axis=0)
    return Uncertain(estimate, np.sqrt(variance))


def wald(
    contrasts: Array, parameters: Array, covariance: Array, *, clusters: int = 0
) -> tuple[float, int, float]:
    """Statistic, degrees of freedom and p-value of the null ``contrasts @ parameters = 0``.

    The statistic is NaN where the covariance is singular, as with fewer clusters than contrasts.
    With ``clusters`` the p-value is from Hotelling's law, since few make the chi-square reject.
    """
    value, spread = contrasts @ parameters, contrasts @ covariance @ contrasts.T
    if flat_direction(spread) is not None or 0 < clusters <= len(value):
        return np.nan, len(value), np.nan
    statistic = float(value @ inverse(spread) @ value)
    if clusters:
        spare = clusters - len(value)
        ratio = statistic * spare / (len(value) * (clusters - 1))
        return statistic, len(value), float(special.fdtrc(len(value), spare, ratio))
    return statistic, len(value), float(chi2_tail(statistic, len(value)))
