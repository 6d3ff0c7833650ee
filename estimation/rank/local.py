"""The series test, Engel curves and basis functions at one price vector."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import DataError, StudyError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, as_matrix, as_positive, as_weights, check_bandwidth
from estimation.rank.series import LEVEL, RankTest, SeriesFit, check_level, closed, spline_for

__all__ = ["LocalRank", "local_rank_test"]

GRID_POINTS = 41


@dataclass(frozen=True, eq=False)
class LocalRank:
    """The rank at a price vector, and the basis functions there.

    ``basis`` and ``basis_se`` (m, rank) are at the totals in ``total``. The first function is the
    constant; the others are uncorrelated, with mean zero and variance one among the households
    nearby, and come in order of strength.
    ``loadings`` (G, rank) rebuild the Engel curves: basis @ loadings.T.
    ``distance`` is how far the nearest observed prices are, in standard deviations.
    """

    test: RankTest
    total: Array
    basis: Array
    basis_se: Array
    loadings: Array
    effective_households: float
    distance: float


@dataclass(frozen=True)
class PricedSample:
    """What stays the same from one price vector to the next."""

    log_total: Array
    shares: Array
    log_prices: Array
    weights: Array
    controls: Array

    @classmethod
    def checked(
        cls,
        total: ArrayLike,
        shares: ArrayLike,
        prices: ArrayLike,
        weights: ArrayLike | None,
        controls: ArrayLike | None,
    ) -> "PricedSample":
        x = np.log(as_positive(total, "total"))
        levels = as_matrix(prices, "prices", len(x))
        if (levels <= 0).any():
            raise DataError("`prices` has values of zero or less. Pass levels, not logs.")
        return cls(
            x,
            closed(shares, len(x)),
            np.log(levels),
            as_weights(weights, len(x)),
            as_matrix(controls, "controls", len(x)),
        )

    @cached_property
    def price_scale(self) -> Array:
        """One over each log price's standard deviation; zero for a price that never moves."""
        spread = np.sqrt(weighted.variance(self.log_prices, self.weights))
        return np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9)

    def median_prices(self) -> Array:
        return np.exp([weighted.quantiles(logs, self.weights, 0.5) for logs in self.log_prices.T])

    def at(self, prices: Array, *, bandwidth: float, level: float) -> LocalRank:
        if len(prices) != self.log_prices.shape[1]:
            raise StudyError(
                f"The price vector has {len(prices)} prices and the data have "
                f"{self.log_prices.shape[1]}. Give one for each price column, in their order."
            )
        gaps = ((self.log_prices - np.log(prices)) * self.price_scale)[:, self.price_scale > 0]
        squared = (gaps**2).sum(axis=1) / max(gaps.shape[1], 1)
        weights = self.weights * np.exp(-0.5 * (squared - squared.min()) / bandwidth**2)
        x, ones = self.log_total, np.ones((len(weights), 1))
        tilts = gaps * (x - weighted.mean(x, weights))[:, None]
        spline = spline_for(x, weights)
        terms = spline.values(x)[:, 1:]
        fit = SeriesFit.fit(
            terms, np.hstack([ones, gaps, tilts, self.controls]), self.shares, weights
        )
        test = fit.test(level)

        grid = weighted.central_grid(x, weights, GRID_POINTS, tail=0.025)
        centre = weighted.mean(terms, weights)
        on_grid = (spline.values(grid)[:, 1:] - centre) @ fit.unscale
        mix, slopes = _basis(fit, test.rank - 1, (terms - centre) @ fit.unscale, weights)
        functions = on_grid @ fit.scaled @ mix
        # The first function rises from end to end; each later one ends above its middle.
        reference = np.r_[functions[0, :1], functions[GRID_POINTS // 2, 1:]]
        sign = np.where(functions[-1] >= reference, 1.0, -1.0)
        covariance = np.einsum("jk,ajbl,lk->kab", mix, fit.covariance, mix)
        se = np.sqrt(((on_grid @ covariance) * on_grid).sum(axis=2).T)
        means = self._level(fit, terms - centre, gaps, weights)
        return LocalRank(
            test=test,
            total=np.exp(grid),
            basis=np.column_stack([np.ones(len(grid)), functions * sign]),
            basis_se=np.column_stack([np.zeros(len(grid)), se]),
            loadings=np.column_stack([means, slopes * sign]),
            effective_households=weighted.effective_size(weights),
            distance=float(np.sqrt(squared.min())),
        )

    def _level(self, fit: SeriesFit, terms: Array, gaps: Array, weights: Array) -> Array:
        """The mean shares at the price vector: the intercept, once spending is accounted for."""
        rest = self.shares - terms @ (fit.unscale @ fit.scaled @ fit.colour)
        centre = weighted.mean(gaps, weights)
        root = np.sqrt(weights)[:, None]
        slopes = np.linalg.lstsq((gaps - centre) * root, rest * root, rcond=1e-4)[0]
        return weighted.mean(rest, weights) - centre @ slopes


def _basis(fit: SeriesFit, count: int, terms: Array, weights: Array) -> tuple[Array, Array]:
    """The mixes (r, count) of whitened shares that are the basis functions, and the loadings.

    The strongest singular functions are made uncorrelated among the households nearby.
    """
    mix = np.linalg.svd(fit.scaled, full_matrices=False)[2][:count].T
    functions = terms @ fit.scaled @ mix
    root = np.linalg.cholesky(functions.T @ (functions * weights[:, None]) / weights.sum())
    return mix @ np.linalg.inv(root).T, fit.colour.T @ mix @ root


def local_rank_test(
    total: ArrayLike,
    shares: ArrayLike,
    prices: ArrayLike,
    *,
    at: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    controls: ArrayLike | None = None,
    bandwidth: float = 1.0,
    level: float = LEVEL,
) -> LocalRank:
    """The rank of ``shares`` (n, G) at the prices ``at``, by default the median of each.

    Households count by a Gaussian kernel in the root-mean-square standardised distance of their
    log ``prices`` (n, P) from ``at``. All totals and prices are in levels.
    """
    check_level(level)
    check_bandwidth(bandwidth)
    sample = PricedSample.checked(total, shares, prices, weights, controls)
    vector = sample.median_prices() if at is None else as_positive(at, "at")
    return sample.at(vector, bandwidth=bandwidth, level=level)
