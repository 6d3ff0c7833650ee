"""How far a workbook's sheets reach, found without loading them.

The reader holds a sheet as one dense block, however few of its cells are filled, and aborts the
process if it cannot have the memory. So one stray cell far from the table must be found first.
"""

import re
import struct
import zipfile
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from estimation.data.files import limits
from estimation.errors import DataError
from estimation.phrases import quoted

# The first and last (row, column) of merged cells, counted from zero.
Merged = tuple[tuple[int, int], tuple[int, int]]
MAX_CELLS = 30_000_000
# Below this many cells, the empty ones cost too little to matter.
_SMALL = 1_000_000
_GAP = 100
_MOST_STRAYS = 3
_XLSX_CELL = re.compile(rb"""\br=["']([A-Z]{1,3})([0-9]+)["'][^>/]*>\s*<(?!/)""")
# In the xls format: the records of a value, that of a run of numbers, and a sheet's.
_XLS_VALUES = {0x006, 0x0BD, 0x0D6, 0x0FD, 0x203, 0x204, 0x205, 0x27E}
_XLS_RUN, _XLS_SHEET = 0x0BD, 0x085


@dataclass(frozen=True)
class Extent:
    """The table's last row and column, the ``strays`` beyond it, and the cells of the block that
    holds them all. ``farthest`` names a cell that leaves the block mostly empty. ``merged`` is
    filled for ods, where the reader does not give it."""

    rows: int
    columns: int
    block: int
    strays: tuple[str, ...] = ()
    farthest: str = ""
    merged: tuple[Merged, ...] = ()

    @classmethod
    def of(cls, rows: "array[int]", columns: "array[int]") -> "Extent":
        """From the position of each filled cell, counted from one."""
        if not rows:
            return cls(0, 0, 0)
        row, column = np.asarray(rows), np.asarray(columns)
        height, width = int(row.max()), int(column.max())
        whole = cls(height, width, height * width)
        if whole.block <= _SMALL and width <= limits.MAX_COLUMNS:
            return whole
        last = int((row * column).argmax())
        farthest = _name(row[last], column[last]) if len(row) < whole.block / 100 else ""
        far = (row > _end(row)) | (column > _end(column))
        if not far.any() or far.all():
            return replace(whole, farthest=farthest)
        table = int(row[~far].max()), int(column[~far].max())
        # A well-filled row is a household, wherever it stands.
        if np.unique(row[far], return_counts=True)[1].max() > max(1, table[1] / 2):
            return replace(whole, farthest=farthest)
        strays = tuple(map(_name, row[far], column[far]))
        return cls(*table, whole.block, strays, strays[-1])

    def check(self, sheet: str) -> None:
        if self.farthest and (self.block > MAX_CELLS or self.columns > limits.MAX_COLUMNS):
            raise DataError(
                f"In sheet {quoted(sheet)}, cell {self.farthest} is filled, far from the rest. "
                "Delete it and any cells near it, or copy the table to a new file."
            )
        limits.check_shape(self.rows, self.columns, cells=MAX_CELLS)


def _end(positions: np.ndarray) -> int:
    """The last position before a wide gap that only a few cells are beyond."""
    last = np.sort(positions)[-_MOST_STRAYS - 1 :]
    gaps = np.flatnonzero(np.diff(last) > _GAP)
    return int(last[gaps[0] if len(gaps) else -1])


def _name(row: int, column: int) -> str:
    return f"{_letters(int(column))}{row}"


def _letters(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (_letters(rest) if rest else "") + chr(65 + last)


def extents(path: Path) -> tuple[dict[str, Extent], bool]:
    """Each sheet's, and whether the reader loads them all on opening the file."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return dict(_of_xls(path)), True
    with zipfile.ZipFile(path) as archive:
        limits.check_bytes(sum(part.file_size for part in archive.infolist()), unpacked=True)
        if "content.xml" in archive.namelist():
            return _OdsScan.of(archive), True
        return dict(_of_xlsx(archive)), False


def _of_xlsx(archive: zipfile.ZipFile) -> Iterator[tuple[str, Extent]]:
    parts = {name.lower().rpartition("xl/")[2]: name for name in archive.namelist()}
    if "workbook.xml" not in parts:
        return
    links = ElementTree.fromstring(archive.read(parts["_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    for sheet in ElementTree.fromstring(archive.read(parts["workbook.xml"])).iterfind(
        ".//{*}sheet"
    ):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if name := parts.get(targets.get(link, "").rpartition("xl/")[2]):
            yield sheet.get("name", ""), _of_xlsx_sheet(archive, name)


def _of_xlsx_sheet(archive: zipfile.ZipFile, name: str) -> Extent:
    rows, columns, rest = array("q"), array("q"), b""
    with archive.open(name) as part:
        while chunk := part.read(1 << 22):
            text, _, rest = (rest + chunk).rpartition(b"row>")
            found = _XLSX_CELL.findall(text)
            numbers = {
                letters: sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
                for letters in {letters for letters, _ in found}
            }
            columns.extend(numbers[letters] for letters, _ in found)
            rows.extend(int(row) for _, row in found)
    return Extent.of(rows, columns)


def _of_xls(path: Path) -> Iterator[tuple[str, Extent]]:
    import olefile

    with olefile.OleFileIO(path) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book")
        wide, content = file.exists("Workbook"), stream.read()
    for kind, body in _xls_records(content, 0):
        if kind != _XLS_SHEET:
            continue
        start, length = struct.unpack_from("<I2xB", body)
        text = body[7 + wide :].decode(
            "utf-16-le" if wide and body[7] & 1 else "latin-1", "replace"
        )
        rows, columns = array("q"), array("q")
        for inner, cell in _xls_records(content, start):
            if inner in _XLS_VALUES:
                row, column = struct.unpack_from("<HH", cell)
                count = (len(cell) - 6) // 6 if inner == _XLS_RUN else 1
                rows.extend([row + 1] * count)
                columns.extend(range(column + 1, column + 1 + count))
        yield text[:length], Extent.of(rows, columns)


def _xls_records(content: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Up to the record that ends this part, or the one that says that the rest is enciphered."""
    while at + 4 <= len(content):
        kind, size = struct.unpack_from("<HH", content, at)
        if kind in (0x00A, 0x02F):
            return
        yield kind, content[at + 4 : at + 4 + size]
        at += 4 + size


class _OdsScan:
    """An ods file writes a run of equal rows or cells once, with a count."""

    def __init__(self) -> None:
        self.found: dict[str, Extent] = {}
        self._begin_sheet("")

    @classmethod
    def of(cls, archive: zipfile.ZipFile) -> dict[str, Extent]:
        scan, parser = cls(), expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = scan._start, scan._finish
        with archive.open("content.xml") as part:
            parser.ParseFile(part)
        return scan.found

    def _begin_sheet(self, name: str) -> None:
        self._name, self._rows, self._columns = name, array("q"), array("q")
        self._band, self._column = range(1, 1), 1
        self._merged: list[Merged] = []

    def _start(self, tag: str, about: dict[str, str]) -> None:
        if tag == "table:table":
            self._begin_sheet(about.get("table:name", ""))
        elif tag == "table:table-row":
            count = int(about.get("table:number-rows-repeated", 1))
            self._band, self._column = range(self._band.stop, self._band.stop + count), 1
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            count = int(about.get("table:number-columns-repeated", 1))
            run = range(self._column, self._column + count)
            self._column = run.stop
            if (down := int(about.get("table:number-rows-spanned", 1))) > 1:
                top, left = self._band.start - 1, run.start - 1
                self._merged.append(((top, left), (top + down - 1, left)))
            if "office:value-type" in about or "office:value" in about:
                if len(self._rows) + len(self._band) * count > MAX_CELLS:
                    limits.check_shape(self._band[-1], max(run[-1], 1), cells=MAX_CELLS)
                for column in run:
                    self._rows.extend(self._band)
                    self._columns.extend([column] * len(self._band))

    def _finish(self, tag: str) -> None:
        if tag == "table:table":
            self.found[self._name] = replace(
                Extent.of(self._rows, self._columns), merged=tuple(self._merged)
            )
