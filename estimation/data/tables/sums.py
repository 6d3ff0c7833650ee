"""Which columns add up to another, also where subtotals stand beside their parts."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from estimation.numerics.arrays import Array

_MOST_CANDIDATES = 300


def mostly(values: Array, low: float, high: float) -> bool:
    """A few rows may hold a code or a slip."""
    known = values[np.isfinite(values)]
    return bool(len(known)) and bool(((known >= low) & (known <= high)).mean() >= 0.97)


@np.errstate(all="ignore")
def parts_of(total: Array, columns: Mapping[str, Array], *, room: float = 0.005) -> list[str]:
    """The columns that make up ``total`` within ``room`` of it: those with a regression
    coefficient of one. A subtotal is taken before its parts, and a blank is zero."""
    rows = total > 0
    if len(columns) < 2 or rows.sum() < 4:
        return []
    names = np.array(list(columns))
    ratios = np.nan_to_num(np.array([v[rows] for v in columns.values()]).T / total[rows, None])
    inside = (ratios >= 0) & (ratios <= 1 + room)
    twin = (np.abs(ratios - 1) <= room).mean(axis=0) >= 0.97
    fit = (inside.mean(axis=0) >= 0.97) & ~twin & ratios.any(axis=0)
    names, ratios = names[fit], ratios[np.ix_(inside[:, fit].all(axis=1), fit)]
    if not 2 <= len(names) <= min(_MOST_CANDIDATES, len(ratios) - 1):
        return []
    if not mostly(ratios.sum(axis=1), 1 - room, np.inf):
        return []
    misses = np.abs(ratios @ _coefficients(ratios) - 1)
    if np.median(misses) > 2 * room:
        return []
    # Rows that do not add up would pull the coefficients of rare goods.
    sound = ratios[misses <= max(np.quantile(misses, 0.97), room)]
    largest = np.argsort(-ratios.mean(axis=0), kind="stable")
    # Subtotals that overlap leave only the smallest parts; rounding blurs what is a subtotal.
    for blur, order in product((1e-3, 0.1), (largest, largest[::-1])):
        ordered = sound[:, order]
        if len(ordered) < len(order):
            break
        own = np.abs(np.diag(np.linalg.qr(ordered, mode="r")))
        kept = order[own > blur * np.linalg.norm(ordered, axis=0)]
        ones = np.sort(kept[np.abs(_coefficients(sound[:, kept]) - 1) < 0.2])
        if len(ones) > 1 and mostly(ratios[:, ones].sum(axis=1), 1 - room, 1 + room):
            return names[ones].tolist()
    return []


def _coefficients(ratios: Array) -> Array:
    return np.linalg.lstsq(ratios, np.ones(len(ratios)))[0]


def sums_among(columns: Mapping[str, Array]) -> dict[str, list[str]]:
    """The parts of each column that is a sum of others."""
    found = {name: parts_of(values, columns) for name, values in columns.items()}
    return {name: parts for name, parts in found.items() if parts}


def within(name: str, sums: Mapping[str, list[str]]) -> list[str]:
    """A sum's parts, and theirs."""
    found = list(sums.get(name, []))
    for part in found:
        found += [inner for inner in sums.get(part, []) if inner not in found]
    return found
