"""Periods that stand in two columns: a year, and its quarter or month."""

import re

import numpy as np

from estimation.data.cells.calendar import ROMAN, read_periods
from estimation.data.cells.months import plain
from estimation.data.tables.table import Categories, Table
from estimation.errors import AmbiguityError, DataError
from estimation.numerics.arrays import Index
from estimation.phrases import listed, quoted

_NAMES = {
    "Q": r"quart|qtr|^q$|trim|k[vw]art|квартал",
    "H": r"half|semest|halbj",
    "W": r"week|woche|semana|semaine|settimana",
    "M": r"month|mo(?![a-z])|mth|^m$|mes|mois|monat|maand|m[ao]nad|maned|miesiac|месяц",
}


def year_with_part(
    table: Table, columns: tuple[str, ...], unit: str | None
) -> tuple[Index, list[str]]:
    """Each row's code, and the periods as one column would spell them."""
    year, part = sorted(columns, key=lambda name: not _holds_years(table.categories(name)))
    years = table.categories(year)
    if not _holds_years(years):
        raise DataError(
            f"Neither {listed(map(quoted, columns), word='nor')} holds years such as 1997. Name a "
            "year and its quarter or month (`period`)."
        )
    parts = table.categories(part)
    numbers = table.categories(part, coded=True).labels
    if all(plain(name) in ROMAN for name in parts.labels):
        numbers = tuple(str(ROMAN.index(plain(name)) + 1) for name in parts.labels)
        parts = Categories(parts.codes, numbers)
    if all(read_periods([f"2000 {name}" for name in parts.labels])):
        names = list(parts.labels)
    elif any(number.isdigit() for number in numbers):
        letter = _letter(part, {int(number) for number in numbers if number.isdigit()}, unit)
        names = [f"{letter}{number}" for number in numbers]
    else:
        names = list(parts.labels)
    known = (years.codes >= 0) & (parts.codes >= 0)
    pairs, inverse = np.unique((years.codes * len(names) + parts.codes)[known], return_inverse=True)
    codes = np.full(len(table), -1)
    codes[known] = inverse
    halves = (divmod(pair, len(names)) for pair in pairs)
    return codes, [f"{years.labels[first]} {names[second]}" for first, second in halves]


def _holds_years(column: Categories) -> bool:
    years = [bool(re.fullmatch(r"(1[5-9]|2[01])[0-9]{2}", cell)) for cell in column.labels]
    return sum(years) > len(years) / 2


def _letter(column: str, numbers: set[int], unit: str | None) -> str:
    """Of what the numbers count: by the column's name, or else by how far they go."""
    for letter, pattern in _NAMES.items():
        if re.search(pattern, plain(column)):
            return letter
    if unit == "month" or max(numbers) > 4:
        return "M"
    if unit or numbers == {1, 2, 3, 4}:
        return "Q"
    raise AmbiguityError(
        f"Column {quoted(column)} holds {listed(sorted(numbers))}, which could be quarters or "
        'months. Say which: `period_unit = "quarter"` or `period_unit = "month"`.',
        "data.period_unit",
        {"They are quarters": "quarter", "They are months": "month"},
    )
