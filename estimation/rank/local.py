"""The series test, Engel curves and basis functions at one price vector."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from estimation.inference.law import NORMAL, Law
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.numerics.splines import SplineBasis
from estimation.rank.priced import PricedSample
from estimation.rank.series import (
    TERMS,
    RankTest,
    SeriesFit,
    spline_for,
    spline_terms,
    stacked,
    standardised,
)

__all__ = ["LocalRank"]

GRID_POINTS = 41
TAIL = 0.025


@dataclass(frozen=True, eq=False)
class LocalRank:
    """The rank at a price vector, with the Engel curves and the basis functions there.

    ``shares`` (m, G) and ``basis`` (m, rank) are at the totals in ``total``. The first function
    is the constant; the others are uncorrelated, with mean zero and variance one, and come in
    order of strength. ``basis @ loadings.T`` is the part of the curves that has that rank.
    ``distance`` is how far the nearest observed prices are, in standard deviations.
    ``shares_se`` is None in a sweep of many vectors.
    """

    test: RankTest
    total: Array
    shares: Array
    shares_se: Array | None
    basis: Array
    basis_covariance: Array
    loadings: Array
    effective_households: float
    distance: float
    law: Law = field(default=NORMAL, kw_only=True, repr=False)
    effective_clusters: float = field(default=np.inf, kw_only=True, repr=False)

    @property
    def basis_se(self) -> Array:
        return np.sqrt(np.einsum("mkk->mk", self.basis_covariance).clip(0))


def with_constant(
    functions: Array, covariance: Array, loadings: Array
) -> tuple[Array, Array, Array]:
    """Sign the functions and put the constant first. ``loadings`` has its column already.

    The first function rises from end to end; each later one ends above its middle.
    """
    reference = np.r_[functions[0, :1], functions[len(functions) // 2, 1:]]
    signs = np.r_[1, np.where(functions[-1] >= reference, 1.0, -1.0)]
    basis = np.column_stack([np.ones(len(functions)), functions])
    padded = np.zeros((len(basis), len(signs), len(signs)))
    padded[:, 1:, 1:] = covariance
    return basis * signs, padded * np.outer(signs, signs), loadings * signs


@dataclass(frozen=True)
class SeriesModel:
    """The regressors that all price vectors share: 1, p, x, p x, controls, the spline's terms.

    With an instrument, the first stage's residual is a control, and the test is of the curves in
    income, which have the same rank.
    """

    sample: PricedSample

    @cached_property
    def _spline(self) -> SplineBasis:
        return spline_for(self.sample.log_total, self.sample.weights)

    @cached_property
    def _data(self) -> Array:
        sample = self.sample
        x = (sample.log_total - sample.log_total.mean())[:, None]
        ones, prices = np.ones_like(x), sample.components
        stage = None if sample.log_income is None else sample.first_stage
        controls = standardised(
            np.hstack([ones, sample.controls, *([stage.residuals] if stage else [])])
        )
        others = np.hstack([ones, prices, x, prices * x, controls])
        return stacked(others, spline_terms(self._spline, sample.log_total), sample.shares)

    @cached_property
    def _mean_shares(self) -> Array:
        return self.sample.shares.mean(axis=0)

    @cached_property
    def _on_income(self) -> "SeriesModel | None":
        income = self.sample.log_income
        return (
            None
            if income is None
            else SeriesModel(replace(self.sample, log_total=income, log_income=None))
        )

    def _fit(self, prices: Array, bandwidth: float) -> tuple[SeriesFit, Array, float]:
        sample, data = self.sample, self._data
        weights, distance = sample.near(prices, bandwidth)
        place, goods = sample.place(prices), sample.shares.shape[1]
        # (p - p~) x stands in for p x and x, which leaves the slope at p~ to the spline.
        others = np.eye(len(data), len(data) - TERMS - goods)
        others[len(place) + 1, len(place) + 2 : 2 * len(place) + 2] = -place
        fit = SeriesFit.fit(
            data,
            np.delete(others, len(place) + 1, axis=1),
            goods,
            weights,
            sample.design,
            weights / sample.weights,
        )
        return fit, weights, distance

    def at(self, prices: Array, bandwidth: float, level: float, *, bands: bool = True) -> LocalRank:
        sample, data = self.sample, self._data
        fit, weights, distance = self._fit(prices, bandwidth)
        test = (self._on_income._fit(prices, bandwidth)[0] if self._on_income else fit).test(level)
        place, goods = sample.place(prices), sample.shares.shape[1]

        moments = fit.gram / weights.sum()
        terms = slice(-goods - TERMS, -goods)
        means = moments[0]
        spread = moments - np.outer(means, means)
        # The level at p~ comes from prices alone, so the controls stay at their means there.
        own = slice(1, len(place) + 1)
        tilt = np.linalg.lstsq(spread[own, own], place - means[own], rcond=1e-8)[0]
        at_prices = means + tilt @ spread[own]
        grid = weighted.central_grid(sample.log_total, weights, GRID_POINTS, tail=TAIL)
        on_grid = (spline_terms(self._spline, grid) - means[terms]) @ fit.unscale
        shift = (means[terms] - at_prices[terms]) @ fit.unscale
        level_shares = self._mean_shares + at_prices[-goods:] + shift @ fit.scaled @ fit.colour

        mix = np.linalg.svd(fit.scaled, full_matrices=False)[2][: test.rank - 1].T
        combined = fit.unscale @ fit.scaled @ mix
        root = np.linalg.cholesky(combined.T @ spread[terms, terms] @ combined)
        loadings = np.column_stack([level_shares, fit.colour.T @ mix @ root])
        mix = mix @ np.linalg.inv(root).T
        halves = (on_grid[:, :, None, None] * mix).reshape(len(grid), fit.scaled.size, len(root))
        covariance = halves.mT @ fit.covariance.reshape(fit.scaled.size, -1) @ halves
        errors = None
        if bands:
            lever = np.sqrt(weights) / weights.sum() * (1 + tilt @ (data[own] - means[own, None]))
            errors = _curve_errors(fit, on_grid + shift, lever)
        return LocalRank(
            test,
            np.exp(grid),
            level_shares + on_grid @ fit.scaled @ fit.colour,
            errors,
            *with_constant(on_grid @ fit.scaled @ mix, covariance, loadings),
            weighted.effective_size(weights),
            distance,
            law=sample.design.law,
            effective_clusters=sample.design.bearing(weights / sample.weights),
        )


def _curve_errors(fit: SeriesFit, on_grid: Array, lever: Array) -> Array:
    operators, along = np.vstack([lever, fit.directions]).T, np.insert(on_grid, 0, 1, axis=1)
    covariances = fit.design.spreads([operators], [fit.errors.T @ fit.colour])
    return np.sqrt(((along @ covariances) * along).sum(axis=2).T.clip(0))
