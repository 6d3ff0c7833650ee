"""Ventura and Satorra's five life-cycle types (section 2.1), as a column of the table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.data.cells.codes import spellings
from estimation.data.cells.numbers import is_number
from estimation.data.spec import Selection
from estimation.data.tables.table import Numbers, Table, label
from estimation.errors import DataError, MissingRoleError, StudyError
from estimation.numerics.arrays import Array
from estimation.phrases import listed, quoted, suggestion

COLUMN = "life_cycle"
TYPES = ("young", "children", "teens", "adults", "old")
ROLES = {
    "age": "the head's age",
    "size": "the household's size",
    "couple": "whether it is a couple",
    "youngest": "the youngest child's age",
}


def with_life_cycle(table: Table, select: Selection, logs: Sequence[str]) -> Table:
    """An empty ``youngest`` means no child. A type that turns on a missing value is missing."""
    rule = select.life_cycle
    if lacking := [role for role in ROLES if not getattr(rule, role)]:
        if COLUMN in select.group_by and not table.matches(COLUMN):
            raise MissingRoleError(
                f"Life-cycle types need {listed(ROLES[role] for role in lacking)}. Name those "
                f"columns (`life_cycle.{'`, `life_cycle.'.join(lacking)}`)."
            )
        return table
    if rule.teen_from > rule.adult_from:
        raise StudyError("Teens start after adults do. Lower their age (`life_cycle.teen_from`).")
    logged = set(map(table.find, logs))

    def read(name: str | None) -> Numbers:
        numbers = table.numbers(str(name))
        if numbers.unreadable.sum() > np.isfinite(numbers.values).sum():
            advice = (
                "Name the values that mean a couple (`life_cycle.couple_values`)"
                if name == rule.couple
                else "Choose a column of numbers"
            )
            raise DataError(f"Life-cycle types cannot read the text in {quoted(name)}. {advice}.")
        if table.find(str(name)) in logged:
            return replace(numbers, values=np.exp(numbers.values.clip(max=50)).round(3))
        return numbers

    age, size, youngest = map(read, (rule.age, rule.size, rule.youngest))
    couple = (
        _couples(table, str(rule.couple), rule.couple_values)
        if rule.couple_values
        else read(rule.couple).values
    )
    if (youngest.values[size.values == 1] == 0).sum() > max((size.values == 1).sum() / 2, 2):
        raise DataError(
            f"{quoted(rule.youngest)} is 0 for most people who live alone, so it seems to mean no "
            "child as well as a baby. If it always means no child, declare it (`missing`)."
        )
    child = np.where((size.values > 1) & (youngest.values >= 0), youngest.values, np.inf)
    alone = (size.values == 1) | ((size.values == 2) & (couple > 0))
    cases = {
        "unknown": youngest.unreadable,
        "children": child < rule.teen_from,
        "teens": child < rule.adult_from,
        "young": alone & (age.values < rule.old_from),
        "old": alone & (age.values >= rule.old_from),
        "adults": (size.values > 2) | ((size.values == 2) & (couple <= 0)),
    }
    codes = [TYPES.index(name) if name in TYPES else np.nan for name in cases]
    return replace(
        table.with_columns({COLUMN: np.select(list(cases.values()), codes, np.nan)}),
        value_labels={**table.value_labels, COLUMN: dict(zip("01234", TYPES, strict=True))},
    )


def _couples(table: Table, column: str, values: Sequence[object]) -> Array:
    """One, zero or NaN for each row. A value may be given by its label or by its code."""
    wanted = {label(value) for value in values}
    shown, coded = (table.categories(column, coded=coded) for coded in (False, True))
    wanted |= {
        code
        for value in filter(is_number, wanted - {*coded.labels})
        for code in spellings(value, coded.labels)
    }
    if not wanted & {*shown.labels, *coded.labels}:
        first = label(values[0])
        raise DataError(
            f"No households have {quoted(first)} in {quoted(column)}. "
            f"{suggestion(first, shown.labels)}"
        )
    pairs = zip(shown.labels, coded.labels, strict=True)
    return np.array([*(bool(wanted & set(names)) for names in pairs), np.nan])[shown.codes]
