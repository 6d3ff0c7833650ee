"""Chen's (2008) kernel test of the local rank, with its Engel curves and basis functions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from estimation.errors import FitError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, blocks
from estimation.rank.directions import (
    BANDWIDTHS,
    MOST_DIRECTIONS,
    Directions,
    cross_validation,
    epanechnikov,
    inverse_regression,
    scored_households,
)
from estimation.rank.local import GRID_POINTS, TAIL, LocalRank, with_constant
from estimation.rank.priced import PricedSample
from estimation.rank.series import RankTest

_EXACT_UP_TO = 1000
_BINS = 100
_TOO_FEW = "Too few households are near these prices. Widen the bandwidth."


@dataclass(frozen=True)
class KernelModel:
    """``surface`` is the cross-validation loss by number of directions, from 1, and bandwidth."""

    sample: PricedSample
    found: Directions
    surface: Array
    bandwidths: tuple[float, ...]
    count: int
    bandwidth: float

    @classmethod
    def fit(cls, sample: PricedSample, count: int | None, bandwidth: float | None) -> "KernelModel":
        """Cross-validation chooses whichever of the two is not given."""
        regressors = np.column_stack([sample.log_prices, sample.log_total])
        found = inverse_regression(regressors, sample.shares, weights=sample.weights)
        if count and count > len(found.eigenvalues):
            raise FitError(
                f"Prices and spending vary in only {len(found.eigenvalues)} directions. Ask for "
                "no more than that."
            )
        bandwidths = tuple(sorted({*BANDWIDTHS, bandwidth or BANDWIDTHS[0]}))
        variates = (regressors - regressors.mean(axis=0)) @ found.directions
        most = max(MOST_DIRECTIONS, count or 0)
        surface = cross_validation(variates[:, :most], sample.shares, sample.weights, bandwidths)
        _, count, bandwidth = min(
            (loss, d + 1, bandwidths[h])
            for (d, h), loss in np.ndenumerate(surface)
            if count in (None, d + 1) and bandwidth in (None, bandwidths[h])
        )
        return cls(sample, found, surface, bandwidths, count, bandwidth)

    @cached_property
    def _variates(self) -> Array:
        return self._project(self.sample.log_prices, self.sample.log_total)

    def _project(self, log_prices: Array, log_total: Array) -> Array:
        directions = self.found.directions[:, : self.count]
        return log_prices @ directions[:-1] + np.outer(log_total, directions[-1])

    @cached_property
    def _outcomes(self) -> Array:
        """Uncentred shares of the goods that vary, less the smallest, or (7) is singular."""
        shares = self.sample.shares[:, np.ptp(self.sample.shares, axis=0) > 0]
        return np.delete(shares, (self.sample.weights @ shares).argmin(), axis=1)

    @cached_property
    def _noise(self) -> Array:
        """(7)."""
        weights, scored = self.sample.weights, scored_households(len(self._variates))
        errors = self._outcomes[scored]
        for part in blocks(len(scored), len(weights)):
            kernel = epanechnikov(self._variates[scored[part]], self._variates, self.bandwidth)
            kernel *= weights
            errors[part] -= kernel @ self._outcomes / kernel.sum(axis=1, keepdims=True)
        return errors.T @ (errors * weights[scored, None]) / weights[scored].sum()

    @cached_property
    def _spending(self) -> tuple[Array, Array]:
        """The totals that the sum over i in (6) runs through, and their weights."""
        x, weights = self.sample.log_total, self.sample.weights
        values, cells = np.unique(x, return_inverse=True)
        if len(values) > (_EXACT_UP_TO if len(x) <= _EXACT_UP_TO else _BINS):
            cells = np.unique(((x - x[0]) / np.ptp(x) * (_BINS - 1)).round(), return_inverse=True)[
                1
            ]
        mass = np.bincount(cells, weights)
        return np.bincount(cells, weights * x) / mass, mass / len(x)

    def test(self, prices: Array, level: float) -> RankTest:
        """(5) and (6), over the finite-sample variance of appendix C. Nothing is n by n."""
        totals, mass = self._spending
        points, weights = self._project(np.log(prices), totals), self.sample.weights
        goods = self._outcomes.shape[1]
        sums, own = np.zeros((len(mass), goods)), np.zeros((goods, goods))
        products, diagonal = np.zeros((len(mass), len(mass))), 0.0
        for part in blocks(len(weights), len(mass)):
            kernel = epanechnikov(points, self._variates[part], self.bandwidth)
            kernel *= np.outer(np.sqrt(mass), weights[part])
            outcomes, squares = self._outcomes[part], np.einsum("ij,ij->j", kernel, kernel)
            sums += kernel @ outcomes
            own += outcomes.T @ (outcomes * squares[:, None])
            products += kernel @ kernel.T
            diagonal += squares @ squares
        # The factor n (n - 1) is in both the sum of eigenvalues and its standard error.
        pairs = (products**2).sum() - diagonal
        if pairs <= 1e-9 * diagonal or not pairs:
            raise FitError(_TOO_FEW)
        try:
            eigenvalues = linalg.eigvalsh(sums.T @ sums - own, self._noise)
        except linalg.LinAlgError:
            raise FitError(
                "The shares' errors are collinear. Merge goods or widen the bandwidth."
            ) from None
        statistic = (np.cumsum(eigenvalues) / np.sqrt(2 * np.arange(1, goods + 1) * pairs))[::-1]
        p_value = special.ndtr(-statistic)
        standing = np.flatnonzero(p_value >= level)
        if len(standing) and standing[0] == 0:
            raise FitError(_TOO_FEW)
        rank = int(standing[0]) if len(standing) else goods
        critical = np.full(goods, -special.ndtri(level))
        return RankTest(rank, not len(standing), np.arange(goods), statistic, p_value, critical)

    def at(self, prices: Array, level: float) -> LocalRank:
        sample = self.sample
        distance = sample.near(prices, 1.0)[1]
        test = self.test(prices, level)
        grid = weighted.central_grid(sample.log_total, sample.weights, GRID_POINTS, tail=TAIL)
        kernel = epanechnikov(self._project(np.log(prices), grid), self._variates, self.bandwidth)
        kernel *= sample.weights
        covered = np.count_nonzero(kernel, axis=1) >= 5
        if covered.sum() < 8:
            raise FitError(_TOO_FEW)
        nearby = weighted.effective_size(kernel.sum(axis=0))
        grid, kernel = grid[covered], kernel[covered] / kernel[covered].sum(axis=1, keepdims=True)
        curves = kernel @ sample.shares
        covariance = np.array(
            [_covariance(row, sample, fit) for row, fit in zip(kernel, curves, strict=True)]
        )

        # (10), with the principal components of the curves for the matrix.
        centred = curves - curves.mean(axis=0)
        scale = np.sqrt(weighted.variance(sample.shares, sample.weights)).clip(1e-12)
        _, strength, right = np.linalg.svd(
            centred / scale / np.sqrt(len(grid)), full_matrices=False
        )
        mix = (right / scale).T[:, : test.rank - 1] / strength[: test.rank - 1]
        functions = centred @ mix
        loadings = np.column_stack([curves.mean(axis=0), centred.T @ functions / len(grid)])
        return LocalRank(
            test,
            np.exp(grid),
            curves,
            np.sqrt(np.einsum("mgg->mg", covariance)),
            *with_constant(functions, mix.T @ covariance @ mix, loadings),
            nearby,
            distance,
            law=sample.design.law,
        )


def _covariance(operator: Array, sample: PricedSample, fit: Array) -> Array:
    near = np.flatnonzero(operator)
    scores = (sample.shares[near] - fit) * operator[near, None]
    return sample.design.variance([(near, scores)])
