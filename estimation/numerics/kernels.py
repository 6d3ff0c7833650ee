"""Nadaraya-Watson and local linear regression with a Gaussian kernel."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.errors import FitError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.numerics.smoothing import Loss, minimise_on_log_scale
from estimation.phrases import amount

BINS = 400
_TINY = 1e-290


@dataclass(frozen=True)
class Operators:
    """A smoother at m points.

    The fit is ``level @ y`` and its derivative ``slope @ y``, both operators of shape (m, n).
    ``bias`` (3, m, G) holds the expected squared bias of the level, the product of the two
    biases, and the squared bias of the slope.
    """

    level: Array
    slope: Array
    bias: Array


@dataclass(frozen=True)
class KernelSmoother:
    """A local polynomial of degree 0 or 1.

    Curves are exact. Cross-validation and residuals, which need a fit at every household,
    group the households into at most ``BINS`` values of x, so nothing is n by n.
    """

    x: Array
    weights: Array
    degree: int
    bandwidth: float
    centres: Array
    bins: Index

    @classmethod
    def fit(
        cls,
        x: Array,
        outcomes: Array,
        weights: Array,
        *,
        degree: int,
        bandwidth: float | None,
        folds: Index | None = None,
    ) -> "KernelSmoother":
        """Without a bandwidth, choose one for all outcomes by leaving out each row, or each
        of the ``folds``."""
        centres, bins = _bin(x, weights)
        spread = float(np.sqrt(weighted.variance(x, weights)))
        smoother = cls(x, weights, degree, bandwidth or spread, centres, bins)
        if bandwidth is not None:
            return smoother
        loss = Loss.of(x, outcomes, weights)
        # Below half the widest gap between totals, a curve has nothing to rest on there.
        low, high = weighted.quantiles(centres[bins], weights, [0.01, 0.99])
        gaps = np.diff(centres[(centres >= low) & (centres <= high)])
        smallest = min(max(spread / 20, gaps.max(initial=0) / 3), spread)
        others = None if folds is None else smoother._other_folds(outcomes, folds)

        def score(width: float) -> float:
            tried = replace(smoother, bandwidth=width)
            if folds is None or others is None:
                return loss(tried.leave_one_out(outcomes))
            return loss(outcomes - tried._from(others)[bins, folds])

        return replace(
            smoother, bandwidth=minimise_on_log_scale(score, smallest, 50 * spread, steps=16)
        )

    @cached_property
    def _distance(self) -> Array:
        return self.centres[None, :] - self.centres[:, None]

    @cached_property
    def _kernel(self) -> Array:
        return np.exp(-0.5 * (self._distance / self.bandwidth) ** 2)

    @cached_property
    def _mass(self) -> Array:
        return np.bincount(self.bins, self.weights, len(self.centres))

    def _sums(self, values: Array) -> Array:
        return weighted.sums_by(self.bins, values * self.weights[:, None], len(self.centres))

    @cached_property
    def _tilted(self) -> Array:
        """The equivalent kernel between bins, up to a factor for each row; 1 on the diagonal."""
        if self.degree == 0:
            return self._kernel
        first = (self._kernel * self._distance) @ self._mass
        second = (self._kernel * self._distance**2) @ self._mass
        tilt = np.divide(first, second, out=np.zeros_like(first), where=second > _TINY)
        return self._kernel * (1 - tilt[:, None] * self._distance)

    @cached_property
    def leverage(self) -> Array:
        return self.weights / (self._tilted @ self._mass)[self.bins]

    def fitted(self, values: Array) -> Array:
        totals = self._tilted @ self._mass
        return (self._tilted @ self._sums(values) / totals[:, None])[self.bins]

    def leave_one_out(self, outcomes: Array) -> Array:
        """Each household's error when it is predicted from the others."""
        others = self._tilted - np.eye(len(self.centres))
        sums = self._sums(outcomes)
        # A household's own bin is kept apart, so that one alone in it cancels exactly.
        mass = (others @ self._mass)[self.bins] + (self._mass[self.bins] - self.weights)
        total = (others @ sums)[self.bins] + (sums[self.bins] - outcomes * self.weights[:, None])
        alone = mass <= _TINY
        mass[alone], total[alone] = 1.0, weighted.mean(outcomes, self.weights)
        return outcomes - total / mass[:, None]

    def left_out(self, outcomes: Array, folds: Index) -> Array:
        """Each household's errors when it is predicted from the other folds."""
        return outcomes - self._from(self._other_folds(outcomes, folds))[self.bins, folds]

    def _other_folds(self, outcomes: Array, folds: Index) -> Array:
        """For each bin and fold, the others' weight and then their weighted outcomes."""
        count = folds.max() + 1
        values = np.column_stack([self.weights, outcomes * self.weights[:, None]])
        sums = weighted.sums_by(self.bins * count + folds, values, len(self.centres) * count)
        return (1 - np.eye(count)) @ sums.reshape(len(self.centres), count, -1)

    def _from(self, sums: Array) -> Array:
        """The fits (bins, folds, G) to such sums. Where no row is in reach, their mean."""
        near = np.tensordot(self._kernel, sums, 1)
        near = np.where(near[..., :1] > _TINY, near, sums.sum(axis=0))
        level = near[..., 1:] / near[..., :1]
        if self.degree == 0:
            return level
        moment = self._kernel * self._distance
        first = np.tensordot(moment, sums, 1) / near[..., :1]
        second = ((moment * self._distance) @ sums[..., 0])[..., None] / near[..., :1]
        centre, spread = first[..., :1], second - first[..., :1] ** 2
        seen = spread > 1e-9 * second
        slope = (first[..., 1:] - centre * level) * seen / np.where(seen, spread, 1)
        return level - centre * slope

    def operators(self, points: Array, outcomes: Array) -> Operators:
        """The bias is the distance to a local quadratic fit with the same bandwidth."""
        distance = self.x[None, :] - points[:, None]
        exponent = -0.5 * (distance / self.bandwidth) ** 2
        mass = np.exp(exponent - exponent.max(axis=1, keepdims=True)) * self.weights
        mass /= mass.sum(axis=1, keepdims=True)
        centre = _row_dot(mass, distance)
        distance -= centre
        moment = mass * distance
        spread = _row_dot(moment, distance)
        self._require_neighbours(points, spread)
        skew = _row_dot(moment * distance, distance) / spread
        bend = distance * (distance - skew) - spread
        bending = mass * bend
        bend_spread = _row_dot(bending, bend)
        # With only two totals in reach there is a line but no curvature to see.
        seen = bend_spread > 1e-10 * spread**2
        curvature = np.where(seen, bending @ outcomes / np.where(seen, bend_spread, 1), 0)
        level_bias = -(centre * (centre + skew) - spread) * curvature
        slope_bias = (2 * centre + skew) * curvature
        slope = moment / spread
        if self.degree == 1:
            level = mass - centre * slope
        else:
            line = slope @ outcomes
            level, slope = mass, moment / self.bandwidth**2
            level_bias += centre * line
            slope_bias += slope @ outcomes - line
        bias = np.array([level_bias**2, level_bias * slope_bias, slope_bias**2])
        return Operators(level, slope, bias)

    def _require_neighbours(self, points: Array, spread: Array) -> None:
        empty = spread[:, 0] < 1e-20 * min(self.bandwidth, 1.0) ** 2 + _TINY
        if empty.any():
            raise FitError(
                f"With a bandwidth of {self.bandwidth:.3g} there are too few households near a "
                f"total of {amount(np.exp(points[empty][0]))}. Widen the bandwidth, or stay "
                "within the range of the data."
            )


def _row_dot(left: Array, right: Array) -> Array:
    return np.einsum("ij,ij->i", left, right)[:, None]


def _bin(x: Array, weights: Array) -> tuple[Array, Index]:
    """The distinct values of x if they are few, else the means of equally wide bins."""
    centres, bins = np.unique(x, return_inverse=True)
    if len(centres) <= BINS:
        return centres, bins
    cells = ((x - centres[0]) / (centres[-1] - centres[0]) * BINS).astype(int).clip(max=BINS - 1)
    bins = np.unique(cells, return_inverse=True)[1]
    return np.bincount(bins, weights * x) / np.bincount(bins, weights), bins
