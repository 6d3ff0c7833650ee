"""Cubic B-splines, plain and with a penalty on curvature (Blow 2003, appendix B)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.interpolate import BSpline

from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.numerics.smoothing import Operators, cross_validation_loss, minimise_on_log_scale

_PENALISED_KNOTS = 12


@dataclass(frozen=True)
class SplineBasis:
    """Cubic B-splines that sum to one and go on as straight lines beyond the data."""

    knots: Array

    @classmethod
    def at_quantiles(cls, x: Array, weights: Array, interior: int) -> "SplineBasis":
        """Ties among the quantiles leave fewer knots than asked for."""
        low, high = x.min(), x.max()
        inner = np.unique(weighted.quantiles(x, weights, np.linspace(0, 1, interior + 2)[1:-1]))
        # Knots that all but coincide would make the penalty singular.
        least = 1e-3 * (high - low)
        inner = inner[(np.diff(inner, prepend=low) > least) & (high - inner > least)]
        return cls(np.r_[[low] * 4, inner, [high] * 4])

    @cached_property
    def _spline(self) -> BSpline:
        return BSpline(self.knots, np.eye(len(self.knots) - 4), 3)

    def values(self, x: Array) -> Array:
        inside = x.clip(self.knots[0], self.knots[-1])
        values = self._spline(inside)
        beyond = x != inside
        values[beyond] += (x - inside)[beyond, None] * self.slopes(x[beyond])
        return values

    def slopes(self, x: Array) -> Array:
        return self._spline(x.clip(self.knots[0], self.knots[-1]), nu=1)

    def roughness(self) -> Array:
        """The integrals of B_i'' B_j''; two Gauss points an interval are exact for these."""
        edges = np.unique(self.knots)
        half = np.diff(edges) / 2
        middle = edges[:-1] + half
        bends = self._spline(np.r_[middle - half / np.sqrt(3), middle + half / np.sqrt(3)], nu=2)
        return bends.T @ (bends * np.r_[half, half][:, None])


@dataclass(frozen=True)
class SplineSmoother:
    """Minimises the weighted squared error plus ``penalty`` times the integral of f''^2.

    ``rotation`` turns the basis into one where fit and penalty are both diagonal (``mass`` and
    ``stiffness``), so trying another penalty needs no new factorisation.
    """

    basis: SplineBasis
    rotation: Array
    design: Array
    weights: Array
    mass: Array
    stiffness: Array
    penalty: float

    @classmethod
    def fit(cls, x: Array, outcomes: Array, weights: Array) -> "SplineSmoother":
        """Choose one penalty for all outcomes by leave-one-out least squares."""
        basis = SplineBasis.at_quantiles(x, weights, min(_PENALISED_KNOTS, len(x) // 10))
        values = basis.values(x)
        gram, roughness = values.T @ (values * weights[:, None]), basis.roughness()
        unit = float(weights.sum() * weighted.variance(x, weights) ** 1.5) / 1000
        mass, rotation = linalg.eigh(gram, gram + unit * roughness)
        mass = mass.clip(0, 1)
        stiffness = (1 - mass) / unit
        stiffness[-2:] = 0  # Straight lines are free; rounding must not say otherwise.
        smoother = cls(basis, rotation, values @ rotation, weights, mass, stiffness, unit)
        loss = cross_validation_loss(x, outcomes, weights)
        squares = smoother.design**2 * weights[:, None]
        moments = smoother.design.T @ (outcomes * weights[:, None])

        def score(penalty: float) -> float:
            shrink = 1 / (mass + penalty * stiffness)
            errors = outcomes - smoother.design @ (shrink[:, None] * moments)
            return loss(errors / (1 - squares @ shrink).clip(1e-8)[:, None])

        return replace(
            smoother, penalty=minimise_on_log_scale(score, unit / 100, unit * 1e6, steps=17)
        )

    @cached_property
    def _shrink(self) -> Array:
        return 1 / (self.mass + self.penalty * self.stiffness)

    @cached_property
    def influence(self) -> Array:
        """Maps outcomes to coefficients in the rotated basis, shape (k, n)."""
        return (self.design * self._shrink * self.weights[:, None]).T

    @cached_property
    def leverage(self) -> Array:
        return np.einsum("nk,kn->n", self.design, self.influence)

    @cached_property
    def bias_variance(self) -> Array:
        """Each coefficient's expected squared bias for a unit variance, the penalty as prior."""
        inflation = len(self.weights) / weighted.effective_size(self.weights)
        return self._shrink**2 * self.penalty * self.stiffness * self.weights.mean() * inflation

    def terms(self, points: Array) -> Array:
        """The rotated basis at ``points``."""
        return self.basis.values(points) @ self.rotation

    def fitted(self, values: Array) -> Array:
        return self.design @ (self.influence @ values)

    def operators(self, points: Array, outcomes: Array, noise: Array) -> Operators:
        level, slope = self.terms(points), self.basis.slopes(points) @ self.rotation
        bias = np.array([level**2, level * slope, slope**2]) @ self.bias_variance
        return Operators(level @ self.influence, slope @ self.influence, bias[..., None] * noise)
