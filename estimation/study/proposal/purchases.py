"""Tells a file of purchases from one of households, and finds the roles of its columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.spec import Reading
from estimation.data.tables.profile import sample_of
from estimation.data.tables.sums import mostly, sums_among
from estimation.data.tables.table import Table, label
from estimation.numerics.arrays import Array
from estimation.study.proposal.budgets import guess_budget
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
_HOUSEHOLDS, _MOST_ROWS = 300, 50_000


@np.errstate(all="ignore")
def guess_items(
    table: Table, key: Sequence[str], *, certain: bool = False
) -> dict[str, Any] | None:
    """The keys of ``[[data.items]]``, or None if the rows are no purchases. ``key`` says whose
    they are. With ``certain``, the user has said that they are."""
    key = list(key) or ids_among(table.columns)
    if not key:
        return {} if certain else None
    ids = table.frame[key[0]]
    rows = table.frame[ids.isin(ids.iloc[:_MOST_ROWS].unique()[:_HOUSEHOLDS])].iloc[:_MOST_ROWS]
    homes = rows.groupby(key, observed=True, sort=False)
    if not certain and len(rows) < 1.5 * homes.ngroups:
        return None
    several = homes.size() > 1
    varying = [n for n in rows if n not in key and (homes[n].nunique()[several] > 1).mean() > 0.5]
    sample = sample_of(replace(table, frame=rows, reading=Reading(text=table.reading.text)))
    numbers = {name: v for name, v in numbers_in(sample).items() if name in varying}
    item = by_name(varying, _ITEM) or _coded(rows, varying)
    amounts = {name: v for name, v in numbers.items() if name != item and _is_amount(v)}
    budget = {} if certain else guess_budget(amounts)
    wide = len(budget.get("spending") or budget.get("shares") or ()) > 2
    if not certain and (not item or not amounts or wide):
        return None
    quantity, unit = by_name(list(amounts), _QUANTITY), by_name(table.columns, _UNIT)
    value = _value({name: v for name, v in amounts.items() if name != quantity})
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


def _value(amounts: dict[str, Array]) -> str | None:
    """A sum outranks its parts. Of one amount for two spans of time, the longer is the agency's
    own measure."""
    for pattern in _VALUE:
        if called := named(amounts, pattern):
            break
    else:
        called = [name for name in amounts if not named([name], f"{_NO_ITEM}|.*(?:price|unit).*")]
        called = [name for name in called if len(np.unique(amounts[name])) > 20]
    sums = [name for name, parts in sums_among(amounts).items() if {name, *parts} >= set(called)]
    if len(sums) == 1 or len(called) != 1:
        return sums[0] if len(sums) == 1 else None
    ratios = {name: values / amounts[called[0]] for name, values in amounts.items()}
    known = {name: ratio[np.isfinite(ratio)] for name, ratio in ratios.items()}
    typical = {name: float(np.median(ratio)) for name, ratio in known.items() if len(ratio)}
    spans = [n for n, r in typical.items() if 1 < r < 400 and mostly(known[n] / r, 0.96, 1.04)]
    return max(spans, key=typical.__getitem__, default=called[0])
