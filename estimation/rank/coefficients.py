"""The intercepts A1(p) and slopes A2(p) of Chen's (14), as functions of prices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.errors import FitError
from estimation.inference.draws import wild
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, blocks
from estimation.rank.priced import PricedSample
from estimation.rank.series import standardised

_TESTED_VECTORS = 30


@dataclass(frozen=True)
class Coefficients:
    """A regression of shares on log spending that is local linear in log prices.

    An operator (2, n) times the shares gives the intercepts and the slopes at a price vector.
    """

    sample: PricedSample
    bandwidth: float

    @cached_property
    def _centre(self) -> float:
        return float(weighted.mean(self.sample.log_total, self.sample.weights))

    @cached_property
    def _design(self) -> Array:
        sample = self.sample
        prices = np.column_stack([np.ones(len(sample.weights)), sample.components])
        controls = sample.controls - weighted.mean(sample.controls, sample.weights)
        shifters = standardised(controls) if controls.any() else controls[:, :0]
        sloped = prices * (sample.log_total - self._centre)[:, None]
        return np.hstack([prices, sloped, shifters]).T.copy()

    def _solve(self, rows: Array, weights: Array) -> Array:
        design = self._design * weights
        return rows @ np.linalg.pinv(design @ self._design.T, rcond=1e-10, hermitian=True) @ design

    def operator(self, prices: Array) -> Array:
        weights, _ = self.sample.near(prices, self.bandwidth)
        needed = len(self._design) + 10
        size = weighted.effective_size(weights)
        near = weighted.effective_size(weights / self.sample.weights) if size < needed else size
        if size < needed and (near < needed or size > near / 2):
            raise FitError(
                f"Fewer than {needed} households are near some of these prices. Stay nearer to "
                "the data's prices, or widen the bandwidth."
            )
        if size < weighted.FEWEST_EFFECTIVE:
            raise FitError(weighted.too_unequal(len(weights), size))
        place = np.r_[1, self.sample.place(prices)]
        rows = np.zeros((2, len(self._design)))
        rows[:, : 2 * len(place)] = np.kron([[1, -self._centre], [0, 1]], place)
        return self._solve(rows, weights)

    @cached_property
    def residuals(self) -> Array:
        """Of the fit to all households, scaled up for their leverage (HC2) or their cluster's."""
        influence = self._solve(np.eye(len(self._design)), self.sample.weights)
        leverage = np.einsum("kn,kn->n", influence, self._design)
        errors = self.sample.shares - self._design.T @ (influence @ self.sample.shares)
        if self.sample.design.jackknifed:
            return self.sample.design.left_out(influence.T, self._design.T, errors)
        return errors / np.sqrt((1 - leverage).clip(0.05))[:, None]

    def errors(self, operators: Array) -> Array:
        return np.sqrt(self.sample.design.moments([[operators]], [self.residuals])[0])

    def constant_slopes(self, draws: int, seed: int) -> tuple[float, float]:
        """The spread of the slopes over observed prices, and its wild-bootstrap p-value."""
        observed = np.unique(self.sample.log_prices, axis=0)
        if len(observed) < 2:
            raise FitError("Prices do not vary.")
        # The most outlying fifth would add more noise than evidence.
        reach = (self.sample.standard(np.exp(observed)) ** 2).sum(axis=1)
        central = observed[np.argsort(reach, kind="stable")[: max(2, round(0.8 * len(reach)))]]
        chosen = np.unique(np.linspace(0, len(central) - 1, _TESTED_VECTORS).round().astype(int))
        slopes = np.array([self.operator(np.exp(vector))[1] for vector in central[chosen]])
        slopes -= slopes.mean(axis=0)
        scale = np.sqrt((self.errors(slopes) ** 2).mean(axis=0)).clip(1e-15)
        statistic = float(((slopes @ self.sample.shares / scale) ** 2).mean())
        errors = self.residuals / scale
        width = len(slopes) * len(scale)
        scores = (
            (part, (slopes.T[part, :, None] * errors[part, None, :]).reshape(-1, width))
            for part in blocks(len(errors), max(draws, width))
        )
        drawn = wild(self.sample.design.deviations(scores), draws, np.random.default_rng(seed))
        return statistic, float((1 + ((drawn**2).mean(axis=1) >= statistic).sum()) / (1 + draws))
