"""Rows that are no households: notes below a table, and rows of sums."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.data.cells.marks import MISSING_MARKS
from estimation.data.cells.numbers import is_number, unambiguous
from estimation.data.tables.table import Table
from estimation.errors import AmbiguityError
from estimation.numerics.arrays import Array
from estimation.phrases import counted

_MOST_NOTES = 200
_SUMMARY = re.compile(
    r"(grand )?totals?\b.{0,20}|sum(me|a)?:?|all households|mean|average|median[ae]?|mittelwert"
    r"|durchschnitt|moyenne|media|promedio|insgesamt",
    re.IGNORECASE,
)
_SUM_WORD = r"(?i)total|totaal|\bsum|gesamt|razem|celkem|toplam|итого|всего|合计|合計|합계"
_MOST_SUMS = 5000
# Sums between the rows are made by hand, so larger tables are spared the search.
_MOST_ROWS = 200_000
_MOST_COLUMNS = 12


def kinds_in(row: Sequence[str]) -> tuple[set[int], set[int]]:
    """The positions of a row's numbers, and of its other text."""
    filled = {i for i, cell in enumerate(row) if cell.strip() not in MISSING_MARKS}
    numbers = {i for i in filled if is_number(row[i])}
    return numbers, filled - numbers


def cells_of(row: pd.Series) -> list[str]:
    return ["" if pd.isna(cell) else unambiguous(cell) for cell in row]


def shape(cell: str) -> str:
    """H1001 and K7 have the same."""
    return re.sub(r"[0-9]+", "9", re.sub(r"[^\W\d_]+", "a", cell.strip()))


def without_notes(body: pd.DataFrame, numeric: list[int]) -> tuple[pd.DataFrame, int]:
    end = len(body)
    while numeric and end > max(1, len(body) - _MOST_NOTES) and _is_note(body, end - 1, numeric):
        end -= 1
    return body.iloc[:end], len(body) - end


def _is_note(body: pd.DataFrame, at: int, numeric: list[int]) -> bool:
    cells = cells_of(body.iloc[at])
    numbers, text = kinds_in(cells)
    first = min(numbers | text, default=-1)
    if first not in text:
        return first < 0
    start, above = cells[first].strip(), set(cells_of(body.iloc[max(0, at - 1000) : at, first]))
    # A label that other rows have too is a category, whatever it says.
    if start not in above and _SUMMARY.fullmatch(start):
        return True
    amounts, prose = len(numbers.intersection(numeric)), ":" in start or len(start.split()) > 3
    if amounts >= len(numeric) / 2 or (amounts and ":" not in start and len(start) < 40):
        return False
    alike = first not in numeric and (
        start in above or (not prose and shape(start) in map(shape, above))
    )
    return not (alike and (len(numbers | text) > 1 or "9" in shape(start)))


def without_sums(table: Table) -> Table:
    """A row is one of sums if it adds up the others: all of them, or those since the last such."""
    rows, labelled = len(table), _labelled_rows(table)
    suspects = sorted({0, *range(max(0, rows - 3), rows), *labelled}) if rows > 3 else []
    values = _amounts(table, suspects)
    if values.shape[1] < 2:
        return table
    running = np.cumsum(np.nan_to_num(values), axis=0)
    sums: list[int] = []
    for at in suspects:
        since = sums[-1] if sums else -1
        after = next((other for other in suspects if other > at and other in labelled), rows)
        above = running[at] - np.nan_to_num(values[[*sums, at]]).sum(axis=0)
        blocks = [
            (running[at - 1] - (running[since] if sums else 0), at - since - 1),
            (above, at - len(sums)),
            (running[after - 1] - running[at], after - at - 1),
            (running[-1] - running[at], rows - at - 1),
        ]
        least = 2 if at in labelled else 5
        if any(count >= least and _adds_up(values[at], total, count) for total, count in blocks):
            sums.append(at)
    if not sums:
        return table
    if sums[-1] >= rows - 3 and len(sums) == 1:  # Means and the like follow the last sum.
        sums += range(sums[-1] + 1, rows)
    note = (
        f"Skipped {counted(len(sums), 'row')} that {'adds' if len(sums) == 1 else 'add'} up "
        f"others (first: row {table.frame.index[sums[0]]:,})."
    )
    return replace(table, frame=table.frame.drop(index=table.frame.index[sums])).noting(note)


def _labelled_rows(table: Table) -> set[int]:
    rows: set[int] = set()
    if len(table) > _MOST_ROWS:
        return rows
    for _, column in list(table.frame.select_dtypes("str").items())[:3]:
        cells = pd.Series(column.unique())
        if len(words := cells[cells.str.contains(_SUM_WORD, na=False)]):
            rows.update(np.flatnonzero(column.isin(words)).tolist())
    return rows if len(rows) <= min(_MOST_SUMS, len(table) / 3) else set()


def _amounts(table: Table, suspects: list[int]) -> Array:
    """The columns in which some suspect is well above the rows around it, as a sum would be."""
    near = sorted({*suspects, *range(0, len(table), max(1, len(table) // 200))})
    sample = table if len(near) == len(table) else replace(table, frame=_rows(table.frame, near))
    columns: list[Array] = []
    for name in table.columns if suspects else ():
        with suppress(AmbiguityError):
            if len(columns) < _MOST_COLUMNS and sample.is_numeric(name):
                sizes = np.abs(np.nan_to_num(sample.numbers(name).values))
                own = sizes[np.isin(near, suspects)].max()
                if own > (
                    1.5 * np.median(sizes)
                    if len(table) <= 1000 or len(suspects) > 4
                    else sizes.sum() / 4
                ):
                    columns.append(table.numbers(name).values)
    return np.column_stack(columns) if columns else np.empty((0, 0))


def _rows(frame: pd.DataFrame, rows: list[int]) -> pd.DataFrame:
    if len(frame) <= _MOST_ROWS:
        return frame.iloc[rows]
    # To take a few rows of text at once, Arrow would first copy the whole column.
    columns = {
        name: pd.array([cells[row] for row in rows], dtype=cells.dtype)
        if isinstance((cells := column.array).dtype, pd.StringDtype)
        else cells.take(rows)
        for name, column in frame.items()
    }
    return pd.DataFrame(columns, index=frame.index[rows])


def _adds_up(row: Array, totals: Array, count: int) -> bool:
    """In two columns or more, and in most that it fills, but for the rounding of the parts."""
    filled = np.nan_to_num(row) != 0
    room = np.minimum(0.5 * np.sqrt(count), 1e-4 * np.abs(totals)) + 1e-9 * np.abs(totals)
    equal = int((np.abs(row - totals) <= room)[filled].sum())
    return equal >= 2 and equal >= filled.sum() / 2
