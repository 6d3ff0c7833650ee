"""Cubic B-splines, plain and with a penalty on curvature (Blow 2003, appendix B)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.interpolate import BSpline

from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.numerics.columns import as_rows
from estimation.numerics.smoothing import Loss, minimise_on_log_scale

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
    def fit(
        cls, x: Array, outcomes: Array, weights: Array, folds: Index | None = None
    ) -> "SplineSmoother":
        """Choose one penalty for all outcomes by leaving out each row, or each of the ``folds``."""
        basis = SplineBasis.at_quantiles(x, weights, min(_PENALISED_KNOTS, len(x) // 10))
        values = basis.values(x)
        gram, roughness = values.T @ (values * weights[:, None]), basis.roughness()
        unit = float(weights.sum() * weighted.variance(x, weights) ** 1.5) / 1000
        mass, rotation = linalg.eigh(gram, gram + unit * roughness)
        mass = mass.clip(0, 1)
        stiffness = (1 - mass) / unit
        stiffness[-2:] = 0  # Straight lines are free; rounding must not say otherwise.
        smoother = cls(basis, rotation, values @ rotation, weights, mass, stiffness, unit)
        loss = Loss.of(x, outcomes, weights)
        score = (
            smoother._by_rows(outcomes, loss)
            if folds is None
            else smoother._by_folds(outcomes, loss, folds)
        )
        return replace(
            smoother, penalty=minimise_on_log_scale(score, unit / 100, unit * 1e6, steps=17)
        )

    def _by_rows(self, outcomes: Array, loss: Loss) -> Callable[[float], float]:
        # By columns: with few outcomes, NumPy is then twice as fast.
        design, outcomes = as_rows(self.design), as_rows(outcomes)
        squares, moments = design**2 * self.weights, (outcomes * self.weights) @ self.design

        def score(penalty: float) -> float:
            shrink = 1 / (self.mass + penalty * self.stiffness)
            errors = (moments * shrink) @ design
            errors -= outcomes
            errors *= errors
            rows = loss.rows / (1 - shrink @ squares).clip(1e-8) ** 2
            return float(loss.outcomes @ (errors @ rows))

        return score

    def _by_folds(self, outcomes: Array, loss: Loss, folds: Index) -> Callable[[float], float]:
        """From cross-products alone, and up to a constant."""
        centred = outcomes - weighted.mean(outcomes, self.weights)
        own = self._products(centred, self.weights, folds)
        gram, moments = self._products(centred, loss.rows, folds)

        def score(penalty: float) -> float:
            found = self._without_each(*own, penalty)
            return float((found * (gram @ found - 2 * moments)).sum(axis=(0, 1)) @ loss.outcomes)

        return score

    def _products(self, outcomes: Array, weights: Array, folds: Index) -> tuple[Array, Array]:
        """Each fold's, of the basis with itself and with the outcomes."""
        members = (np.flatnonzero(folds == fold) for fold in range(folds.max() + 1))
        pairs = ((self.design[rows], rows) for rows in members)
        both = np.array(
            [(x.T * weights[rows]) @ np.hstack([x, outcomes[rows]]) for x, rows in pairs]
        )
        return both[..., : len(self.mass)], both[..., len(self.mass) :]

    def _without_each(self, gram: Array, moments: Array, penalty: float) -> Array:
        kept = gram.sum(axis=0) - gram + np.diag(penalty * self.stiffness + 1e-12)
        return np.linalg.solve(kept, moments.sum(axis=0) - moments)

    def left_out(self, outcomes: Array, folds: Index) -> Array:
        found = self._without_each(*self._products(outcomes, self.weights, folds), self.penalty)
        errors = outcomes.copy()
        for fold, coefficients in enumerate(found):
            errors[folds == fold] -= self.design[folds == fold] @ coefficients
        return errors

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
