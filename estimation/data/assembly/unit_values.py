"""Prices from unit values: spending on an item over its quantity, within one unit of measure.

A good's log price is the mean over its items of ln(area's median / overall median), weighted by
the items' parts of all spending on the good.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.data.assembly.areas import Level, medians, parents
from estimation.data.assembly.purchases import Purchases
from estimation.numerics.arrays import Array, Index

# An item, its unit and its good.
Variety = tuple[str, str, int]


@dataclass(frozen=True)
class UnitValues:
    """One for each household and variety, which is an item in one unit of measure. ``good`` and
    ``spending`` have an entry for each variety."""

    household: Index
    variety: Index
    value: Array
    good: Index
    spending: Array

    @classmethod
    def of(cls, modules: Sequence[tuple[Purchases, Index, float]]) -> "UnitValues":
        """From each module, its items' goods, and the factor that puts it on the common days."""
        varieties: dict[Variety, int] = {}
        parts = []
        for module, goods, factor in modules:
            assert module.quantity is not None
            amounts = (a if factor == 1 else a * factor for a in (module.value, module.quantity))
            parts.append((module.household, _varieties(module, goods, varieties), *amounts))
        household, variety, value, quantity = (
            np.concatenate(each) if len(each) > 1 else each[0] for each in zip(*parts, strict=True)
        )
        count = len(varieties) + 1
        cells = household * count
        cells += variety
        pairs = None
        # With few varieties, a place for every pair is quicker than hashing them, and no larger.
        if cells.max(initial=0) > len(cells):
            cells, pairs = pd.factorize(cells)
        with ThreadPoolExecutor(1) as beside:
            bought = beside.submit(np.bincount, cells, quantity)
            spending = beside.submit(np.bincount, variety, value, count)
            paid = np.bincount(cells, value)
        filled = np.flatnonzero(paid)
        household, variety = divmod(filled if pairs is None else pairs[filled], count)
        filled, household, variety = (each[variety > 0] for each in (filled, household, variety))
        return cls(
            household,
            variety - 1,
            paid[filled] / bought.result()[filled],
            np.array([good for _, _, good in varieties], dtype=int),
            spending.result()[1:],
        )

    def prices(self, levels: Sequence[Level], goods: int) -> tuple[Array, Array]:
        """Prices (households, G), and the part of each good's that each level gave (levels, G).

        A level adds the step from the wider area's median to its own, so no array of areas by
        varieties is needed.
        """
        count, households = len(self.good), len(levels[0].areas)
        weights = self.spending / np.bincount(self.good, self.spending, goods)[self.good]
        logs, reached = np.zeros((households, goods)), np.zeros((len(levels) + 1, goods))
        with ThreadPoolExecutor(2) as pool:
            overall = pool.submit(medians, self.value, self.variety, 1)
            by_level = list(pool.map(self._medians, levels))
        wider = overall.result()
        for depth, (level, own) in enumerate(zip(levels, by_level, strict=True)):
            area, variety = divmod(own.index.to_numpy(), count)
            above = parents(levels[depth - 1], level)[area] * count + variety if depth else variety
            steps = weights[variety] * np.log(own.to_numpy() / wider.loc[above].to_numpy())
            by_area = np.bincount(
                area * goods + self.good[variety], steps, (level.count + 1) * goods
            )
            logs += by_area.reshape(-1, goods)[level.areas]
            sizes = np.bincount(level.areas[level.areas >= 0]) / households
            reached[depth] = np.bincount(self.good[variety], weights[variety] * sizes[area], goods)
            wider = own
        priced = np.bincount(self.good, minlength=goods) > 0
        return np.where(priced, np.exp(logs), np.nan), -np.diff(reached, axis=0)

    def _medians(self, level: Level) -> pd.Series:
        """By area and variety."""
        area = level.areas[self.household]
        cells = np.where(area >= 0, area * len(self.good) + self.variety, -1)
        return medians(self.value, cells, level.fewest)


def _varieties(module: Purchases, goods: Index, numbers: dict[Variety, int]) -> Index:
    """Each purchase's, numbered from 1 in ``numbers``, which gains the new ones.

    A purchase without a unit value has 0: to leave it out would copy every column.
    """
    assert module.quantity is not None
    units = ["", *module.unit.labels] if module.unit else [""]
    kinds = module.item * len(units) + module.unit.codes + 2 if module.unit else module.item + 1
    kinds *= (module.quantity > 0) & (module.value > 0)
    codes, found = pd.factorize(kinds)
    own = np.zeros(len(found), dtype=int)
    for at, kind in enumerate(found):
        item, unit = divmod(kind - 1, len(units))
        if kind and goods[item] >= 0:
            variety = (module.items[item], units[unit], goods[item])
            own[at] = numbers.setdefault(variety, len(numbers) + 1)
    return own[codes]
