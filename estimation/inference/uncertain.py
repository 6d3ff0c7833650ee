"""Estimates with their errors, the delta method and Wald tests, for any vector of parameters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from estimation.inference.law import NORMAL, Law
from estimation.numerics.arrays import Array, blocks

_STEP = 1e-30


@dataclass(frozen=True)
class Uncertain:
    """Estimates with their standard errors."""

    estimate: Array
    se: Array
    law: Law = field(default=NORMAL, kw_only=True, repr=False)

    def __getitem__(self, which: object) -> "Uncertain":
        return Uncertain(self.estimate[which], self.se[which], law=self.law)  # type: ignore[call-overload]

    @property
    def lower(self) -> Array:
        return self.estimate - self.law.critical * self.se

    @property
    def upper(self) -> Array:
        return self.estimate + self.law.critical * self.se

    @property
    def p_value(self) -> Array:
        """Of the null that the true value is zero."""
        missing = np.full(np.shape(self.se), np.nan)
        ratio = np.divide(self.estimate, self.se, out=missing, where=self.se > 0)
        return self.law.p_value(ratio**2, 1)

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
    scaled = information / np.outer(scale, scale)
    spread = np.linalg.eigvalsh(scaled)
    return np.abs(np.linalg.eigh(scaled)[1][:, 0]) if spread[0] <= tolerance * spread[-1] else None


def root_of(information: Array) -> Array:
    """A square matrix whose cross-product is like the information, in which parameters are of one
    size. The information need not be symmetric."""
    scale = _scale(information)
    sizes, axes = np.linalg.eigh((information + information.T) / 2 / np.outer(scale, scale))
    return np.sqrt(np.abs(sizes).clip(1e-14))[:, None] * axes.T * scale


def axes_of(covariance: Array) -> Array:
    """A standard deviation along each of its axes, as rows."""
    scale = _scale(covariance)
    spread, turn = np.linalg.eigh(covariance / np.outer(scale, scale))
    return (scale[:, None] * turn * np.sqrt(spread.clip(0))).T


def delta_method(
    function: Callable[[Array], Array], parameters: Array, axes: Array, law: Law, *, width: int = 1
) -> Uncertain:
    """``function`` maps a batch of parameters (B, P) to values (B, ...), using ``width`` numbers
    for each. It must take complex numbers: a complex step gives derivatives to all digits.
    ``axes`` are those of the parameters' covariance."""
    estimate = function(parameters[None])[0]
    variance = np.zeros(np.shape(estimate))
    for part in deviations_of(function, parameters, axes, width):
        variance += (part**2).sum(axis=0)
    return Uncertain(estimate, np.sqrt(variance), law=law)


def deviations_of(
    function: Callable[[Array], Array], parameters: Array, axes: Array, width: int
) -> Iterator[Array]:
    """How it moves along each of the ``axes``, in batches."""
    for batch in blocks(len(axes), width, cells=500_000):
        yield function(parameters + 1j * _STEP * axes[batch]).imag / _STEP


def wald(value: Array, covariance: Array, law: Law) -> tuple[float, int, float]:
    """Statistic, degrees of freedom and p-value of the null that ``value`` is zero.

    The statistic is NaN where the covariance is singular, as with fewer clusters than values.
    """
    if flat_direction(covariance) is not None or law.df < len(value):
        return np.nan, len(value), np.nan
    statistic = float(value @ inverse(covariance) @ value)
    return statistic, len(value), float(law.p_value(statistic, len(value)))
