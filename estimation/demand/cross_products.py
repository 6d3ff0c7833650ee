"""Cross-products of the almost ideal system's Jacobian, which is never built.

For one household, the derivative of share i in the coefficient of term r and good j is

    regressors[r] (i == j) - (slope[i] in_a[r] + bend[i] in_b[r]) log_prices[j],

where ``in_a`` and ``in_b`` say how the term enters ln a(p) and ln b(p). Ray's scale acts
like a third index, with equal parts in place of the log prices.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimation.demand.almost_ideal import AlmostIdeal, times, with_constant
from estimation.demand.sample import Households
from estimation.numerics.arrays import Array, Index


@dataclass(frozen=True)
class Linearised:
    """A block of households at some parameters. ``through`` has, for each price index that
    depends on them, its rows of the table, how they enter it, by what each column is multiplied
    there, and its effect on the shares."""

    regressors: Array
    residuals: Array
    through: list[tuple[slice, Array, Array, Array]]

    @classmethod
    def at(
        cls, model: AlmostIdeal, parameters: Array, at: Households, shares: Array, shifts: Array
    ) -> "Linearised":
        terms, traits = model.terms(parameters, at, shares), with_constant(at.traits)
        levels, slopes, bends = model.sizes
        regressors = _beside(
            [
                traits[:, :levels],
                at.log_prices,
                traits[:, :slopes] * terms.real,
                traits[:, :bends] * (terms.real**2 * terms.shrink),
                np.zeros((len(shares), model.scales)),
                shifts,
            ]
        )
        through, slope = [], terms.slope
        if model.index is None:
            in_a = _beside([traits[:, :levels], at.log_prices / 2])
            through.append((slice(0, in_a.shape[1]), in_a, at.log_prices, slope))
            if bends:
                through.append((model.rows["beta"], traits[:, :slopes], at.log_prices, terms.bend))
        if model.scales:
            in_scale = at.traits / model.scale(parameters, at.traits)
            parts = np.broadcast_to(1 / model.goods, shares.shape)
            through.append((model.rows["scale"], in_scale, parts, slope))
        residuals = shares - times(regressors, model.table(parameters)[: regressors.shape[1]])
        return cls(regressors, residuals, through)

    def __getitem__(self, rows: Index) -> "Linearised":
        through = [(own, a[rows], b[rows], c[rows]) for own, a, b, c in self.through]
        return Linearised(self.regressors[rows], self.residuals[rows], through)

    def scores(self, vectors: Array, *, full: bool) -> Array:
        """J'v for each household, (n, KG). Unless ``full``, the indices count as data."""
        scores, goods = _outer(self.regressors, vectors), vectors.shape[1]
        for rows, entering, factors, effect in self.through if full else []:
            moved = entering * np.einsum("ng,ng->n", effect, vectors)[:, None]
            scores[:, rows.start * goods : rows.stop * goods] -= _outer(moved, factors)
        return scores

    def score(self, vectors: Array, *, full: bool) -> Array:
        """The sum of ``scores``."""
        score = self.regressors.T @ vectors
        for rows, entering, factors, effect in self.through if full else []:
            moved = entering * np.einsum("ng,ng->n", effect, vectors)[:, None]
            score[rows] -= moved.T @ factors
        return score.ravel()

    def information(self, precision: Array, weights: Array, *, left: bool, right: bool) -> Array:
        """The weighted sum of J'WJ, where ``left`` and ``right`` say which J is the full one."""
        weighted = self.regressors * weights[:, None]
        total = np.kron(weighted.T @ self.regressors, precision)
        return (
            self._with_indices(total, lambda e: times(e, precision), weights, left)
            if right
            else total
        )

    def diagonal_information(self, precisions: Array, weights: Array) -> Array:
        """Where W is diagonal, and each household has its own (n, G)."""
        goods, size = precisions.shape[1], self.regressors.shape[1]
        total = np.zeros((size * goods, size * goods))
        for good, own in enumerate(precisions.T * weights):
            total[good::goods, good::goods] = (self.regressors.T * own) @ self.regressors
        return self._with_indices(total, lambda effect: effect * precisions, weights, True)

    def crossed(self, vectors: Array, columns: Array) -> Array:
        """For each good, the sum of its row of J times its ``vectors`` times ``columns`` (n, m):
        (KG, G, m)."""
        goods, size = vectors.shape[1], self.regressors.shape[1]
        spread, own = _outer(vectors, columns), np.arange(goods)
        total = np.zeros((size, goods, goods, columns.shape[1]))
        total[:, own, own] = (self.regressors.T @ spread).reshape(size, goods, -1)
        for rows, entering, factors, effect in self.through:
            moved = _outer(entering, factors).T @ _outer(vectors * effect, columns)
            total[rows] -= moved.reshape(total[rows].shape)
        return total.reshape(size * goods, goods, -1)

    def _with_indices(
        self, total: Array, weigh: Callable[[Array], Array], weights: Array, left: bool
    ) -> Array:
        goods, weighted = self.residuals.shape[1], self.regressors * weights[:, None]
        parts = [
            (
                slice(rows.start * goods, rows.stop * goods),
                _outer(entering, factors),
                effect,
            )
            for rows, entering, factors, effect in self.through
        ]
        for columns, gradient, effect in parts:
            pull = weigh(effect)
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
    left, right = np.ascontiguousarray(left.T), np.ascontiguousarray(right.T)
    return (left[:, None] * right).reshape(-1, left.shape[1]).T


def _beside(columns: list[Array]) -> Array:
    """Stored by columns, as from ``times``."""
    joined = np.empty((sum(part.shape[1] for part in columns), len(columns[0])))
    return np.concatenate([part.T for part in columns], out=joined).T
