"""Medians by area: a household takes that of the narrowest with enough buyers, in its period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.data.assembly.keys import Coded, combined
from estimation.data.spec import DataSpec
from estimation.data.tables.periods import Periods
from estimation.data.tables.table import Table
from estimation.numerics.arrays import Array, Index
from estimation.phrases import counted, listed, quoted

FEWEST_BUYERS = 3
PERIOD = "period"


@dataclass(frozen=True)
class Level:
    """Each household's area, or -1. An area lies within one of the level before."""

    name: str
    areas: Index
    fewest: int

    @property
    def count(self) -> int:
        return int(self.areas.max(initial=-1)) + 1


def levels_of(table: Table, spec: DataSpec) -> list[Level]:
    """The period, then the areas from the widest. Numbers may restart in each wider area."""
    areas = np.zeros(len(table), dtype=int)
    if spec.period:
        areas = Periods.read(table, spec.period, spec.period_unit, spec.date_order).codes
    levels = [Level(PERIOD, areas, 1)]
    for name in reversed(spec.price_areas):
        areas = combined([areas, Coded.of(table, name).codes])
        levels.append(Level(name, areas, FEWEST_BUYERS))
    return levels


def medians(values: Array, cells: Index, fewest: int) -> pd.Series:
    """By cell, where it is known and has enough values."""
    groups = pd.Series(values, copy=False).groupby(cells)
    return groups.median()[groups.size() >= fewest].loc[0:]


def with_prices_filled(table: Table, spec: DataSpec) -> Table:
    """A blank price, or one of zero, takes its area's."""
    if not spec.price_areas:
        return table
    levels, columns = levels_of(table, spec), {}
    filled = dict.fromkeys((level.name for level in reversed(levels)), 0)
    for name in filter(None, spec.prices):
        numbers, logs = table.numbers(name), table.find(name) in map(table.find, spec.logs)
        known = np.isfinite(numbers.values) & (logs or numbers.values > 0)
        values = np.where(known, numbers.values, np.nan)
        if known.all() or numbers.unreadable.any():
            continue
        for level in reversed(levels):
            found = medians(values[known], level.areas[known], level.fewest).reindex(level.areas)
            gaps = np.isnan(values) & found.notna().to_numpy()
            values[gaps] = found.to_numpy()[gaps]
            filled[level.name] += int(gaps.sum())
        columns[table.find(name)] = values
    if not any(filled.values()):
        return table
    note = (
        f"Filled {counted(sum(filled.values()), 'blank price')} with medians: {_by_level(filled)}."
    )
    return table.with_columns(columns).noting(note)


def _by_level(counts: dict[str, int]) -> str:
    return listed(f"{count:,} by {in_words(name)}" for name, count in counts.items() if count)


def in_words(level: str) -> str:
    return "the whole period" if level == PERIOD else quoted(level)


def parents(wider: Level, narrower: Level) -> Index:
    """For each of the narrower areas."""
    found = np.zeros(narrower.count, dtype=int)
    known = narrower.areas >= 0
    found[narrower.areas[known]] = wider.areas[known]
    return found
