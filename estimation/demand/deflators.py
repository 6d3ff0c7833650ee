"""How the almost ideal system's price indices depend on its table of coefficients."""

from dataclasses import dataclass

import numpy as np

from estimation.numerics.arrays import Array, Index
from estimation.numerics.columns import as_rows, dot, outer, times


@dataclass(frozen=True)
class Gradient:
    """An index's distinct derivatives (n, m). That in the k-th of the ``cells`` of the flattened
    table is the column ``which[k]``."""

    values: Array
    cells: Index
    which: Index


@dataclass(frozen=True)
class Product:
    """Some ``rows`` of the table add ``entering @ table[rows] @ factors`` to each household's
    index. With fewer ``factors`` than goods, only the first columns count."""

    rows: slice
    entering: Array
    factors: Array

    def __getitem__(self, rows: Index | slice) -> "Product":
        return type(self)(self.rows, self.entering[rows], self.factors[rows])

    def summed(self, weights: Array) -> Array:
        """Of the derivatives, with ``weights`` (n, 1)."""
        return (self.entering * weights).T @ self.factors

    @property
    def places(self) -> Index:
        """For each cell, its place among the distinct derivatives."""
        shape = self.entering.shape[1], self.factors.shape[1]
        return np.arange(shape[0] * shape[1]).reshape(shape)

    def fill(self, out: Array) -> None:
        """Writes the distinct derivatives, a row for each."""
        outer(self.entering, self.factors, out)


class HalfSquare(Product):
    """Half of that, where both are the log prices. So its derivatives are symmetric."""

    def summed(self, weights: Array) -> Array:
        return super().summed(weights) / 2

    @property
    def places(self) -> Index:
        order = np.arange(self.factors.shape[1])
        later = np.maximum.outer(order, order)
        return later * (later + 1) // 2 + np.minimum.outer(order, order)

    def fill(self, out: Array) -> None:
        prices = as_rows(self.factors)
        for good, start in enumerate(self.places[0]):
            np.multiply(prices[good] / 2, prices[: good + 1], out[start : start + good + 1])


@dataclass(frozen=True)
class Deflator:
    """An index, which is the sum of its ``terms``. It moves some regressors by ``moves`` (n, m),
    and these have the ``coefficients`` (m, G)."""

    moves: Array
    coefficients: Array
    terms: list[Product]

    def __getitem__(self, rows: Index | slice) -> "Deflator":
        return Deflator(self.moves[rows], self.coefficients, [term[rows] for term in self.terms])

    @property
    def effect(self) -> Array:
        """On the shares, (n, G)."""
        return times(self.moves, self.coefficients)

    def along(self, vectors: Array) -> Array:
        """The product of its effect with each household's vector, (n, 1)."""
        return dot(self.moves, times(vectors, self.coefficients.T))

    def gradient(self) -> Gradient:
        places, goods = [term.places for term in self.terms], self.coefficients.shape[1]
        values = np.empty((sum(own[-1, -1] + 1 for own in places), len(self.moves)))
        cells, which, start = [], [], 0
        for term, own in zip(self.terms, places, strict=True):
            rows = np.arange(term.rows.start, term.rows.stop)
            cells.append(rows[:, None] * goods + np.arange(own.shape[1]))
            which.append(start + own)
            term.fill(values[start : (start := start + own[-1, -1] + 1)])
        return Gradient(values.T, np.concatenate(cells, None), np.concatenate(which, None))
