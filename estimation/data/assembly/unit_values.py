"""Prices from unit values: spending on an item over its quantity, within one unit of measure.

A good's log price is the mean over its items of ln(area's median / overall median), weighted by
the items' parts of all spending on the good.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.data.assembly.areas import Level, medians, parents
from estimation.data.assembly.purchases import Purchases
from estimation.numerics.arrays import Array, Index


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
        varieties: dict[tuple[str, str, int], int] = {}
        parts = []
        for module, goods, factor in modules:
            assert module.quantity is not None
            rows = (module.quantity > 0) & (module.value > 0) & (goods[module.item] >= 0)
            units = [*module.unit.labels, ""] if module.unit else [""]
            unit = module.unit.codes[rows] % len(units) if module.unit else 0
            codes, pairs = pd.factorize(module.item[rows] * len(units) + unit)
            keys = (
                (module.items[i], units[u], goods[i])
                for i, u in zip(*divmod(pairs, len(units)), strict=True)
            )
            variety = np.array(
                [varieties.setdefault(key, len(varieties)) for key in keys], dtype=int
            )
            parts.append(
                (
                    module.household[rows],
                    variety[codes],
                    module.value[rows] * factor,
                    module.quantity[rows] * factor,
                )
            )
        household, variety, value, quantity = map(np.concatenate, zip(*parts, strict=True))
        count = max(len(varieties), 1)
        codes, pairs = pd.factorize(household * count + variety)
        return cls(
            pairs // count,
            pairs % count,
            np.bincount(codes, value) / np.bincount(codes, quantity),
            np.array([good for _, _, good in varieties], dtype=int),
            np.bincount(variety, value, len(varieties)),
        )

    def prices(self, levels: Sequence[Level], goods: int) -> tuple[Array, Array]:
        """Prices (households, G), and the part of each good's that each level gave (levels, G).

        A level adds the step from the wider area's median to its own, so no array of areas by
        varieties is needed.
        """
        count, households = len(self.good), len(levels[0].areas)
        weights = self.spending / np.bincount(self.good, self.spending, goods)[self.good]
        logs, reached = np.zeros((households, goods)), np.zeros((len(levels) + 1, goods))
        wider = medians(self.value, self.variety, 1)
        for depth, level in enumerate(levels):
            area = level.areas[self.household]
            own = medians(
                self.value, np.where(area >= 0, area * count + self.variety, -1), level.fewest
            )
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
