"""Households with prices, and how near each is to a price vector."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import DataError, StudyError
from estimation.inference.design import Design, as_design
from estimation.inference.instruments import first_stage
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, as_matrix, as_positive, as_weights
from estimation.numerics.linear import LinearFit
from estimation.rank.series import closed


@dataclass(frozen=True)
class PricedSample:
    """Households in order of spending, so that nothing depends on the order of the rows."""

    log_total: Array
    shares: Array
    log_prices: Array
    weights: Array
    controls: Array
    design: Design
    log_income: Array | None = None

    @classmethod
    def checked(
        cls,
        total: ArrayLike,
        shares: ArrayLike,
        prices: ArrayLike,
        weights: ArrayLike | None,
        controls: ArrayLike | None,
        design: Design | None = None,
        income: ArrayLike | None = None,
    ) -> "PricedSample":
        x = np.log(as_positive(total, "total"))
        levels, values = as_matrix(prices, "prices", len(x)), closed(shares, len(x))
        if (levels <= 0).any():
            raise DataError("`prices` has values of zero or less. Pass levels, not logs.")
        order = np.lexsort([*levels.T, *values.T, x])
        weight, shifters = as_weights(weights, len(x)), as_matrix(controls, "controls", len(x))
        return cls(
            x[order],
            values[order],
            np.log(levels[order]),
            weight[order],
            shifters[order],
            as_design(design, len(x)).take(order),
            None if income is None else np.log(as_positive(income, "income", len(x)))[order],
        )

    @cached_property
    def first_stage(self) -> LinearFit | None:
        assert self.log_income is not None
        known = np.hstack([self.controls, self.components])
        return first_stage(self.log_total, self.log_income, known, self.weights)

    def price_quantiles(self, levels: ArrayLike) -> Array:
        """Of each price, in levels: shape (levels, P), or (P,) for a single level."""
        found = [weighted.quantiles(logs, self.weights, levels) for logs in self.log_prices.T]
        return np.exp(found).T

    @cached_property
    def _centre(self) -> Array:
        return weighted.mean(self.log_prices, self.weights)

    @cached_property
    def _scale(self) -> Array:
        """One over each log price's standard deviation; zero for a price that never moves."""
        spread = np.sqrt(weighted.variance(self.log_prices, self.weights))
        return np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9)

    @cached_property
    def _standard(self) -> Array:
        return (self.log_prices - self._centre) * self._scale

    @cached_property
    def _lengths(self) -> Array:
        return (self._standard**2).sum(axis=1)

    @cached_property
    def _axes(self) -> Array:
        spread, axes = np.linalg.eigh(self._standard.T @ (self._standard * self.weights[:, None]))
        seen = np.flatnonzero(spread > 1e-10 * len(self.weights))[::-1]
        signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))])
        return (axes * signs)[:, seen] / np.sqrt(spread[seen] / len(self.weights))

    @cached_property
    def components(self) -> Array:
        """The log prices' principal components (n, r), of unit variance. Null ones drop out."""
        return self._standard @ self._axes

    def standard(self, prices: Array) -> Array:
        if prices.shape[-1] != len(self._scale):
            raise StudyError(
                f"The price vector has {prices.shape[-1]} prices and the data have "
                f"{len(self._scale)}. Give one for each good, in their order."
            )
        return (np.log(prices) - self._centre) * self._scale

    def place(self, prices: Array) -> Array:
        """Price vectors in terms of ``components``."""
        return self.standard(prices) @ self._axes

    def near(self, prices: Array, bandwidth: float) -> tuple[Array, float]:
        """Weights from a Gaussian kernel in the standardised distance, and the least distance."""
        target = self.standard(prices)
        squared = self._lengths - 2 * self._standard @ target + target @ target
        squared /= max(np.count_nonzero(self._scale), 1)
        least = squared.min()
        weights = self.weights * np.exp(-0.5 * (squared - least) / bandwidth**2)
        return weights, float(np.sqrt(least)) if least > 1e-12 else 0.0
