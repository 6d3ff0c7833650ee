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
from estimation.demand.deflators import Deflator, HalfSquare, Product
from estimation.demand.sample import Households
from estimation.numerics.arrays import Array, Index
from estimation.numerics.columns import as_rows, beside, outer, times, with_constant


@dataclass(frozen=True)
class Linearised:
    """A block of households at some parameters. The first rows of the table, which are Ray's
    ``scales``, have no regressors."""

    regressors: Array
    residuals: Array
    through: list[Deflator]
    scales: int = 0

    @classmethod
    def at(
        cls, model: AlmostIdeal, parameters: Array, at: Households, shares: Array, shifts: Array
    ) -> "Linearised":
        table, rows, traits = model.table(parameters), model.rows, with_constant(at.traits)
        (real, shrink), (levels, slopes, bends) = model.deflated(table, at, shares), model.sizes
        bent = traits[:, :bends] * (real * shrink)
        squares = bent * real
        linear = traits[:, :slopes] * real
        regressors = beside([traits[:, :levels], at.log_prices, linear, squares, shifts])
        prices, in_a, through = at.log_prices, [], []
        if model.index is None:
            in_a += [
                Product(rows["alpha"], traits[:, :levels], prices),
                HalfSquare(rows["gamma"], prices, prices),
            ]
            if bends:
                in_b = Product(rows["beta"], traits[:, :slopes], prices)
                through.append(Deflator(squares, table[rows["lambda"]], [in_b]))
        if model.scales:
            entering = at.traits / model.scale(table, at.traits)
            in_a.append(Product(rows["scale"], entering, traits[:, :1]))
        if in_a:
            moves = beside([traits[:, :slopes], 2 * bent])
            through.append(Deflator(moves, table[rows["beta"].start : rows["lambda"].stop], in_a))
        fitted = times(regressors, table[model.scales : rows["shift"].stop])
        return cls(regressors, np.subtract(shares, fitted, out=fitted), through, model.scales)

    def __getitem__(self, rows: Index | slice) -> "Linearised":
        through = [index[rows] for index in self.through]
        return Linearised(self.regressors[rows], self.residuals[rows], through, self.scales)

    def scores(self, vectors: Array, *, full: bool) -> Array:
        """J'v for each household, (n, KG). Unless ``full``, the indices count as data."""
        (count, goods), size = vectors.shape, self.scales + self.regressors.shape[1]
        scores = np.empty((size * goods, count))
        scores[: self.scales * goods] = 0
        outer(self.regressors, vectors, scores[self.scales * goods :])
        for index in self.through if full else []:
            own = index.gradient()
            scores[own.cells] -= (own.values * index.along(vectors)).T[own.which]
        return scores.T

    def score(self, vectors: Array, *, full: bool) -> Array:
        """The sum of ``scores``."""
        score = np.vstack([np.zeros((self.scales, vectors.shape[1])), self.regressors.T @ vectors])
        for index in self.through if full else []:
            moved = index.along(vectors)
            for term in index.terms:
                score[term.rows, : term.factors.shape[1]] -= term.summed(moved)
        return score.ravel()

    def information(self, precision: Array, weights: Array, *, left: bool, right: bool) -> Array:
        """The weighted sum of J'WJ, where ``left`` and ``right`` say which J is the full one."""
        weighted = self.regressors * weights[:, None]
        total = np.kron(weighted.T @ self.regressors, precision)
        if not right:
            return self._with_scales(total)
        pulls = [times(index.effect, precision) * weights[:, None] for index in self.through]
        mixed = (outer(self.regressors, own) for own in pulls)
        return self._with_indices(total, pulls, mixed, left)

    def scaled_information(self, factors: Array, more: list[Array], weights: Array) -> Array:
        """The weighted sum of J'J, where each share is multiplied by its ``factors`` (n, G). The
        table has ``more`` rows, whose regressors (n, G) differ between the goods."""
        (count, goods), first = factors.shape, self.regressors.shape[1]
        root, size = np.sqrt(weights), first + len(more)
        factors, own = factors.T * root, np.empty((size, goods, count))
        np.multiply(as_rows(self.regressors)[:, None], factors, own[:first])
        for row, regressor in zip(own[first:], more, strict=True):
            np.multiply(regressor.T, root, row)
        total, each = np.zeros((size, goods, size, goods)), np.arange(goods)
        total[:, each, :, each] = own.swapaxes(0, 1) @ own.transpose(1, 2, 0)
        total = total.reshape(size * goods, -1)
        effects = [index.effect.T * factors for index in self.through]
        mixed = ((own * effect).reshape(-1, count).T for effect in effects)
        return self._with_indices(total, [(effect * factors).T for effect in effects], mixed, True)

    def _with_scales(self, plain: Array) -> Array:
        """With zeros for their rows and columns."""
        start = self.scales * self.residuals.shape[1]
        total = np.zeros((start + len(plain),) * 2)
        total[start:, start:] = plain
        return total

    def _with_indices(
        self, plain: Array, pulls: list[Array], mixed: Iterable[Array], left: bool
    ) -> Array:
        """From the ``plain`` sum, which takes them as data. For each index, ``pulls`` has W times
        its effect, and ``mixed`` the rest of J' times that."""
        total, gradients = self._with_scales(plain), [index.gradient() for index in self.through]
        for gradient, own in zip(gradients, mixed, strict=True):
            cross = (gradient.values.T @ own)[gradient.which]
            total[-len(plain) :, gradient.cells] -= cross.T
            if left:
                total[gradient.cells, -len(plain) :] -= cross
        if not left:
            return total
        for i, j in combinations_with_replacement(range(len(gradients)), 2):
            one, other = gradients[i], gradients[j]
            overlap = (one.values * self.through[i].along(pulls[j])).T @ other.values
            overlap = overlap[one.which[:, None], other.which]
            total[one.cells[:, None], other.cells] += overlap
            if i != j:
                total[other.cells[:, None], one.cells] += overlap.T
        return total
