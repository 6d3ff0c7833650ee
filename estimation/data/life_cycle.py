"""Ventura and Satorra's five life-cycle types (section 2.1), as a column of the table."""

from dataclasses import replace

import numpy as np

from estimation.data.spec import Selection
from estimation.data.table import Table, label
from estimation.errors import MissingRoleError, StudyError
from estimation.phrases import listed

COLUMN = "life_cycle"
TYPES = ("young", "children", "teens", "adults", "old")
ROLES = {
    "age": "the head's age",
    "size": "the household's size",
    "couple": "whether it is a couple",
    "youngest": "the youngest child's age",
}


def with_life_cycle(table: Table, select: Selection) -> Table:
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
    age, size, youngest = (
        table.numbers(str(name)) for name in (rule.age, rule.size, rule.youngest)
    )
    if rule.couple_values:
        wanted = {label(value) for value in rule.couple_values}
        shown, coded = (table.categories(str(rule.couple), coded=coded) for coded in (False, True))
        pairs = zip(shown.labels, coded.labels, strict=True)
        couple = np.array([*(bool(wanted & set(names)) for names in pairs), np.nan])[shown.codes]
    else:
        couple = table.numbers(str(rule.couple)).values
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
        table,
        frame=table.frame.assign(**{COLUMN: np.select(list(cases.values()), codes, np.nan)}),
        value_labels={**table.value_labels, COLUMN: dict(zip("01234", TYPES, strict=True))},
    )
