"""Finds the goods and their total. What adds up outranks what the names say."""

import re
from typing import Any

import numpy as np

from estimation.data.tables.sums import mostly, parts_of, sums_among, within
from estimation.numerics.arrays import Array
from estimation.study.proposal.columns import by_name, named, plain, varied

Columns = dict[str, Array]
TOTAL = [
    r"tot(?:al)?_?(?:exp|spend|cons|outlay)\w*|total|(?:exp|spend|cons|pce)\w*?_?tot(?:al)?",
    r"exp(?:enditure|end|fd)?s?|spending|consumption|outlay|budget",
]
_MONEY = (
    r"(?:x|spend|spending)_.+|exp(?!er|ort|ect|n[my]|enditures?$|end$).{2,}"
    r"|.+?_?(?:exp|expenditure|spend|spending)"
)
_SHARE = r"(?:w|s|sh)_.+|.*share.*|w[a-z]{3,}|[ws]\d+"
_NO_SHARE = r".*(?:discount|rate|tax|prob|rank|r_?nk|weight|wave|wealth|score|index).*"
NO_SPENDING = (
    r"\w*(?:inc(?:ome|bef|bt)|wage|earn|salar|saving|revenu|einkommen|renda|reddito|ingres|ahorro"
    r"|asset|wealth|hours|area)\w*|ing(?:cor|tot|trab)\w*|inc(?:_\w+)?|\w+_inc"
)
_AFFIX = r"^(?:share|spending|spend|exp|sh|w|s|x)_?|_?(?:share|exp|spending)$"
_LOOSE, _FEW_GOODS, _MANY_GOODS = 0.03, 4, 25


def stem(good: str) -> str:
    return re.sub(_AFFIX, "", plain(good))


def guess_budget(columns: Columns) -> dict[str, Any]:
    """``shares`` or ``spending``, and ``total``, as far as they can be told."""
    total = by_name(list(columns), TOTAL)
    free = {name: values for name, values in columns.items() if name != total}
    if shares := _whole_shares(free):
        return _with_shares(shares, total, free)
    money = {name: values for name, values in columns.items() if _is_money(values)}
    sums = sums_among(money)
    if total in money:
        total = _largest_around(str(total), sums)
    marked = _marked(money, sums, total)
    if total in money and (goods := _goods_of(str(total), money, sums, marked)):
        return {"spending": goods, "total": total}
    if len(marked) < 2 and (whole := _likeliest_budget(money, sums)):
        larger = total in money and mostly(money[str(total)] - money[whole], 0, np.inf)
        return {"spending": _opened(whole, money, sums), "total": total if larger else whole}
    if shares := _partial_shares(free) if total and len(marked) < 2 else []:
        return _with_shares(shares, total, free)
    if len(marked) > 1 and not total:
        whole = next((name for name in sums if set(marked) <= set(within(name, sums))), None)
        total = whole if whole and not named([whole], NO_SPENDING) else None
    # One name is no evidence, unless there is nothing else that could be a good.
    others = [name for name in money if name not in (*marked, total)]
    lone = len(marked) == 1 and not any(_may_be_part(money[name], money, total) for name in others)
    return ({"spending": marked} if len(marked) > 1 or lone else {}) | (
        {"total": total} if total else {}
    )


def _is_money(values: Array) -> bool:
    """A good that few buy, and that is blank for the rest, may have one amount only."""
    counts = mostly(values, 0, 15) and mostly(values % 1, 0, 0)
    rare = np.isnan(values).mean() > 0.5
    return mostly(values, 0, np.inf) and (rare or (varied(values) and not counts))


def _may_be_part(values: Array, money: Columns, total: str | None) -> bool:
    return total not in money or mostly(money[str(total)] - values, 0, np.inf)


def _with_shares(shares: list[str], total: str | None, free: Columns) -> dict[str, Any]:
    group = re.escape(re.sub(r"\d+$", "", stem(shares[0])))
    total = total or by_name([name for name in free if name not in shares], [f"[xywm]|x_?{group}"])
    return {"shares": shares} | ({"total": total} if total else {})


def _whole_shares(columns: Columns) -> list[str]:
    for whole in (1, 100):
        parts = {name: v for name, v in columns.items() if mostly(v, 0, whole) and varied(v)}
        rows = len(next(iter(parts.values()), ()))
        if found := parts_of(np.full(rows, float(whole)), parts, room=_LOOSE):
            return found
    return []


def _partial_shares(columns: Columns) -> list[str]:
    """Fractions that fall short of one must be many and large, or be named as shares."""
    fractions = [name for name, v in columns.items() if mostly(v, 0, 1) and varied(v)]
    fractions = [name for name in fractions if not named([name], _NO_SHARE)]
    for part, least in ((fractions * (len(fractions) > 2), 0.3), (named(fractions, _SHARE), 0)):
        sums = np.sum([columns[name] for name in part], axis=0)
        if part and mostly(sums, 0, 1 + _LOOSE) and np.nanmean(sums) >= least:
            return part
    return []


def _largest_around(total: str, sums: dict[str, list[str]]) -> str:
    """What is called the total may be a subtotal, but spending is no subtotal of income."""
    for name, parts in sums.items():
        if total in parts and not named([name, *parts], NO_SPENDING):
            return _largest_around(name, {k: v for k, v in sums.items() if k != name})
    return total


def _marked(money: Columns, sums: dict[str, list[str]], total: str | None) -> list[str]:
    """Named as spending, and holding none of the others that are."""
    marked = [name for name in named(money, _MONEY) if name != total]
    marked = [name for name in marked if _may_be_part(money[name], money, total)]
    whole = [name for name in marked if name in sums and set(sums[name]) <= set(marked)]
    inner = {part for name in marked if name not in whole for part in within(name, sums)}
    return [name for name in marked if name not in whole and name not in inner]


def _goods_of(
    total: str, money: Columns, sums: dict[str, list[str]], marked: list[str]
) -> list[str]:
    """Names decide only if they nearly make up the total: agencies leave a small item aside."""
    covered = np.nansum([money[name] for name in marked], axis=0) / money[total]
    if len(marked) > 1 and mostly(covered, 0.9, 1 + _LOOSE):
        return marked
    if total in sums:
        return _opened(total, money, sums)
    return parts_of(money[total], money, room=_LOOSE)


def _opened(total: str, money: Columns, sums: dict[str, list[str]]) -> list[str]:
    """Its parts. Where they are few, the largest subtotals give way to theirs."""
    goods = set(sums[total])
    for name in sorted(within(total, sums), key=lambda name: -np.nansum(money[name])):
        if name in goods and len(goods) < _FEW_GOODS and 0 < len(sums.get(name, ())) < _MANY_GOODS:
            goods = goods - {name} | set(sums[name])
    return [name for name in money if name in goods]


def _likeliest_budget(money: Columns, sums: dict[str, list[str]]) -> str | None:
    """A household spends on many things, but draws its income from one or two."""
    budgets = {name: v for name, v in sums.items() if not named([name, *v], NO_SPENDING)}
    inner = {part for name in sums if name in budgets for part in within(name, sums)}
    inner |= {
        part for name in named(sums, NO_SPENDING) for part in sums[name] if _is_rare(money[part])
    }
    spreads = sorted(
        (_spread([money[part] for part in _opened(name, money, sums)], money[name]), name)
        for name in budgets
        if name not in inner
    )
    if not spreads:
        return None
    (best, name), rivals = spreads[-1], [spread for spread, _ in spreads[:-1]]
    return name if best > 1.25 * max([1.3, *rivals]) else None


def _is_rare(values: Array) -> bool:
    return bool((values > 0).mean() < 0.9)


def _spread(parts: list[Array], total: Array) -> float:
    """The number of equal parts that would be as diverse as a typical row's."""
    shares = np.nan_to_num(np.array(parts) / np.where(total > 0, total, np.inf)).clip(1e-12, 1)
    return float(np.mean(np.exp(-(shares * np.log(shares)).sum(axis=0)) * (total > 0)))
