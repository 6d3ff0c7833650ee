"""CSV, TSV and other delimited text."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from estimation.data.cells.codes import LOSSY
from estimation.data.cells.marks import BLANKS, MISSING_MARKS
from estimation.data.cells.numbers import decimal_marks, is_number
from estimation.data.files import limits
from estimation.data.files.aligned import cut_columns, looks_aligned
from estimation.data.files.column_types import (
    are_whole,
    is_word,
    may_be_codes,
    mistyped,
    padded_cells,
    settled,
)
from estimation.data.files.encodings import as_utf8
from estimation.data.files.layout import HEAD_ROWS, Rows, assemble, find_layout
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.data.tables.tidy import clean_name
from estimation.errors import DataError
from estimation.phrases import counted
from estimation.progress import tracked

if TYPE_CHECKING:
    from _csv import Reader

# In order of preference: a comma may be a decimal mark, and the others seldom occur by chance.
_DELIMITERS = "\t;|,"
_HEAD_BYTES = 1 << 20
_TAIL_BYTES = 1 << 15
_SLOW_BYTES = 50e6
# A long comment in one cell must not look like an unclosed quote.
csv.field_size_limit(max(csv.field_size_limit(), _HEAD_BYTES))


@dataclass(frozen=True)
class _Sample:
    """The first and last lines, and counts over the whole file."""

    head: list[bytes]
    tail: list[bytes]
    lines: int
    has_points: bool
    has_spaces: bool

    @classmethod
    def of(cls, path: Path, rows: int) -> "_Sample":
        feeds = returns = points = spaces = 0
        with path.open("rb") as file:
            start = file.read(_HEAD_BYTES)
            file.seek(0)
            while chunk := file.read(1 << 18):
                if b"\0" in chunk:
                    raise DataError(
                        "The file is not text, nor any format that can be read. Save the table "
                        "as CSV or as a spreadsheet."
                    )
                feeds += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
                points = points or b"." in chunk
                spaces = spaces or b" " in chunk
                returns += 0 if feeds else chunk.count(b"\r")
            size = file.tell()
            file.seek(max(0, size - _TAIL_BYTES))
            end = file.read()
        tail, unended = end.splitlines(keepends=True)[1:], not end.endswith((b"\n", b"\r"))
        head = start.splitlines(keepends=True)
        if size > len(start):
            head.pop()
        if not head:
            raise DataError(
                f"The first line is over {_HEAD_BYTES >> 20} MB long. Save the table with a line "
                f"for each row, and at most {limits.MAX_COLUMNS:,} columns."
            )
        return cls(head[:rows], tail, (feeds or returns) + unended, bool(points), bool(spaces))


def read_text(path: Path, reading: Reading, scratch: Path) -> Table:
    path, guess = as_utf8(path, reading.encoding, scratch / "utf8")
    with Table(pd.DataFrame(), code_page=guess).doubting_its_letters():
        table = _read_utf8(path, reading, scratch)
    return replace(table, code_page=guess)


def _read_utf8(path: Path, reading: Reading, scratch: Path) -> Table:
    sample = _Sample.of(path, HEAD_ROWS + (reading.header_row or 0))
    lines = [line.decode() for line in sample.head]
    lines[0] = lines[0].lstrip(codecs.BOM_UTF8.decode())
    announced = re.fullmatch(r'"?sep=([ -~\t])"?[,;\t]*\s*', lines[0], re.IGNORECASE)
    if announced:
        lines[0] = "\n"
    delimiter = reading.delimiter or (announced[1] if announced else _delimiter(lines))
    spaced = delimiter == " " or (not (reading.delimiter or announced) and looks_aligned(lines))
    if (spaced or reading.widths) and (cut := cut_columns(path, reading.widths, scratch / "cut")):
        return _read_utf8(
            cut, reading.model_copy(update={"delimiter": "\t", "widths": ()}), scratch
        )
    rows, ends = _records(lines, delimiter)
    limits.check_shape(0, max(map(len, rows)))
    layout = find_layout(rows, reading.header_row, reading.names)
    header = _with_row_names(layout.names, rows[layout.start :])
    first_line = ends[layout.start - 1] if layout.start else 0
    limits.check_shape(sample.lines - first_line, len(header))

    tail = _records([line.decode() for line in sample.tail], delimiter)[0][-HEAD_ROWS:]
    # In a short file the tail is the header and the titles again.
    seen = [*rows[layout.start :], *(row for row in tail if row not in rows[: layout.start])]
    marks = decimal_marks(cell for row in seen for cell in row[:200])
    usual = next(iter(marks)) if len(marks) == 1 else None
    width = max(len(header), *map(len, seen), 0)
    limits.check_shape(sample.lines - first_line, width)
    offset = sum(map(len, sample.head[:first_line]))
    # pandas may parse numbers only where the decimal mark is beyond doubt, or there is none.
    decimal = usual if reading.decimal in (None, usual) else None
    decimal = decimal or (None if sample.has_points else ".")
    decimal = None if decimal == delimiter else decimal
    indented = delimiter == " " or (sample.has_spaces and _is_indented(path, delimiter))
    cells = _Cells(path, layout.start, delimiter, width, decimal, indented)
    step_done = _steps(path)
    step_done()
    body = cells.typed(seen, header, reading)
    step_done()

    table, notes = assemble(replace(layout, names=header), body, reading), []
    if len(table) and not reading.transpose:
        kept = table.frame.index
        _refuse_stray_cells(body, kept, len(header), delimiter, sample.lines)
        notes = _short_rows(path, offset, body, kept, len(header), delimiter)
    step_done()
    return replace(table, decimal=usual).noting(*notes)


def _is_indented(path: Path, delimiter: str) -> bool:
    """Whether some cell may start with a space."""
    with path.open("rb") as file:
        last = b"\n"
        while chunk := file.read(1 << 18):
            if b" " in chunk:
                content = np.frombuffer(last + chunk.removeprefix(codecs.BOM_UTF8), np.uint8)
                before = content[:-1]
                starts = (before == delimiter.encode()[-1]) | (before <= ord(" "))
                if (starts & (content[1:] == ord(" "))).any():
                    return True
            last = chunk[-1:]
    return False


def _steps(path: Path) -> Callable[[], object]:
    """To call after the scan, the parsing and the tidying. Finer steps would cost pandas its
    other cores."""
    count = 3 if path.stat().st_size > _SLOW_BYTES else 0
    steps = tracked(range(count), "Steps of reading a large file")
    next(steps, None)
    return lambda: next(steps, None)


def _split(lines: Iterable[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _records(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the number of lines up to the end of each."""
    reader = _split(lines, delimiter)
    try:
        numbered = [(row, reader.line_num) for row in reader]
    except csv.Error:
        raise _unclosed_quote() from None
    return [row for row, _ in numbered], [end for _, end in numbered]


def _delimiter(lines: list[str]) -> str:
    """The mark that cuts the most lines into the same number of cells."""

    def agreement(delimiter: str) -> int:
        widths = Counter(len(row) for row in _records(lines, delimiter)[0] if len(row) > 1)
        return max(widths.values(), default=0)

    scores = {delimiter: agreement(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    filled = sum(bool(line.strip()) for line in lines)
    if scores[best] < filled and agreement(" ") > scores[best]:
        return " "
    return best if scores[best] else ","


def _with_row_names(header: list[str], rows: Rows) -> list[str]:
    """R's ``write.table`` gives the column of row names no cell in the header."""
    body = [row for row in rows if row]
    names = [row[0] for row in body]
    longer = body and all(len(row) == len(header) + 1 for row in body) and any(r[-1] for r in body)
    counting = all(name.isdigit() for name in names) and names == sorted(names, key=len)
    distinct = len(set(names)) == len(names) and (counting or not any(map(is_number, names)))
    return ["", *header] if longer and distinct else header


@dataclass(frozen=True)
class _Cells:
    """The rows below the header. Without a ``decimal`` mark, all are read as text."""

    path: Path
    start: int
    delimiter: str
    width: int
    decimal: str | None
    indented: bool

    def typed(self, seen: Rows, header: Sequence[str], reading: Reading) -> pd.DataFrame:
        samples = [[row[at] for row in seen if at < len(row)] for at in range(self.width)]
        named = {clean_name(name).casefold() for name in reading.text}
        declared = {at for at, name in enumerate(header) if clean_name(name).casefold() in named}
        # A column with a word in it is text by itself, and pandas is much quicker untold.
        words = {at for at, cells in enumerate(samples) if any(map(is_word, cells))}
        numerals = set(range(self.width)) - words - declared
        told = declared | {at for at in numerals if not self.decimal or may_be_codes(samples[at])}
        # Where a blank is zero, a mark for an unknown amount must not become one.
        missing = BLANKS if reading.blank == "zero" else MISSING_MARKS
        # Only a column of whole numbers can have lost a zero.
        whole = any(are_whole(samples[at]) for at in set(range(self.width)) - told)
        with ThreadPoolExecutor(1) as beside:
            padded = beside.submit(padded_cells, self.path, self.delimiter) if whole else None
            body = self._read(told, words, missing)
        if lost := mistyped(body, samples, padded.result() if padded else 0, self.delimiter):
            told |= lost
            del body
            body = self._read(told, words, missing)
        numerals -= {at for at in told if any(re.fullmatch(LOSSY, cell) for cell in samples[at])}
        columns = {
            at: settled(column, self.decimal, missing) if at in told & numerals else column
            for at, column in body.items()
        }
        return pd.DataFrame(columns, index=body.index, copy=False)

    def _read(self, told: set[int], words: set[int], missing: frozenset[str]) -> pd.DataFrame:
        text = told | words
        with warnings.catch_warnings():
            # Columns of mixed types are expected, and are read again.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            try:
                # Given a path and not an open file, pandas reads on all cores. Arrow's type for
                # text is ten times as quick as its own.
                body = pd.read_csv(
                    self.path.resolve(),
                    compression=None,
                    skiprows=self.start,
                    sep=r"\s+" if self.delimiter == " " else self.delimiter,
                    header=None,
                    names=range(self.width),
                    dtype=dict.fromkeys(told, pd.ArrowDtype(pa.large_string())) or None,
                    decimal=self.decimal or ".",
                    na_values={at: [""] if at in text else [*missing] for at in range(self.width)},
                    keep_default_na=False,
                    skip_blank_lines=False,
                    # With this, pandas takes half as long again.
                    skipinitialspace=self.indented,
                )
            except (ValueError, OverflowError) as error:
                if wide := re.search(r"Expected \d+ fields in line (\d+)", str(error)):
                    raise _too_many_cells(int(wide[1]), self.delimiter) from None
                raise _unclosed_quote() from None
        body = body.astype(dict.fromkeys(told, "str")) if told else body
        return body.set_axis(pd.RangeIndex(self.start + 1, self.start + 1 + len(body)))


def _refuse_stray_cells(
    body: pd.DataFrame, kept: pd.Index, width: int, delimiter: str, lines: int
) -> None:
    """Cells beyond the header mean that a row's values have slipped into the wrong columns."""
    beyond = body.iloc[:, width:]
    stray = beyond.dropna(how="all").index.intersection(kept) if beyond.shape[1] else []
    if len(stray):
        raise _too_many_cells(stray[0], delimiter)
    # With a row for each line, no cell can hold a line break.
    for _, column in body.select_dtypes(exclude="number").items() if body.index[-1] < lines else ():
        text = column.astype("str")
        broken = text[text.str.contains("[\r\n]", na=False)]
        swallowed = broken[broken.str.count(re.escape(delimiter)) >= max(width - 1, 3)]
        # A comment of several lines may have as many commas, but no numbers between them.
        swallowed = swallowed[
            [any(map(is_number, cell.split(delimiter)[1:])) for cell in swallowed]
        ]
        if len(swallowed) and delimiter != " ":
            raise _unclosed_quote(f" in row {swallowed.index[0]:,}")


def _short_rows(
    path: Path, offset: int, body: pd.DataFrame, kept: pd.Index, width: int, delimiter: str
) -> list[str]:
    suspects = body.index[body.iloc[:, width - 1].isna()].intersection(kept)
    if not len(suspects):
        return []
    with path.open("rb") as file:
        file.seek(offset)
        marks = sum(
            chunk.count(delimiter.encode()) for chunk in iter(lambda: file.read(1 << 18), b"")
        )
    if marks == len(body) * (width - 1):
        return []
    with path.open("rb") as file, io.TextIOWrapper(file, "utf-8", newline="") as text:
        file.seek(offset)
        try:
            lengths = pd.Series([len(row) for row in _split(text, delimiter)])
        except csv.Error:
            raise _unclosed_quote() from None
    short = suspects.intersection(lengths.index[lengths < width] + body.index[0])
    if not len(short):
        return []
    return [
        f"The file has {counted(len(short), 'row')} with fewer cells than the header (first: row "
        f"{short[0]:,}). The last columns are taken as empty there; check that no value slipped."
    ]


def _too_many_cells(row: int, delimiter: str) -> DataError:
    return DataError(
        f"Row {row:,} has more cells than the header. Put quotes around values that contain "
        f"{delimiter!r}, or name the mark between cells (`delimiter`)."
    )


def _unclosed_quote(place: str = "") -> DataError:
    return DataError(f'A quotation mark (") opens{place} and is not closed. Close it or remove it.')
