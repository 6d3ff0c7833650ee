"""Weighted sums over households, and the errors of whatever follows from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.inference.design import Rows
from estimation.inference.law import Law
from estimation.inference.uncertain import Uncertain, axes_of, delta_method
from estimation.numerics.arrays import Array
from estimation.welfare.burdens import Burdens
from estimation.welfare.ranking import Ranking

Named = Mapping[str, Array]
# A row of the burdens, and the column's derivative in it.
Moves = Mapping[str, tuple[int, Array | float]]


@dataclass(frozen=True)
class Sums:
    """Of named columns, within classes of rows. ``values`` is (classes, columns)."""

    names: list[str]
    values: Array
    covariance: Array
    law: Law

    @classmethod
    def of(
        cls,
        ranking: Ranking,
        burdens: Burdens,
        columns: Mapping[str, Array | float],
        moves: Moves,
        classes: Sequence[Rows] = (slice(None),),
    ) -> "Sums":
        """The errors of a fitted system, which reach the columns that it ``moves``, are taken as
        unrelated to those of sampling."""
        weights, design, names = ranking.survey.weights, ranking.survey.design, list(columns)
        cells = []
        for rows in classes:
            own = weights[rows]
            block = np.empty((len(names), len(own)))
            for line, column in zip(block, columns.values(), strict=True):
                np.multiply(own, column[rows] if isinstance(column, np.ndarray) else column, line)
            cells.append((rows, block.T))
        values = np.array([block.sum(axis=0) for _, block in cells])
        covariance = design.variance_by(cells)
        if burdens.doubts is not None:
            count, spent = burdens.doubts.shape[2], weights * ranking.money
            deviations = np.zeros((len(burdens.doubts), *values.shape))

            def sizes(reach: Array) -> Array:
                return np.array(
                    [np.bincount(ranking.cell[own], reach[own], count) for own in classes]
                ).T

            plain = sizes(spent)
            for name, (row, slope) in moves.items():
                own = sizes(spent * slope) if isinstance(slope, np.ndarray) else plain * slope
                deviations[..., names.index(name)] = burdens.doubts[:, row] @ own
            flat = deviations.reshape(len(deviations), -1)
            covariance = covariance + flat.T @ flat
        return cls(names, values, covariance, design.law)

    def then(self, function: Callable[[Named], Named]) -> dict[str, Uncertain]:
        """``function`` takes each column's sums (..., classes) to figures of one shape."""

        def named(flat: Array) -> Named:
            sums = np.moveaxis(flat.reshape(*flat.shape[:-1], *self.values.shape), -1, 0)
            return function(dict(zip(self.names, sums, strict=True)))

        def stacked(batch: Array) -> Array:
            return np.stack(list(named(batch).values()), axis=1)

        with np.errstate(all="ignore"):
            found = delta_method(stacked, self.values.ravel(), axes_of(self.covariance), self.law)
            return {name: found[at] for at, name in enumerate(named(self.values.ravel()))}
