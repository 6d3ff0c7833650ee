"""Excel and OpenDocument workbooks."""

import datetime
import re
import zipfile
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from estimation.data.cells.numbers import decimal_marks, unambiguous
from estimation.data.files import limits
from estimation.data.files.layout import HEAD_ROWS, assemble, find_layout, numeric_columns
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.phrases import quoted

# A sheet is held as one dense block, however few of its cells are filled.
_MAX_CELLS = 30_000_000


def read_workbook(path: Path, reading: Reading) -> Table:
    notes = []
    with limits.third_party("a workbook"), path.open("rb") as file:
        if zipfile.is_zipfile(file):
            _check_size(path)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        wanted = reading.sheet
        if wanted is None and len(names) > 1:
            tables = list(islice((n for n in names if _holds_table(book.get_sheet_by_name(n))), 2))
            if len(tables) == 1:
                wanted = tables[0]
                notes.append(f"Read the sheet {quoted(wanted)}, the only one with a table.")
        sheet = book.get_sheet_by_name(limits.choose(names, wanted, "sheet", "sheets"))
        limits.check_shape(sheet.height, sheet.width, cells=_MAX_CELLS)
        cells = sheet.to_python(skip_empty_area=False)
    head = _as_text(cells[: HEAD_ROWS + (reading.header_row or 0)])
    layout = find_layout(head, reading.header_row)
    index = pd.RangeIndex(layout.start + 1, len(cells) + 1)
    body = pd.DataFrame(cells[layout.start :], index, range(len(head[0])), dtype=object)
    table = assemble(head[layout.header], body.mask(body == ""), layout, reading)
    typed = (cell for row in cells[layout.start :][:HEAD_ROWS] for cell in row)
    marks = decimal_marks(cell for cell in typed if isinstance(cell, str))
    usual = marks.pop() if len(marks) == 1 else None
    return replace(table, decimal=usual, sheets=tuple(names)).noting(*notes)


def _as_text(rows: list[list]) -> list[list[str]]:
    return [
        [c.isoformat()[:10] if isinstance(c, datetime.date) else unambiguous(c) for c in row]
        for row in rows
    ]


def _holds_table(sheet: CalamineSheet) -> bool:
    head = _as_text(sheet.to_python(nrows=HEAD_ROWS))
    return len(head) > 2 and len(numeric_columns(head)) > 1


def _check_size(path: Path) -> None:
    """One stray cell far from the table would have the reader ask for all the memory there is."""
    with zipfile.ZipFile(path) as archive:
        limits.check_bytes(sum(part.file_size for part in archive.infolist()), unpacked=True)
        for name in filter(re.compile(r"xl/worksheets/.*\.xml").fullmatch, archive.namelist()):
            rows, letters = 0, {b"A"}
            with archive.open(name) as part:
                carried = b""
                while chunk := part.read(1 << 22):
                    found = re.findall(rb'\br="([A-Z]{1,3})([0-9]+)"[^>/]*>', carried + chunk)
                    letters.update(column for column, _ in found)
                    rows = max(rows, *(int(row) for _, row in found), 0)
                    carried = chunk[-80:]
            last = max(letters, key=lambda column: (len(column), column))
            columns = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(last)))
            limits.check_shape(rows, columns, cells=_MAX_CELLS)
