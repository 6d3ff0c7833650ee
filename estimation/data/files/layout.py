"""Finds the table in a sheet or a text file: titles above it, notes below, years across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.data.cells.calendar import runs_across
from estimation.data.cells.marks import MISSING_MARKS
from estimation.data.cells.numbers import is_number, unambiguous
from estimation.data.files import limits
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.data.tables.tidy import tidy_frame
from estimation.errors import AmbiguityError, DataError
from estimation.phrases import counted

HEAD_ROWS = 200
_MOST_NOTES = 200
_SUMMARY = re.compile(r"(grand )?totals?:?|sum|mean|average", re.IGNORECASE)

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Layout:
    """Positions among the first rows: of the header, and of the first row of data.

    ``numeric`` are the columns that mostly hold numbers.
    """

    header: int
    start: int
    numeric: list[int]


def _kinds(row: Sequence[str]) -> tuple[set[int], set[int]]:
    """The positions of a row's numbers, and of its other text."""
    filled = {i for i, cell in enumerate(row) if cell.strip() not in MISSING_MARKS}
    numbers = {i for i in filled if is_number(row[i])}
    return numbers, filled - numbers


def numeric_columns(rows: Rows) -> list[int]:
    """Judged on the rows with the most numbers, which titles and notes are not."""
    kinds = sorted(map(_kinds, rows), key=lambda kind: -len(kind[0]))
    body = [kind for kind in kinds if kind[0] and len(kind[0]) >= len(kinds[0][0]) / 2]
    width = max(map(len, rows), default=0)
    return [
        column
        for column in range(width)
        if sum(column in numbers for numbers, _ in body) > sum(column in text for _, text in body)
    ]


def find_layout(rows: Rows, header_row: int | None) -> Layout:
    """The header is the fullest row of text before the numbers begin."""
    numeric = numeric_columns(rows)
    if header_row is not None:
        if header_row > len(rows) or not any(cell.strip() for cell in rows[header_row - 1]):
            raise DataError(f"Row {header_row} is empty. Give the header's row (`header_row`).")
        return Layout(header_row - 1, header_row, numeric)
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise DataError("The file is empty. Choose a file with a table in it.")
    if not numeric:
        header = filled.index(max(filled))
        return Layout(header, header + 1, numeric)
    candidates: list[int] = []
    for position, row in enumerate(rows):
        numbers, text = (len(kind.intersection(numeric)) for kind in _kinds(row))
        wide = filled[position] >= 0.6 * max(filled)
        if wide and not text and numbers and not candidates and runs_across(row):
            return Layout(position, position + 1, numeric)
        if candidates and numbers and (not text or numbers > text):
            if filled[position] >= max(filled) / 2:
                break
        elif text and (wide or (candidates and not numbers)):
            candidates.append(position)
        elif wide and numbers >= 0.6 * len(numeric):
            raise DataError(
                f"The numbers start in row {position + 1} with no header above them. Add a row "
                "of column names, or give its number (`header_row`)."
            )
    if not candidates:
        raise DataError("No row looks like a header. Give its number (`header_row`).")
    # Of a row of names and a row of labels or units, the names look more like identifiers.
    header = max(
        candidates,
        key=lambda i: (len(set(rows[i]) - {""}), sum(c.strip().isidentifier() for c in rows[i])),
    )
    return Layout(header, candidates[-1] + 1, numeric)


def assemble(header: Sequence[str], body: pd.DataFrame, layout: Layout, reading: Reading) -> Table:
    """``body`` holds the rows from ``layout.start`` on, indexed by their numbers in the file."""
    body, skipped = _without_notes(_without_blank_rows(body), layout.numeric)
    notes = [f"Skipped {counted(skipped, 'line')} of notes or totals below the table."] * (
        skipped > 0
    )
    if layout.start > layout.header + 1:
        notes.append(
            f"The header is row {layout.header + 1} and the data start in row {layout.start + 1}; "
            "`header_row` can change that."
        )
    header = [*header, *[""] * (body.shape[1] - len(header))]
    across = runs_across([cell.strip() for cell in header])
    if across and reading.transpose is None:
        raise AmbiguityError(
            f"The periods run across the columns ({header[across[0]]} to {header[across[-1]]}), "
            "but a survey has a row for each period. Set `transpose = true` to turn the table, "
            "or `false` to keep it.",
            "data.transpose",
            {"Turn the table": True, "Keep it as it is": False},
        )
    table = _turned(header, body, across) if reading.transpose else Table(tidy_frame(body, header))
    return replace(table, notes=tuple(notes))


def _cells(row: pd.Series) -> list[str]:
    return ["" if pd.isna(cell) else unambiguous(cell) for cell in row]


def _without_blank_rows(body: pd.DataFrame) -> pd.DataFrame:
    blank = np.arange(len(body))
    for _, column in body.items():
        rest = column if len(blank) == len(body) else column.iloc[blank]
        empty = rest.isna()
        if not pd.api.types.is_numeric_dtype(rest):
            empty |= rest.astype("str").str.strip() == ""
        blank = blank[empty.to_numpy()]
        if not len(blank):
            return body
    return body.drop(index=body.index[blank])


def _without_notes(body: pd.DataFrame, numeric: list[int]) -> tuple[pd.DataFrame, int]:
    end = len(body)
    while numeric and end > max(1, len(body) - _MOST_NOTES):
        cells = _cells(body.iloc[end - 1])
        numbers, text = _kinds(cells)
        first = min(numbers | text, default=-1)
        if first not in text:
            break
        # A label that other rows have too is a category, whatever it says.
        alone = not (body.iloc[max(0, end - 1000) : end - 1, first] == cells[first]).any()
        sparse = len(numbers.intersection(numeric)) < len(numeric) / 2
        if not (sparse and (alone or first in numeric or len(numbers | text) == 1)) and not (
            alone and _SUMMARY.fullmatch(cells[first].strip())
        ):
            break
        end -= 1
    return body.iloc[:end], len(body) - end


def _turned(header: list[str], body: pd.DataFrame, across: list[int]) -> Table:
    """Rows become columns, named by the first column of text. The header becomes ``period``."""
    across = across or list(range(1, len(header)))
    limits.check_shape(len(across), len(body) + 1)
    sides = [_cells(body.iloc[:, i]) for i in range(len(header)) if i not in across]
    names = max(sides, key=lambda side: len(_kinds(side)[1]), default=[""] * len(body))
    # The Bureau of Economic Analysis marks footnotes as \1\.
    names = [re.sub(r"\\\d+\\", "", name) for name in names]
    values = body.iloc[:, across].astype(object).T.set_axis([i + 1 for i in across])
    values.insert(0, "period", [header[i] for i in across])
    return Table(tidy_frame(values, ["period", *names]))
