"""Applies a study's window of periods, household filter and grouping."""

import numpy as np

from estimation.data.periods import Periods
from estimation.data.screen import Screen
from estimation.data.spec import Range, Selection
from estimation.data.table import Categories, label
from estimation.errors import DataError, MissingRoleError
from estimation.phrases import listed, quoted, suggestion

MAX_GROUPS = 50
ALL = "all"


def select_periods(screen: Screen, column: str | None, select: Selection) -> Periods | None:
    if column is None:
        if select.periods:
            raise MissingRoleError("A window of periods needs a period column. Name it (`period`).")
        return None
    periods = Periods.read(screen.table, column)
    if not periods.labels:
        raise DataError(
            f"Column {quoted(column)} holds no periods: it starts with "
            f"{screen.table.cell(column, 0)}. Choose a column of years."
        )
    blank = screen.table.frame[screen.table.find(column)].isna().to_numpy()
    screen.drop(blank, f"no value in {quoted(column)}")
    screen.drop(periods.codes < 0, f"{quoted(column)} is not a period", show=column)
    if select.periods:
        first, last = select.periods
        inside = periods.between(first, last)
        if not inside.any():
            raise DataError(
                f"No households are in the periods {first} to {last}. The data run from "
                f"{periods.labels[0]} to {periods.labels[-1]}: choose a window within that."
            )
        screen.drop(~inside[periods.codes], f"outside the periods {first} to {last}", chosen=True)
    return periods


def apply_filters(screen: Screen, select: Selection) -> None:
    for column, rule in select.where.items():
        if isinstance(rule, Range):
            values = screen.numbers(column, "a column with `min` or `max`")
            if rule.min is not None:
                reason = f"{quoted(column)} is below {label(rule.min)}"
                screen.drop(values < rule.min, reason, chosen=True)
            if rule.max is not None:
                reason = f"{quoted(column)} is above {label(rule.max)}"
                screen.drop(values > rule.max, reason, chosen=True)
        elif rule:
            _keep_values(screen, column, [label(value) for value in rule])


def _keep_values(screen: Screen, column: str, wanted: list[str]) -> None:
    categories = screen.table.categories(column)
    if not screen.table.is_numeric(column):
        for value in wanted:
            if value not in categories.labels:
                raise DataError(
                    f"No households have {quoted(value)} in {quoted(column)}. "
                    f"{suggestion(value, categories.labels)}"
                )
    codes = [code for code, name in enumerate(categories.labels) if name in wanted]
    reason = f"{quoted(column)} is not {listed(wanted, word='or')}"
    screen.drop(~np.isin(categories.codes, codes), reason, chosen=True)


def read_groups(screen: Screen, select: Selection) -> Categories:
    if select.group_by is None:
        return Categories(np.zeros(len(screen.table), dtype=int), (ALL,))
    groups = screen.table.categories(select.group_by)
    screen.drop(groups.codes < 0, f"no value in {quoted(select.group_by)}")
    count = len(np.unique(groups.codes[screen.keep]))
    if count > MAX_GROUPS:
        raise DataError(
            f"{quoted(select.group_by)} would make {count:,} groups, and the limit is "
            f"{MAX_GROUPS}. Group by a column with fewer values."
        )
    return groups
