"""Guesses the roles of a table's columns from their names and values.

A role with two equally good candidates is left undecided: a blank is easier to notice than a
plausible mistake.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from estimation.data.survey.blanks import add_up_without_gaps
from estimation.data.tables.periods import Periods
from estimation.data.tables.profile import sample_of
from estimation.data.tables.sums import mostly
from estimation.data.tables.table import Table
from estimation.errors import AmbiguityError, EngelError
from estimation.numerics.arrays import Array
from estimation.study.proposal.budgets import guess_budget, stem
from estimation.study.proposal.columns import LOG, by_name, numbers_in, plain

__all__ = ["guess_roles"]

# For each role, patterns from the most telling to the least.
_NAMES = {
    "period": [r"year|period|survey_?year", r"yr|quarter|wave|date|a[nñ]n?[oé]e?|jahr", r"time"],
    "weight": [
        r"(?:(?:survey|sample|sampling|hh|household|final|p|f)_?)?(?:weight|wgt|wt)s?",
        r"finlwt\d*|factor|fexp|peso|pond(?:eration|erador)?|gewicht",
    ],
    "deflator": [
        r"(?:cpi|rpi|hicp)(?:_?(?:all|index|u))?|deflator",
        r"(?:pce_)?price_?(?:index|level)",
    ],
    "size": [r"(?:(?:hh|household|fam|family)_?)?size|persons|members|tam_hog|taille"],
    "adults": [r"(?:n_?|num_?)?adults"],
    "children": [r"(?:n_?|num_?)?(?:children|kids)"],
    "income": [
        r"(?:(?:net|gross|hh|household|disposable|total)_?)?inc(?:ome)?",
        r"\w*income\w*|wages?|earnings",
        r"ing_?(?:cor|tot)\w*|ingresos?|einkommen|revenus?|renda|reddito",
    ],
}
_PRICE = rf"(?:{LOG})?(?:(?:price|p)_?(.+)|(.+?)_?price)"


@np.errstate(all="ignore")
def guess_roles(table: Table) -> dict[str, Any]:
    """The keys of a study's ``[data]`` table that the columns suggest."""
    sample = sample_of(table)
    numbers = numbers_in(sample)
    roles: dict[str, Any] = {}
    for role, patterns in _NAMES.items():
        names = [name for name in table.columns if role == "period" or name in numbers]
        found = by_name([name for name in names if name not in roles.values()], patterns)
        if found and _fits(role, sample, found, numbers):
            roles[role] = found
    # Income takes part in the search, so that its own parts are not taken for goods.
    taken = {name for role, name in roles.items() if role != "income"}
    free = {name: values for name, values in numbers.items() if name not in taken}
    income = roles.get("income")
    budget = guess_budget({name: v for name, v in free.items() if name != income or len(free) > 2})
    if not income or income not in (budget.get("total"), *budget.get("spending", ())):
        roles |= budget
    if len(roles.get("spending", ())) == 1 and "total" not in roles and income:
        roles["total"] = roles.pop("income")
    goods = roles.get("shares") or roles.get("spending") or []
    if prices := _prices(goods, [name for name in free if name not in goods]):
        roles["prices"] = prices
    if logs := _logs(roles, numbers):
        roles["logs"] = logs
    if goods and _blanks_are_zeros(roles, numbers):
        roles["blank"] = "zero"
    return roles


def _blanks_are_zeros(roles: dict[str, Any], numbers: dict[str, Array]) -> bool:
    """Whether the rows with gaps add up without them."""
    values = np.column_stack([numbers[good] for good in roles.get("shares") or roles["spending"]])
    gaps = np.isnan(values).any(axis=1)
    totals = [1, 100] if "shares" in roles else [numbers.get(roles.get("total", ""), np.nan)]
    return bool(gaps.any()) and any(
        add_up_without_gaps(values, total)[gaps].mean() >= 0.97 for total in totals
    )


@np.errstate(all="ignore")
def guess_price_roles(prices: Table, goods: Sequence[str]) -> dict[str, Any]:
    """The period, the deflator and the goods' prices among the columns of a price file."""
    numbers = numbers_in(sample_of(prices))
    roles = {
        role: name for role, name in guess_roles(prices).items() if role in ("period", "deflator")
    }
    # There a price may simply bear its good's name.
    renamed = {name if re.fullmatch(_PRICE, plain(name)) else f"p_{name}": name for name in numbers}
    found = _prices(goods, list(numbers)) or [
        renamed.get(name, "") for name in _prices(goods, list(renamed))
    ]
    roles |= {"prices": found} if found else {}
    return roles | {"logs": _logs(roles, numbers)}


def _fits(role: str, table: Table, name: str, numbers: dict[str, Array]) -> bool:
    if role in ("size", "adults", "children"):
        counts = numbers[name]
        return mostly(counts, role == "size", 40) and mostly(counts % 1, 0, 0)
    try:
        return role != "period" or bool((Periods.read(table, name).codes >= 0).mean() > 0.5)
    except EngelError as error:
        return isinstance(error, AmbiguityError)


def paired_prices(goods: Iterable[str], names: list[str]) -> dict[str, str]:
    """The price among ``names`` for each good that has one. Levels win over logs."""
    by_stem: dict[str, str] = {}
    for name in sorted(names, key=lambda name: bool(re.match(LOG, plain(name)))):
        if match := re.fullmatch(_PRICE, plain(name)):
            by_stem.setdefault(match[1] or match[2], name)
    pairs = {good: by_stem.get(plain(good)) or by_stem.get(stem(good)) for good in goods}
    return {good: price for good, price in pairs.items() if price}


def _prices(goods: Sequence[str], names: list[str]) -> list[str]:
    """In the order of the goods, with "" for one that has none."""
    pairs = paired_prices(goods, names)
    distinct = len(set(pairs.values())) == len(pairs)
    return [pairs.get(good, "") for good in goods] if pairs and distinct else []


def _logs(roles: dict[str, Any], numbers: dict[str, Array]) -> list[str]:
    def named(name: str) -> bool:
        return bool(re.match(LOG, plain(name)))

    def signed(name: str) -> bool:
        return mostly(numbers[name], -20, 20) and not mostly(numbers[name], 0, np.inf)

    def narrow(name: str) -> bool:
        # Spending in levels is skewed and spreads by a third of its mean or more.
        values = numbers[name][np.isfinite(numbers[name])]
        return len(values) >= 100 and mostly(values, 2, 20) and values.std() < 0.2 * values.mean()

    logs = [roles[r] for r in ("total", "income") if r in roles and narrow(roles[r])]
    for role in ("total", "income", "deflator"):
        if role in roles and (named(roles[role]) or signed(roles[role])):
            logs.append(roles[role])
    prices = list(filter(None, roles.get("prices", [])))
    if any(named(name) or signed(name) for name in prices):
        logs.extend(prices)
    return list(dict.fromkeys(logs))
