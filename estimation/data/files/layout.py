"""Finds the table in a sheet or a text file: titles above it, notes below, years across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from estimation.data.cells.calendar import runs_across
from estimation.data.cells.numbers import is_number
from estimation.data.files import limits
from estimation.data.files.margins import cells_of, kinds_in, shape, without_notes
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.data.tables.tidy import column_names, framed, tidy_columns, tidy_frame
from estimation.errors import AmbiguityError, DataError
from estimation.phrases import counted

HEAD_ROWS = 200

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Layout:
    """Positions among the first rows: of the header, and of the first row of data.

    ``numeric`` are the columns that mostly hold numbers. Where the header has two rows, ``names``
    come from both, and ``one_row`` has the header's row alone.
    """

    header: int
    start: int
    numeric: list[int]
    names: list[str]
    one_row: Sequence[str] = ()


def numeric_columns(rows: Rows) -> list[int]:
    """Judged on the rows with the most numbers, which titles and notes are not."""
    kinds = sorted(map(kinds_in, rows), key=lambda kind: -len(kind[0]))
    body = [kind for kind in kinds if kind[0] and len(kind[0]) >= len(kinds[0][0]) / 2]
    width = max(map(len, rows), default=0)
    return [
        column
        for column in range(width)
        if sum(column in numbers for numbers, _ in body) > sum(column in text for _, text in body)
    ]


def find_layout(rows: Rows, header_row: int | None, names: Sequence[str] = ()) -> Layout:
    """``names`` stand in for the header, or for its absence."""
    numeric = numeric_columns(rows)
    if names and header_row is None:
        start = next((at for at, row in enumerate(rows) if _is_data(row, numeric)), 0)
        header = start - 1
    else:
        header, start = _find_header(rows, header_row, numeric)
    if not names:
        both = _two_row_names(rows, header, start)
        return Layout(
            header, start, numeric, both or list(rows[header]), rows[header] if both else ()
        )
    width = max(
        (max(_filled(row), default=-1) + 1 for row in rows[start:] if _is_data(row, numeric)),
        default=0,
    )
    if not width <= len(names) <= max(map(len, rows)):
        raise DataError(
            f"There are {counted(len(names), 'name')} for {counted(width, 'column')}. Give one "
            "for each (`names`)."
        )
    return Layout(header, start, numeric, list(names))


def _filled(row: Sequence[str]) -> list[int]:
    return [at for at, cell in enumerate(row) if cell.strip()]


def _is_data(row: Sequence[str], numeric: list[int]) -> bool:
    numbers, text = (len(kind.intersection(numeric)) for kind in kinds_in(row))
    return numbers > text or not numeric


def _find_header(rows: Rows, header_row: int | None, numeric: list[int]) -> tuple[int, int]:
    """The header is the fullest row of text before the numbers begin."""
    if header_row is not None:
        if header_row > len(rows) or not any(cell.strip() for cell in rows[header_row - 1]):
            raise DataError(f"Row {header_row} is empty. Give the header's row (`header_row`).")
        return header_row - 1, header_row
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise DataError("The file is empty. Choose a file with a table in it.")
    if not numeric:
        header = filled.index(max(filled))
        return header, header + 1
    candidates: list[int] = []
    for position, row in enumerate(rows):
        numbers, text = (len(kind.intersection(numeric)) for kind in kinds_in(row))
        wide = filled[position] >= 0.6 * max(filled)
        if wide and not text and numbers and not candidates and runs_across(row):
            return position, position + 1
        if candidates and _has_an_id(row, rows[position + 1 : position + 4]):
            break
        if candidates and numbers and (not text or numbers > text):
            if filled[position] >= max(filled) / 2:
                break
        elif text and (wide or (candidates and not numbers)):
            candidates.append(position)
        elif wide and numbers >= 0.6 * len(numeric):
            raise AmbiguityError(
                f"The numbers start in row {position + 1} with no header above them. Has the "
                "file none? Set `names` "
                "to a list of the columns' names, or give the header's row (`header_row`).",
                "data.names",
                {"It has no header": [f"column {at + 1}" for at in range(max(map(len, rows)))]},
            )
    if not candidates:
        raise DataError("No row looks like a header. Give its number (`header_row`).")
    # Of a row of names and a row of labels or units, the names look more like identifiers.
    header = max(
        candidates,
        key=lambda i: (len(set(rows[i]) - {""}), sum(c.strip().isidentifier() for c in rows[i])),
    )
    return header, candidates[-1] + 1


def _has_an_id(row: Sequence[str], below: Rows) -> bool:
    """Then it is a household, however much text stands among its numbers."""
    cells = [cell for cell in row[1:] if cell.strip()]
    if len(set(cells)) == len(cells) > 1 and not any(map(is_number, cells)):
        return False  # Names, all different.
    shapes = {shape(each[0]) for each in (row, *below) if each}
    return len(shapes) == 1 and "9" in shapes.pop() and bool(row and below)


def assemble(layout: Layout, body: pd.DataFrame, reading: Reading) -> Table:
    """``body`` holds the rows from ``layout.start`` on, indexed by their numbers in the file."""
    body, skipped = without_notes(_without_blank_rows(body), layout.numeric)
    notes = [f"Skipped {counted(skipped, 'line')} of notes or totals below the table."] * (
        skipped > 0
    )
    if reading.names and layout.start and not reading.header_row:
        notes.append(
            f"Skipped {counted(layout.start, 'line')} of text above the table. If that is its "
            "header, take the column names away (`names`)."
        )
    elif layout.start > layout.header + 1 and not layout.one_row:
        notes.append(
            f"The header is row {layout.header + 1} and the data start in row {layout.start + 1}; "
            "`header_row` can change that."
        )
    header = _padded(layout.names, body)
    across = runs_across([cell.strip() for cell in header])
    if across and reading.transpose is None:
        raise AmbiguityError(
            f"The periods run across the columns ({header[across[0]]} to {header[across[-1]]}), "
            "but a survey has a row for each period. Set `transpose = true` to turn the table, "
            "or `false` to keep it.",
            "data.transpose",
            {"Turn the table": True, "Keep it as it is": False},
        )
    if reading.transpose:
        return _turned(header, body, across).noting(*notes)
    columns, names = tidy_columns(body, header)
    # A study may know the columns by the one row alone.
    earlier = column_names(columns, _padded(layout.one_row, body)) if layout.one_row else {}
    aliases = {name: names[at] for at, name in earlier.items() if names.get(at, name) != name}
    return Table(framed(columns, names, body.index), notes=tuple(notes), aliases=aliases)


def _padded(header: Sequence[str], body: pd.DataFrame) -> list[str]:
    return [*header, *[""] * (body.shape[1] - len(header))]


def _two_row_names(rows: Rows, header: int, start: int) -> list[str] | None:
    """Where a cell spans several columns, which the row below it names."""
    for upper in (at for at in (header, header - 1) if 0 <= at < start - 1):
        pairs = list(
            zip_longest(*(map(str.strip, row) for row in rows[upper : upper + 2]), fillvalue="")
        )
        top = [above for above, _ in pairs]
        spanned = {
            at for at, (above, below) in enumerate(pairs) if below and not above and any(top[:at])
        }
        if not spanned or len(_filled(top)) < 2:
            continue
        # Units under a name are no name. Only a cell with a gap to its right spans anything.
        names = [
            below if below and (upper != header or spanned & {at, at + 1}) else above or below
            for at, (above, below) in enumerate(pairs)
        ]
        spanning = [next(filter(None, reversed(top[: at + 1])), "") for at in range(len(top))]
        return [
            f"{over} {name}" if name and names.count(name) > 1 and over != name else name
            for over, name in zip(spanning, names, strict=True)
        ]
    return None


def _without_blank_rows(body: pd.DataFrame) -> pd.DataFrame:
    blank = None
    # Numbers first: they rule most rows out at little cost.
    for _, column in sorted(body.items(), key=lambda item: item[1].dtype.kind not in "if"):
        rest = column if blank is None else column.iloc[blank]
        empty = rest.isna()
        if not pd.api.types.is_numeric_dtype(rest):
            empty |= rest.astype("str").str.strip() == ""
        blank = np.flatnonzero(empty) if blank is None else blank[empty.to_numpy()]
        if not len(blank):
            return body
    return body.drop(index=body.index if blank is None else body.index[blank])


def _turned(header: list[str], body: pd.DataFrame, across: list[int]) -> Table:
    """Rows become columns, named by the first column of text. The header becomes ``period``."""
    across = across or list(range(1, len(header)))
    limits.check_shape(len(across), len(body) + 1)
    sides = [cells_of(body.iloc[:, i]) for i in range(len(header)) if i not in across]
    names = max(sides, key=lambda side: len(kinds_in(side)[1]), default=[""] * len(body))
    # The Bureau of Economic Analysis marks footnotes as \1\.
    names = [re.sub(r"\\\d+\\", "", name) for name in names]
    values = body.iloc[:, across].astype(object).T.set_axis([i + 1 for i in across])
    values.insert(0, "period", [header[i] for i in across])
    return Table(tidy_frame(values, ["period", *names]))
