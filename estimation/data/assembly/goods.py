"""From purchases to a column of money, and one of prices, for each good."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.data.assembly.areas import in_words, levels_of
from estimation.data.assembly.purchases import Purchases
from estimation.data.assembly.sorting import OTHER, Sorter
from estimation.data.assembly.stacking import renamed
from estimation.data.assembly.unit_values import UnitValues
from estimation.data.spec import DataSpec
from estimation.data.tables.table import Table
from estimation.errors import MissingRoleError
from estimation.findings import warning
from estimation.numerics.arrays import Index
from estimation.phrases import counted, listed, quoted

_MOST_GOODS = 1000
_OWN_ROLES = ("weight", "income", "size", "adults", "children", "deflator")
Module = tuple[Purchases, Index, float]


def with_goods(
    table: Table, purchases: Sequence[Purchases], spec: DataSpec, lookup: Mapping[str, str]
) -> tuple[Table, DataSpec]:
    """The table with the goods' columns, and the roles with them, unless the study names others."""
    sorter = Sorter(spec.item_goods, spec.exclude, lookup)
    if not 1 < len(goods := sorter.goods) <= _MOST_GOODS:
        raise MissingRoleError(
            f"The items make {counted(len(goods), 'good')}. Sort them into a few, by their codes "
            "(`goods`) or by a table (`goods_file`)."
        )
    modules = _modules(purchases, sorter, spec.days)
    # The last column takes what is excluded.
    width = len(goods) + 1
    money = sum(
        factor
        * np.bincount(
            each.household * width + (of_item % width)[each.item], each.value, len(table) * width
        )
        for each, of_item, factor in modules
    )
    items = _items(modules, goods, len(table))
    bought = [good for good in goods if good in set(items.good)]
    if len(bought) < 2:
        raise MissingRoleError(
            "The items all fall into one good so far. Give a good the codes of some (`goods`)."
        )
    columns = {good: np.reshape(money, (-1, width))[:, goods.index(good)] for good in bought}
    notes = [*(note for each in purchases for note in each.notes), *sorter.notes()]
    notes += _unsorted(items) if OTHER not in (*spec.item_goods, *lookup.values()) else []
    notes += [*_subtotals(items), *_unscaled(spec)]
    reports = {"items": items}
    if measured := [module for module in modules if module[0].quantity is not None]:
        prices, reports["price_sources"] = _prices(table, spec, measured, goods)
        columns |= prices
        notes += _sources_in_words(
            reports["price_sources"], [good for good in bought if f"p_{good}" not in prices]
        )
    if taken := {own: f"{own} (household file)" for name in columns for own in table.matches(name)}:
        table = renamed(table, taken)
        notes.append(
            f"The household file's own {listed(map(quoted, taken))} gave way to the items'."
        )
    table = replace(table.with_columns(columns), notes=(*table.notes, *notes), reports=reports)
    alone = items[(items.good == items["item"]) & (items.label != "")]
    table = replace(
        table, labels={**table.labels, **dict(zip(alone.good, alone.label, strict=True))}
    )
    moved = {
        role: taken[name]
        for role, name in spec
        if isinstance(name, str) and name in taken and role in _OWN_ROLES
    }
    spec = spec.model_copy(update=moved)
    roles = {} if spec.goods else {"spending": tuple(bought)}
    priced = [f"p_{good}" * (f"p_{good}" in columns) for good in spec.goods or bought]
    roles |= {"prices": tuple(priced)} if any(priced) and not spec.prices else {}
    return table, spec.model_copy(update=roles)


def sorted_items(
    households: int, purchases: Sequence[Purchases], spec: DataSpec, lookup: Mapping[str, str]
) -> pd.DataFrame:
    """What each good holds, also while there are too few for a survey."""
    sorter = Sorter(spec.item_goods, spec.exclude, lookup)
    return _items(_modules(purchases, sorter, spec.days), sorter.goods, households)


def _modules(purchases: Sequence[Purchases], sorter: Sorter, days: float | None) -> list[Module]:
    return [
        (each, sorter.sort(each.items.tolist(), numeric=each.numeric), factor)
        for each, factor in zip(purchases, _factors(purchases, days), strict=True)
    ]


def _factors(purchases: Sequence[Purchases], days: float | None) -> list[float]:
    """What puts each module on the common number of days."""
    recalls = [each.days for each in purchases if each.days]
    if not (recalls or days):
        return [1.0] * len(purchases)
    if len(recalls) < len(purchases):
        lacking = listed(dict.fromkeys(each.name for each in purchases if not each.days))
        raise MissingRoleError(
            f"Give the recall period of {lacking} too, so that all amounts can be put on the same "
            "days (`days`)."
        )
    return [(days or recalls[0]) / recall for recall in recalls]


def _items(modules: Sequence[Module], goods: list[str], households: int) -> pd.DataFrame:
    """What each good holds, the largest first. Excluded items have no good."""
    parts = [
        pd.DataFrame(
            {
                "good": np.array([*goods, ""])[of_item],
                "item": each.items,
                "label": [each.names.get(item, "") for item in each.items],
                "purchases": np.bincount(each.item, minlength=len(of_item)),
                "per_household": np.bincount(each.item, each.value, len(of_item))
                * factor
                / households,
            }
        )
        for each, of_item, factor in modules
    ]
    sums = {"label": "max", "purchases": "sum", "per_household": "sum"}
    items = (
        pd.concat(parts).query("purchases > 0").groupby(["good", "item"], as_index=False).agg(sums)
    )
    items["part"] = items.per_household / items.groupby("good").per_household.transform("sum")
    return items.sort_values(["good", "per_household"], ascending=[True, False], ignore_index=True)


def _unscaled(spec: DataSpec) -> list[str]:
    owners = (spec.items, *(wave.items for wave in spec.waves))
    if any(each.days for each in spec.item_files) or max(map(len, owners)) < 2:
        return []
    text = (
        "The item files are summed as they are. If they cover different spans of time, give each "
        "its recall period (`days`)."
    )
    return [warning("unscaled-modules", text)]


def _subtotals(items: pd.DataFrame) -> list[str]:
    """Items that are the sum of those whose codes start with theirs, or of all the others."""
    spent = items[items.good != ""].groupby("item").per_household.sum()
    codes, sums = spent.index.to_numpy(dtype=str), np.r_[0, np.cumsum(spent)]
    below = sums[np.searchsorted(codes, np.char.add(codes, chr(0x10FFFF)))] - sums[1:]
    again = np.isclose(below, spent, 2e-3, 0) | (
        np.isclose(sums[-1] / 2, spent, 1e-4) & (len(codes) > 2)
    )
    if not (wholes := codes[again & (spent.to_numpy() > 0)].tolist()):
        return []
    text = (
        f"The rows of {listed(map(quoted, wholes))} are sums of other items, so that spending "
        "counts twice. Leave such codes out (`exclude`)."
    )
    excluded = items["item"][items.good == ""].tolist()
    return [warning("overlapping-goods", text, {"data": {"exclude": [*excluded, *wholes]}})]


def _unsorted(items: pd.DataFrame) -> list[str]:
    rest, total = items[items.good == OTHER], items.per_household[items.good != ""].sum()
    if not len(rest) or not total:
        return []
    largest = (
        f"{quoted(row.item)} ({row.label})" if row.label else quoted(row.item)
        for row in rest[:3].itertuples()
    )
    return [
        f"{quoted(OTHER)} holds the {counted(len(rest), 'item')} that no good claims, or "
        f"{rest.per_household.sum() / total:.0%} of spending. The largest: {listed(largest)}."
    ]


def _prices(
    table: Table, spec: DataSpec, modules: Sequence[Module], goods: list[str]
) -> tuple[dict[str, np.ndarray], pd.DataFrame]:
    levels, values = levels_of(table, spec), UnitValues.of(modules)
    if not len(values.good):
        return {}, pd.DataFrame(columns=["good", "level", "part"])
    prices, parts = values.prices(levels, len(goods))
    priced = np.unique(values.good)
    sources = [
        (goods[good], level.name, parts[depth, good])
        for good in priced
        for depth, level in reversed(list(enumerate(levels)))
    ]
    columns = {f"p_{goods[good]}": prices[:, good] for good in priced}
    return columns, pd.DataFrame(sources, columns=["good", "level", "part"])


def _sources_in_words(sources: pd.DataFrame, unpriced: list[str]) -> list[str]:
    notes = []
    if len(sources):
        parts = sources.groupby("level", sort=False).part.mean()
        levels = listed(f"{part:.0%} by {in_words(str(level))}" for level, part in parts.items())
        notes.append(f"Prices are medians of unit values: {levels}.")
        if len(parts) == 1:
            notes[0] += " For prices that differ within a period, name areas (`price_areas`)."
    if unpriced:
        notes.append(
            f"No price: no purchase of {listed(map(quoted, unpriced), word='or')} has a quantity."
        )
    return notes
