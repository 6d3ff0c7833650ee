"""Tells a file of purchases from one of households, and finds the roles of its columns."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.spec import Reading
from estimation.data.tables.profile import sample_of
from estimation.data.tables.sums import mostly, sums_among
from estimation.data.tables.table import Table, label
from estimation.numerics.arrays import Array
from estimation.study.proposal.budgets import NO_SPENDING, guess_budget
from estimation.study.proposal.columns import by_name, ids_among, named, numbers_in

_ITEM = [
    r"ucc|coicop\w*|clave|(?:item|product|prod|commodity|article|good)_?(?:code|cd|id|no)|upc",
    r"item|product|produit|producto|commodity|article|artikel|good|rubro|poste|voce",
    r"code|cod|codigo|codice|category",
]
_VALUE = [
    r"(?:\w+_)?(?:cost|value|val|valor|valeur|paid|spent|spending|expenditure|exp)(?:_\w+)?"
    r"|gasto\w*|montant|depenses?|betrag|ausgaben?|importe|spesa",
    r"amount|amt|monto",
]
_QUANTITY = [r"quantit[yeéaà]|qty|cantidad|quantidade|menge|qte|kg|kilos"]
_UNIT = [r"units?|unit_?(?:code|id)|uom|unidad|unit[eé]|einheit|measure"]
_NO_ITEM = r".*(?:year|yr|date|day|month|quarter|period|wave|time|age|pid|person|member|line).*"
_PRICE = r".*(?:price|unit|precio|prix|preis).*"
_NO_PURCHASES = rf"{NO_SPENDING}|.*(?:resale|source|harvest|sales?|sold|loan|occupation|owned).*"
_RECALL = r"recall\w*|(?:ref|reference)_?(?:period|days)|period|days|frequency|periodicity"
# Years, quarters and months over shorter spans.
_SPANS = np.array([1, 2, 30 / 14, 3, 4, 30 / 7, 6, 6.5, 12, 13, 26, 30, 52, 91, 365])
_HOUSEHOLDS, _MOST_ROWS = 300, 50_000


@np.errstate(all="ignore")
def guess_items(
    table: Table, key: Sequence[str], *, certain: bool = False
) -> dict[str, Any] | None:
    """The keys of ``[[data.items]]``, or None if the rows are no purchases. ``key`` says whose
    they are. With ``certain``, that is known."""
    key = list(key) or ids_among(table.columns)
    if not key:
        return {} if certain else None
    ids = table.frame[key[0]]
    rows = table.frame[ids.isin(ids.iloc[:_MOST_ROWS].unique()[:_HOUSEHOLDS])].iloc[:_MOST_ROWS]
    homes = rows.groupby(key, observed=True, sort=False)
    # A module of rare purchases has few rows for a household, and is known by its names alone.
    rare = len(rows) < 1.5 * homes.ngroups
    called = by_name(table.columns, _ITEM[:2]) and named(table.columns, _VALUE[0])
    if not certain and rare and not (called and len(table.columns) < 20):
        return None
    several = homes.size() > 1
    varying = [
        name
        for name in rows
        if name not in key and (rare or (homes[name].nunique()[several] > 1).mean() > 0.5)
    ]
    sample = sample_of(replace(table, frame=rows, reading=Reading(text=table.reading.text)))
    numbers = {name: v for name, v in numbers_in(sample).items() if name in varying}
    item = by_name(varying, _ITEM) or _coded(rows, varying)
    amounts = {name: v for name, v in numbers.items() if name != item and _is_amount(v)}
    budget = {} if certain else guess_budget(amounts)
    wide = len(budget.get("spending") or budget.get("shares") or ()) > 2
    if not certain and (not item or not amounts or wide):
        return None
    quantity, unit = by_name(list(amounts), _QUANTITY), by_name(table.columns, _UNIT)
    value = _value(amounts, quantity)
    if not certain and named(filter(None, [item, value]), _NO_PURCHASES):
        return None
    if not (certain or by_name(varying, _ITEM) or (value and (amounts[value] > 0).mean() > 0.9)):
        return None
    if unit and not quantity:
        quantity = by_name([name for name in amounts if name != value], _VALUE[1:])
    roles = {"item": item, "value": value, "quantity": quantity, "unit": quantity and unit}
    return {role: name for role, name in roles.items() if name}


def _is_amount(values: Array) -> bool:
    return mostly(values, 0, np.inf) and len(np.unique(values[np.isfinite(values)])) > 1


def _coded(rows: pd.DataFrame, names: list[str]) -> str | None:
    """Items are many, and their codes are text, or numbers of one length."""

    def is_code(name: str) -> bool:
        codes = pd.Series([label(value) for value in rows[name].dropna().unique()], dtype="str")
        same = codes.str.fullmatch(r"\d{3,}").all() and codes.str.len().nunique() == 1
        text = rows[name].dtype.kind not in "if" and not codes.str.fullmatch(r"[\d.,-]+").any()
        padded = codes.str.match(r"0\d").any()
        return 4 <= len(codes) <= len(rows) / 3 and bool(same or text or padded)

    names = [name for name in names if not named([name], f"{_NO_ITEM}|{_UNIT[0]}|{_VALUE[0]}")]
    counts = sorted((rows[name].nunique(), name) for name in names if is_code(name))
    clear = len(counts) == 1 or (len(counts) > 1 and counts[-1][0] > 2 * counts[-2][0])
    return counts[-1][1] if clear else None


def _value(amounts: dict[str, Array], quantity: str | None) -> str | None:
    """A sum outranks its parts, and a product the price. Of one amount for two spans of time, the
    longer is the agency's own measure."""
    money = {name: values for name, values in amounts.items() if name != quantity}
    for name, price in permutations(money, 2) if quantity else ():
        cost = money[price] * amounts[str(quantity)]
        if mostly(money[name] / cost, 0.98, 1.02) and not mostly(money[name] / money[price], 1, 1):
            money = {other: values for other, values in money.items() if other != price}
            break
    names = [name for name in money if not named([name], _PRICE)]
    called = named(names, _VALUE[0]) or named(names, _VALUE[1])
    called = called or [
        name for name in names if not named([name], _NO_ITEM) and len(np.unique(money[name])) > 20
    ]
    sums = [name for name, parts in sums_among(money).items() if {name, *parts} >= set(called)]
    if len(sums) == 1:
        return sums[0]
    shortest = min(called, key=lambda name: np.nansum(money[name]), default=None)
    spans = [name for name in names if shortest and _is_for_longer(money[name], money[shortest])]
    return (
        max(spans, key=lambda n: np.nansum(money[n])) if spans and {*called} <= {*spans} else None
    )


def _is_for_longer(values: Array, amounts: Array) -> bool:
    misses = np.abs(np.log((values / amounts)[:, None] / _SPANS)).min(axis=1)
    return mostly(misses, 0, 0.04)


def is_no_spending(file: str) -> bool:
    """By its name."""
    return bool(named([file.rpartition(".")[0]], _NO_PURCHASES))


def recall_column(table: Table) -> str | None:
    """One that says that the rows are for different spans of time."""
    sample = sample_of(table)
    found = (name for name in named(table.columns, _RECALL) if 1 < sample.frame[name].nunique() < 8)
    return next(
        (n for n in found if not (sample.is_numeric(n) and sample.numbers(n).values.min() > 1000)),
        None,
    )
