"""Excel and OpenDocument workbooks."""

import datetime
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from estimation.data.cells.numbers import decimal_marks, unambiguous
from estimation.data.files import limits
from estimation.data.files.extents import MAX_CELLS, Merged, extents
from estimation.data.files.layout import HEAD_ROWS, assemble, find_layout, numeric_columns
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.phrases import listed, quoted


def read_workbook(path: Path, reading: Reading) -> Table:
    notes = []
    with limits.third_party("a workbook"), path.open("rb") as file:
        sizes, loads_all = extents(path)
        if loads_all and sum(size.block for size in sizes.values()) > MAX_CELLS:
            largest = max(sizes, key=lambda name: sizes[name].block)
            # The other sheets' cells count against this one's.
            every = sum(size.block for size in sizes.values())
            replace(sizes[largest], block=every).check(largest)
        book = CalamineWorkbook.from_filelike(file)
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        large = {name for name, size in sizes.items() if size.farthest or size.block > MAX_CELLS}
        wanted = reading.sheet
        if wanted is None and len(names) > 1:
            held = (n for n in names if n in large or _holds_table(book.get_sheet_by_name(n)))
            if len(tables := list(islice(held, 2))) == 1:
                wanted = tables[0]
                notes.append(f"Read the sheet {quoted(wanted)}, the only one with a table.")
        name = limits.choose(names, wanted, "sheet", "sheets")
        if size := sizes.get(name):
            size.check(name)
        sheet = book.get_sheet_by_name(name)
        merged = sheet.merged_cell_ranges or (size.merged if size else ())
        if size and size.strays:
            notes.append(f"Left out what stands far from the table, in {listed(size.strays)}.")
            rows = sheet.to_python(skip_empty_area=False, nrows=size.rows)
            cells = [row[: size.columns] for row in rows]
        else:
            limits.check_shape(sheet.height, sheet.width, cells=MAX_CELLS)
            cells = sheet.to_python(skip_empty_area=False)
    filled = _fill_down(cells, merged)
    head = _as_text(cells[: HEAD_ROWS + (reading.header_row or 0)])
    layout = find_layout(head, reading.header_row, reading.names)
    if columns := sorted({column for row, column in filled if row > layout.start}):
        named = listed(quoted(layout.names[column]) for column in columns)
        notes.append(f"In {named}, a cell that is merged over several rows holds for each of them.")
    index = pd.RangeIndex(layout.start + 1, len(cells) + 1)
    body = pd.DataFrame(cells[layout.start :], index, range(len(head[0])), dtype=object)
    table = assemble(layout, body.mask(body == ""), reading)
    typed = (cell for row in cells[layout.start :][:HEAD_ROWS] for cell in row)
    marks = decimal_marks(cell for cell in typed if isinstance(cell, str))
    usual = marks.pop() if len(marks) == 1 else None
    return replace(table, decimal=usual, sheets=tuple(names)).noting(*notes)


def _fill_down(cells: list[list], merged: Iterable[Merged]) -> list[tuple[int, int]]:
    """Returns the places filled. An amount with cents is one household's, and is not repeated."""
    filled = []
    for (top, column), (bottom, _) in merged:
        value = cells[top][column] if top < len(cells) and column < len(cells[top]) else ""
        if value != "" and not (isinstance(value, float) and value % 1):
            for row in range(top + 1, min(bottom + 1, len(cells))):
                cells[row][column] = value
                filled.append((row, column))
    return filled


def _as_text(rows: list[list]) -> list[list[str]]:
    return [
        [c.isoformat()[:10] if isinstance(c, datetime.date) else unambiguous(c) for c in row]
        for row in rows
    ]


def _holds_table(sheet: CalamineSheet) -> bool:
    head = _as_text(sheet.to_python(nrows=HEAD_ROWS))
    return len(head) > 2 and len(numeric_columns(head)) > 1
