"""Guesses the roles of a table's columns from their names and values.

A role with two equally good candidates is left undecided: a blank is easier to notice than a
plausible mistake.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.data.spec import Reading
from estimation.data.survey.blanks import add_up_without_gaps
from estimation.data.tables.periods import Periods
from estimation.data.tables.table import Table
from estimation.errors import AmbiguityError, EngelError
from estimation.numerics.arrays import Array

__all__ = ["guess_roles"]

_ROWS = 2000
_MOST_CANDIDATES = 300
_LOG = r"(?:ln|log)[_. ]?"
# For each role, patterns from the most telling to the least.
_NAMES = {
    "period": [r"year|period|survey_?year", r"yr|quarter|wave|date|a[nñ]n?[oé]e?|jahr", r"time"],
    "weight": [
        r"(?:(?:survey|sample|sampling|hh|household|final|p|f)_?)?(?:weight|wgt|wt)s?",
        r"finlwt\d*|factor|fexp",
    ],
    "deflator": [
        r"(?:cpi|rpi|hicp)(?:_?(?:all|index|u))?|deflator",
        r"(?:pce_)?price_?(?:index|level)",
    ],
    "total": [
        r"tot(?:al)?_?(?:exp|spend|cons|outlay)\w*|total|(?:exp|spend|cons|pce)\w*_tot(?:al)?",
        r"exp(?:enditure|end|fd)?s?|spending|consumption|outlay|budget",
    ],
    "size": [r"(?:(?:hh|household|fam|family)_?)?size|persons|members"],
    "adults": [r"(?:n_?|num_?)?adults"],
    "children": [r"(?:n_?|num_?)?(?:children|kids)"],
    "income": [
        r"(?:(?:net|gross|hh|household|disposable|total)_?)?inc(?:ome)?",
        r"\w*income\w*|wages?|earnings",
    ],
}
_MONEY = r"(?:x|exp|spend|spending)_(.+)|(.+?)_?(?:exp|expenditure|spend|spending)"
_GOOD_AFFIX = r"^(?:share|spending|spend|exp|sh|w|s|x)_?|_?(?:share|exp|spending)$"
_PRICE = rf"(?:{_LOG})?(?:(?:price|p)_?(.+)|(.+?)_?price)"


@np.errstate(all="ignore")
def guess_roles(table: Table) -> dict[str, Any]:
    """The keys of a study's ``[data]`` table that the columns suggest."""
    step = max(1, len(table) // _ROWS)
    sample = replace(table, frame=table.frame.iloc[::step])
    numbers = _numeric_columns(sample)
    roles: dict[str, Any] = {}
    for role, patterns in _NAMES.items():
        names = [name for name in table.columns if role == "period" or name in numbers]
        found = _by_name([name for name in names if name not in roles.values()], patterns)
        if found and _fits(role, sample, found, numbers):
            roles[role] = found
    free = {name: values for name, values in numbers.items() if name not in roles.values()}
    if shares := _shares(free):
        roles["shares"] = shares
        stem = re.escape(re.sub(r"\d+$", "", _stem(shares[0])))
        symbol = _by_name([name for name in free if name not in shares], [f"[xywm]|x_?{stem}"])
        if symbol and "total" not in roles:
            roles["total"] = symbol
    elif spending := _spending(free, numbers.get(roles.get("total", ""))):
        roles["spending"] = spending
        if len(spending) == 1 and "total" not in roles and "income" in roles:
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
    numbers = _numeric_columns(prices)
    roles = {
        role: name for role, name in guess_roles(prices).items() if role in ("period", "deflator")
    }
    # There a price may simply bear its good's name.
    renamed = {
        name if re.fullmatch(_PRICE, _plain(name)) else f"p_{name}": name for name in numbers
    }
    found = _prices(goods, list(numbers)) or [
        renamed[name] for name in _prices(goods, list(renamed))
    ]
    roles |= {"prices": found} if found else {}
    return roles | {"logs": _logs(roles, numbers)}


def _numeric_columns(table: Table) -> dict[str, Array]:
    # For a guess either decimal mark will do; the study asks if it matters.
    decimal: Any = "," if "," in (table.reading.decimal, table.decimal) else "."
    table = table.read_as(Reading(decimal=decimal, text=table.reading.text))
    return {name: table.numbers(name).values for name in table.columns if table.is_numeric(name)}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def _by_name(names: list[str], patterns: list[str]) -> str | None:
    for pattern in patterns:
        for prefix in ("", _LOG):
            found = [name for name in names if re.fullmatch(f"{prefix}(?:{pattern})", _plain(name))]
            if found:
                return found[0] if len(found) == 1 else None
    return None


def _fits(role: str, table: Table, name: str, numbers: dict[str, Array]) -> bool:
    if role in ("size", "adults", "children"):
        counts = numbers[name]
        return _mostly(counts, role == "size", 40) and _mostly(counts % 1, 0, 0)
    try:
        return role != "period" or bool((Periods.read(table, name).codes >= 0).mean() > 0.5)
    except EngelError as error:
        return isinstance(error, AmbiguityError)


def _mostly(values: Array, low: float, high: float) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known)) and bool(((known >= low) & (known <= high)).mean() >= 0.97)


def _varied(values: Array) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 2


def _summing_to(columns: dict[str, Array], target: Array | float) -> list[str]:
    """The columns that add up to ``target``: those with a regression coefficient of one."""
    if not 2 <= len(columns) <= _MOST_CANDIDATES:
        return []
    values = np.column_stack(list(columns.values()))
    if np.isnan(values).any():
        filled = {name: np.nan_to_num(column) for name, column in columns.items()}
        if found := _summing_to(filled, target):
            return found
    values = values / np.reshape(np.where(np.greater(target, 0), target, np.nan), (-1, 1))
    values = values[np.isfinite(values).all(axis=1)]
    # A few rows with a code or a slip in them would otherwise decide the regression.
    values = values[((values >= 0) & (values <= 1.01)).all(axis=1)]
    if len(values) <= len(columns):
        return []
    ones = np.abs(np.linalg.lstsq(values, np.ones(len(values)))[0] - 1) < 0.2
    if ones.sum() < 2 or not _mostly(values[:, ones].sum(axis=1), 0.97, 1.03):
        return []
    return [name for name, chosen in zip(columns, ones, strict=True) if chosen]


def _shares(columns: dict[str, Array]) -> list[str]:
    fractions = {name: v for name, v in columns.items() if _mostly(v, 0, 1) and _varied(v)}
    percents = {name: v for name, v in columns.items() if _mostly(v, 0, 100) and _varied(v)}
    if whole := _summing_to(fractions, 1) or _summing_to(percents, 100):
        return whole
    marked = [name for name in fractions if _stem(name) != _plain(name)]
    for part in ([*fractions] if len(fractions) > 1 else [], marked):
        if part and _mostly(np.sum([fractions[name] for name in part], axis=0), 0, 1.03):
            return part
    return []


def _spending(columns: dict[str, Array], total: Array | None) -> list[str]:
    money = {name: v for name, v in columns.items() if _mostly(v, 0, np.inf) and _varied(v)}
    if marked := [name for name in money if re.fullmatch(_MONEY, _plain(name))]:
        return marked
    if total is None:
        return []
    # A good that few buy, and that is blank for the rest, may have one amount only.
    rare = {
        name for name, v in columns.items() if np.isnan(v).mean() > 0.5 and _mostly(v, 0, np.inf)
    }
    parts = {name: v for name, v in columns.items() if name in money or name in rare}
    return _summing_to(
        {name: v for name, v in parts.items() if _mostly(total - v, 0, np.inf)}, total
    )


def _stem(good: str) -> str:
    return re.sub(_GOOD_AFFIX, "", _plain(good))


def paired_prices(goods: Iterable[str], names: list[str]) -> dict[str, str]:
    """The price among ``names`` for each good that has one. Levels win over logs."""
    by_stem: dict[str, str] = {}
    for name in sorted(names, key=lambda name: bool(re.match(_LOG, _plain(name)))):
        if match := re.fullmatch(_PRICE, _plain(name)):
            by_stem.setdefault(match[1] or match[2], name)
    pairs = {good: by_stem.get(_plain(good)) or by_stem.get(_stem(good)) for good in goods}
    return {good: price for good, price in pairs.items() if price}


def _prices(goods: Sequence[str], names: list[str]) -> list[str]:
    """One price for every good, or none."""
    prices = list(paired_prices(goods, names).values())
    return prices if len(set(prices)) == len(goods) else []


def _logs(roles: dict[str, Any], numbers: dict[str, Array]) -> list[str]:
    def named(name: str) -> bool:
        return bool(re.match(_LOG, _plain(name)))

    def signed(name: str) -> bool:
        return _mostly(numbers[name], -20, 20) and not _mostly(numbers[name], 0, np.inf)

    def narrow(name: str) -> bool:
        # Spending in levels is skewed and spreads by a third of its mean or more.
        values = numbers[name][np.isfinite(numbers[name])]
        return len(values) >= 100 and _mostly(values, 2, 20) and values.std() < 0.2 * values.mean()

    logs = [roles[r] for r in ("total", "income") if r in roles and narrow(roles[r])]
    for role in ("total", "income", "deflator"):
        if role in roles and (named(roles[role]) or signed(roles[role])):
            logs.append(roles[role])
    prices = roles.get("prices", [])
    if any(named(name) or signed(name) for name in prices):
        logs.extend(prices)
    return list(dict.fromkeys(logs))
