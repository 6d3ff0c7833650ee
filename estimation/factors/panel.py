"""Mean shares in cells of relative spending, one series for each good and period (section 4)."""

from dataclasses import dataclass

import numpy as np

from estimation.errors import FitError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index

MIN_CELLS = 10
MAX_CELLS = 100
_HOUSEHOLDS_PER_CELL = 12
MIN_HOUSEHOLDS = 3 * MIN_CELLS


@dataclass(frozen=True)
class Grid:
    """H cells of total spending relative to the period's mean."""

    edges: Array
    centres: Array

    @classmethod
    def even(cls, low: float, high: float, cells: int) -> "Grid":
        edges = np.linspace(low, high, cells + 1)
        return cls(edges, (edges[:-1] + edges[1:]) / 2)

    @classmethod
    def of_paper(cls, low: float, high: float, cells: int) -> "Grid":
        """Cells around even points that end at ``high``, so the last is half as wide."""
        points = np.linspace(low, high, cells + 1)
        return cls(np.r_[(points[:-1] + points[1:]) / 2, high], points[1:])

    def locate(self, relative: Array) -> Index:
        """Each household's cell, or -1 outside the domain."""
        # Rounding keeps a household on an edge in the same cell whatever the unit of money.
        steps = ((relative - self.edges[0]) / (self.edges[1] - self.edges[0])).round(9)
        inside = (steps >= 0) & (relative <= self.edges[-1] + 1e-10)
        return np.where(inside, steps.clip(max=len(self.centres) - 1), -1).astype(int)


def relative_totals(total: Array, period: Index, weights: Array) -> Array:
    return (
        total * np.bincount(period, weights)[period] / np.bincount(period, weights * total)[period]
    )


def cells_for(households: float) -> int:
    """How many cells a period of this many households can fill."""
    return int(np.clip(households // (5 * _HOUSEHOLDS_PER_CELL) * 5, MIN_CELLS, MAX_CELLS))


@dataclass(frozen=True)
class Cells:
    """``means`` (T, H, G), with ``mass`` (T, H) the sum of weights and ``counts`` Kish's size.

    An empty cell holds the straight line between its filled neighbours in the same period.
    """

    grid: Grid
    means: Array
    mass: Array
    counts: Array

    @classmethod
    def build(
        cls, grid: Grid, relative: Array, shares: Array, period: Index, weights: Array
    ) -> "Cells":
        cell = grid.locate(relative)
        shape = (int(period.max()) + 1, len(grid.centres))
        size = shape[0] * shape[1]
        # Households outside the domain go to a spare slot.
        slot = np.where(cell >= 0, period * shape[1] + cell, size)
        mass = np.bincount(slot, weights, size + 1)[:size].reshape(shape)
        squares = np.bincount(slot, weights**2, size + 1)[:size].reshape(shape)
        sums = weighted.sums_by(slot, shares * weights[:, None], size + 1)[:size]
        filled = mass > 0
        means = sums.reshape(*shape, -1) / np.where(filled, mass, 1)[..., None]
        for row, known in zip(means, filled, strict=True):
            if known.any() and not known.all():
                for good in row.T:
                    good[~known] = np.interp(grid.centres[~known], grid.centres[known], good[known])
        return cls(grid, means, mass, mass**2 / np.where(filled, squares, 1))


@dataclass(frozen=True)
class Panel:
    """One window, on the ``cells`` (H,) of the grid that most of its periods fill.

    ``shares`` (T, H, G) has every good. ``values`` (H, J) is what is factored: the series of
    ``goods``, centred, each row times the root of its weight, and standardised if so asked.
    """

    cells: Index
    total: Array
    weights: Array
    shares: Array
    values: Array
    goods: Index
    interpolated: int

    @classmethod
    def of(
        cls, cells: Cells, periods: slice, goods: Index, *, weight_cells: bool, standardise: bool
    ) -> "Panel":
        counts = cells.counts[periods]
        used = np.flatnonzero((counts > 0).mean(axis=0) > 0.5)
        if len(used) < MIN_CELLS - 1:
            raise FitError(
                f"Only {len(used)} cells of spending have households in most periods, and at "
                f"least {MIN_CELLS - 1} are needed. Narrow the domain, or widen the selection."
            )
        weights = counts[:, used].sum(axis=0) if weight_cells else np.ones(len(used))
        weights = weights / weights.mean()
        shares = cells.means[periods][:, used]
        series = shares[:, :, goods].transpose(1, 0, 2).reshape(len(used), -1)
        centred = series - weighted.mean(series, weights)
        values = centred * np.sqrt(weights)[:, None]
        spread = np.sqrt((values**2).sum(axis=0) / (len(used) - 1))
        varies = spread > 1e-12
        return cls(
            cells=used,
            total=cells.grid.centres[used],
            weights=weights,
            shares=shares,
            values=values[:, varies] / (spread[varies] if standardise else 1),
            goods=goods,
            interpolated=int((counts[:, used] == 0).sum()),
        )
