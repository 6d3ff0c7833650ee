"""Cross-products of the almost ideal system's Jacobian, which is never built.

For one household, the derivative of share i in the coefficient of term r and good j is

    regressors[r] (i == j) - (slope[i] in_a[r] + bend[i] in_b[r]) log_prices[j],

where ``in_a`` and ``in_b`` say how the term enters ln a(p) and ln b(p). The log of Ray's scale
adds to ln a(p). Only the first good's column of its rows counts, with a one for the log price.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from estimation.demand.almost_ideal import AlmostIdeal
from estimation.demand.sample import Households
from estimation.numerics.arrays import Array, Index
from estimation.numerics.columns import as_rows, beside, dot, outer, times, with_constant


@dataclass(frozen=True)
class Deflator:
    """A price index that depends on the parameters, and its ``effect`` (n, G) on the shares.
    Each of its ``terms`` has rows of the table, how they enter it, and by what the columns of the
    table are multiplied there."""

    effect: Array
    terms: list[tuple[slice, Array, Array]]

    def __getitem__(self, rows: Index | slice) -> "Deflator":
        return Deflator(self.effect[rows], [(own, a[rows], b[rows]) for own, a, b in self.terms])

    def gradient(self) -> tuple[Index, Array]:
        """The cells of the flattened table on which it depends, and its derivatives in them."""
        count, goods = self.effect.shape
        cells = [
            np.arange(rows.start, rows.stop)[:, None] * goods + np.arange(factors.shape[1])
            for rows, _, factors in self.terms
        ]
        joined, start = np.empty((sum(own.size for own in cells), count)), 0
        for own, (_, entering, factors) in zip(cells, self.terms, strict=True):
            outer(entering, factors, joined[start : (start := start + own.size)])
        return np.concatenate(cells, axis=None), joined.T


@dataclass(frozen=True)
class Linearised:
    """A block of households at some parameters."""

    regressors: Array
    residuals: Array
    through: list[Deflator]

    @classmethod
    def at(
        cls, model: AlmostIdeal, parameters: Array, at: Households, shares: Array, shifts: Array
    ) -> "Linearised":
        terms, traits = model.terms(parameters, at, shares), with_constant(at.traits)
        levels, slopes, bends = model.sizes
        regressors = beside(
            [
                traits[:, :levels],
                at.log_prices,
                traits[:, :slopes] * terms.real,
                traits[:, :bends] * (terms.real**2 * terms.shrink),
                np.zeros((len(shares), model.scales)),
                shifts,
            ]
        )
        in_a, through = [], []
        if model.index is None:
            entering = beside([traits[:, :levels], at.log_prices / 2])
            in_a.append((slice(0, entering.shape[1]), entering, at.log_prices))
            if bends:
                in_b = (model.rows["beta"], traits[:, :slopes], at.log_prices)
                through.append(Deflator(terms.bend, [in_b]))
        if model.scales:
            entering = at.traits / model.scale(parameters, at.traits)
            in_a.append((model.rows["scale"], entering, traits[:, :1]))
        if in_a:
            through.append(Deflator(terms.slope, in_a))
        residuals = shares - times(regressors, model.table(parameters)[: regressors.shape[1]])
        return cls(regressors, residuals, through)

    def __getitem__(self, rows: Index | slice) -> "Linearised":
        through = [index[rows] for index in self.through]
        return Linearised(self.regressors[rows], self.residuals[rows], through)

    def scores(self, vectors: Array, *, full: bool) -> Array:
        """J'v for each household, (n, KG). Unless ``full``, the indices count as data."""
        scores = outer(self.regressors, vectors)
        for index in self.through if full else []:
            cells, gradient = index.gradient()
            gradient *= dot(index.effect, vectors)
            scores.T[cells] -= gradient.T
        return scores

    def score(self, vectors: Array, *, full: bool) -> Array:
        """The sum of ``scores``."""
        score = self.regressors.T @ vectors
        for index in self.through if full else []:
            moved = dot(index.effect, vectors)
            for rows, entering, factors in index.terms:
                score[rows, : factors.shape[1]] -= entering.T @ (factors * moved)
        return score.ravel()

    def information(self, precision: Array, weights: Array, *, left: bool, right: bool) -> Array:
        """The weighted sum of J'WJ, where ``left`` and ``right`` say which J is the full one."""
        weighted = self.regressors * weights[:, None]
        total = np.kron(weighted.T @ self.regressors, precision)
        pulls = [times(index.effect, precision) * weights[:, None] for index in self.through]
        if right:
            self._add_indices(total, pulls, (outer(self.regressors, own) for own in pulls), left)
        return total

    def scaled_information(self, factors: Array, last: Array, weights: Array) -> Array:
        """The weighted sum of J'J, where each share is multiplied by its ``factors`` (n, G), and
        the table has one more row, for the ``last`` regressor (n, G) of each."""
        (count, goods), size = factors.shape, self.regressors.shape[1] + 1
        root = np.sqrt(weights)
        factors, own = factors.T * root, np.empty((size, goods, count))
        np.multiply(as_rows(self.regressors)[:, None], factors, own[:-1])
        np.multiply(last.T, root, own[-1])
        total, each = np.zeros((size, goods, size, goods)), np.arange(goods)
        total[:, each, :, each] = own.swapaxes(0, 1) @ own.transpose(1, 2, 0)
        total = total.reshape(size * goods, -1)
        effects = [index.effect.T * factors for index in self.through]
        mixed = ((own * effect).reshape(-1, count).T for effect in effects)
        self._add_indices(total, [(effect * factors).T for effect in effects], mixed, True)
        return total

    def crossed(self, vectors: Array, columns: Array) -> Array:
        """For each good, the sum of its row of J times its ``vectors`` times ``columns`` (n, m):
        (KG, G, m)."""
        goods, size = vectors.shape[1], self.regressors.shape[1]
        spread, own = outer(vectors, columns), np.arange(goods)
        total = np.zeros((size, goods, goods, columns.shape[1]))
        total[:, own, own] = (self.regressors.T @ spread).reshape(size, goods, -1)
        flat = total.reshape(size * goods, -1)
        for index in self.through:
            cells, gradient = index.gradient()
            flat[cells] -= gradient.T @ outer(vectors * index.effect, columns)
        return flat.reshape(size * goods, goods, -1)

    def _add_indices(
        self, total: Array, pulls: list[Array], mixed: Iterable[Array], left: bool
    ) -> None:
        """For each index, ``pulls`` has W times its effect, and ``mixed`` the rest of J' times
        that."""
        gradients = [index.gradient() for index in self.through]
        for (cells, gradient), own in zip(gradients, mixed, strict=True):
            cross = own.T @ gradient
            total[:, cells] -= cross
            if left:
                total[cells] -= cross.T
        for i, j in combinations_with_replacement(range(len(gradients) * left), 2):
            (rows, one), (columns, other) = gradients[i], gradients[j]
            overlap = one.T @ (other * dot(self.through[i].effect, pulls[j]))
            total[rows[:, None], columns] += overlap
            if i != j:
                total[columns[:, None], rows] += overlap.T
