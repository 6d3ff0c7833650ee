"""Household groups: from a column, from cuts of a number, or from two of those crossed."""

from itertools import pairwise

import numpy as np

from estimation.data.spec import MAX_GROUPS, Selection
from estimation.data.survey.screen import Screen
from estimation.data.tables.table import Categories, label
from estimation.errors import DataError
from estimation.phrases import listed, quoted

ALL = "all"


def read_groups(screen: Screen, select: Selection) -> Categories:
    cuts = {screen.table.find(column): values for column, values in select.cuts.items() if values}
    parts = [
        _by_column(screen, name, cuts.get(screen.table.find(name))) for name in select.group_by
    ]
    if not parts:
        return Categories(np.zeros(len(screen.table), dtype=int), (ALL,))
    groups = parts[0] if len(parts) == 1 else _crossed(parts, select.group_by)
    count = len(np.unique(groups.codes[screen.keep]))
    if count > MAX_GROUPS:
        raise DataError(
            f"{listed(map(quoted, select.group_by))} would make {count:,} groups, and the limit "
            f"is {MAX_GROUPS}. Cut a number into ranges (`cuts`), or group by another column."
        )
    return groups


def _by_column(screen: Screen, column: str, cuts: tuple[float, ...] | None) -> Categories:
    if cuts is None:
        groups = screen.categories(column)
        screen.drop(groups.codes < 0, f"no value in {quoted(column)}")
        return groups
    values = screen.recorded(column, "a column with cuts")
    known = values[np.isfinite(values)]
    edges = [edge for edge in sorted(set(cuts)) if edge > known.min(initial=np.inf)]
    if not edges:
        return Categories(np.where(np.isfinite(values), 0, -1), (f"{label(max(cuts))}+",))
    whole = bool((known % 1 == 0).all()) and all(edge.is_integer() for edge in edges)
    first = (
        label(edges[0] - 1) if whole and known.min() == edges[0] - 1 else f"under {label(edges[0])}"
    )
    labels = (first, *(_range(*pair, whole) for pair in pairwise(edges)), f"{label(edges[-1])}+")
    codes = np.searchsorted(edges, values, side="right")
    return Categories(np.where(np.isfinite(values), codes, -1), labels)


def _range(low: float, high: float, whole: bool) -> str:
    if not whole:
        return f"{label(low)} to under {label(high)}"
    return label(low) if high == low + 1 else f"{label(low)} to {label(high - 1)}"


def _crossed(parts: list[Categories], columns: tuple[str, ...]) -> Categories:
    first, second = parts
    known = (first.codes >= 0) & (second.codes >= 0)
    pairs, inverse = np.unique(
        (first.codes * len(second.labels) + second.codes)[known], return_inverse=True
    )
    codes = np.full(len(known), -1)
    codes[known] = inverse
    names = [
        [name if name[0].isalpha() else f"{column} {name}" for name in part.labels]
        for part, column in zip(parts, columns, strict=True)
    ]
    halves = (divmod(pair, len(second.labels)) for pair in pairs)
    return Categories(codes, tuple(f"{names[0][a]}, {names[1][b]}" for a, b in halves))
