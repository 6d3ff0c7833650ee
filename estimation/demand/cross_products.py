"""Cross-products of the almost ideal system's Jacobian, which is never built.

For one household, the derivative of share i in the coefficient of term r and good j is

    regressors[r] (i == j) - (slope[i] in_a[r] + bend[i] in_b[r]) log_prices[j],

where ``in_a`` and ``in_b`` say how the term enters ln a(p) and ln b(p).
"""

from dataclasses import dataclass

import numpy as np

from estimation.demand.almost_ideal import AlmostIdeal, with_constant
from estimation.demand.sample import Households
from estimation.numerics.arrays import Array, Index


@dataclass(frozen=True)
class Linearised:
    """A block of households at some parameters. ``through`` has, for each price index that
    depends on them, its rows of the table, how they enter it, and its effect on the shares."""

    regressors: Array
    residuals: Array
    log_prices: Array
    through: list[tuple[slice, Array, Array]]

    @classmethod
    def at(
        cls, model: AlmostIdeal, parameters: Array, at: Households, shares: Array, shifts: Array
    ) -> "Linearised":
        terms, traits = model.terms(parameters, at, shares), with_constant(at.traits)
        _, slopes, bends = model.sizes
        regressors = np.hstack(
            [
                traits,
                at.log_prices,
                traits[:, :slopes] * terms.real,
                traits[:, :bends] * (terms.real**2 * terms.shrink),
                shifts,
            ]
        )
        through = []
        if model.index is None:
            in_a = np.hstack([traits, at.log_prices / 2])
            through.append((slice(0, in_a.shape[1]), in_a, terms.slope))
            if bends:
                through.append((model.rows["beta"], traits[:, :slopes], terms.bend))
        residuals = shares - regressors @ model.table(parameters)
        return cls(regressors, residuals, at.log_prices, through)

    def __getitem__(self, rows: Index) -> "Linearised":
        through = [(own, entering[rows], effect[rows]) for own, entering, effect in self.through]
        return Linearised(
            self.regressors[rows], self.residuals[rows], self.log_prices[rows], through
        )

    def scores(self, vectors: Array, *, full: bool) -> Array:
        """J'v for each household, (n, KG). Unless ``full``, the indices count as data."""
        scores = self.regressors[:, :, None] * vectors[:, None, :]
        for rows, entering, effect in self.through if full else []:
            moved = entering * np.einsum("ng,ng->n", effect, vectors)[:, None]
            scores[:, rows] -= moved[:, :, None] * self.log_prices[:, None, :]
        return scores.reshape(len(scores), -1)

    def score(self, vectors: Array, *, full: bool) -> Array:
        """The sum of ``scores``."""
        score = self.regressors.T @ vectors
        for rows, entering, effect in self.through if full else []:
            moved = entering * np.einsum("ng,ng->n", effect, vectors)[:, None]
            score[rows] -= moved.T @ self.log_prices
        return score.ravel()

    def information(self, precision: Array, weights: Array, *, left: bool, right: bool) -> Array:
        """The weighted sum of J'WJ, where ``left`` and ``right`` say which J is the full one."""
        goods = len(precision)
        weighted = self.regressors * weights[:, None]
        total = np.kron(weighted.T @ self.regressors, precision)
        parts = [
            (
                slice(rows.start * goods, rows.stop * goods),
                _outer(entering, self.log_prices),
                effect,
            )
            for rows, entering, effect in (self.through if right else [])
        ]
        for columns, gradient, effect in parts:
            pull = effect @ precision
            mixed = _outer(weighted, pull)
            for others, other_gradient, other_effect in parts if left else []:
                overlap = weights * np.einsum("ng,ng->n", pull, other_effect) / 2
                mixed[:, others] -= other_gradient * overlap[:, None]
            cross = mixed.T @ gradient
            total[:, columns] -= cross
            if left:
                total[columns] -= cross.T
        return total


def _outer(left: Array, right: Array) -> Array:
    return np.einsum("nk,ng->nkg", left, right).reshape(len(left), -1)
