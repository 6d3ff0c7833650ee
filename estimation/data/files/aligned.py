"""Fixed-width text, in which a cell is known by its place, so that it can be empty."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from estimation.data.cells.numbers import is_number
from estimation.errors import DataError

_RULE = re.compile(r"[-=+_| ]{4,}")
_NUMERAL = re.compile(r"(?<!\S)[-+(]?[0-9][0-9.,']*\)?(?!\S)")
_SAMPLE = 200


def looks_aligned(lines: Sequence[str]) -> bool:
    """Even if some commas in it could part cells."""
    padded = [len(re.findall(r"[^\s,;|] +[^\s,;|]", line)) > 2 and "  " in line for line in lines]
    return sum(padded) > len(lines) / 2 and not any(re.search(r'[\t;|"]', line) for line in lines)


def cut_columns(path: Path, widths: Sequence[int], target: Path) -> Path | None:
    """The same lines with tabs between their cells, or None if these are not aligned."""
    if widths:
        edges, table = [0, *accumulate(widths)], range(1 << 62)
    elif found := _find_edges(path):
        edges, table = found
    else:
        return None
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        for number, line in enumerate(_lines(path)):
            if widths and len(line) > edges[-1]:
                raise DataError(
                    f"Line {number + 1:,} has {len(line):,} characters, and the widths come to "
                    f"{edges[-1]:,}. Give one for every column (`widths`)."
                )
            cells = [line[a:b].strip() for a, b in pairwise(edges)] if number in table else [line]
            writer.writerow(cells if line else [])
    return target


def _lines(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8-sig") as file:
        for line in file:
            yield "" if _RULE.fullmatch(line := line.rstrip()) else line


def _find_edges(path: Path) -> tuple[list[int], range] | None:
    """Where cells part, and the numbers of the table's lines."""
    rows: list[str] = []
    ink, header, above = np.zeros(0, dtype=bool), (0, ""), (0, "")
    first = last = -1
    for number, line in enumerate(_lines(path)):
        numerals = len(_NUMERAL.findall(line))
        if numerals < 2 or 3 * numerals < len(line.split()):
            above = (number, line) if line else above
            continue
        if "\t" in line or '"' in line:
            return None
        if first < 0:
            first, header = number, above
        last, ink = number, _with_ink(ink, line)
        if len(rows) < _SAMPLE:
            rows.append(line)
        elif len(rows) == _SAMPLE and len(_runs(ink)) < 2:
            return None
    body = _runs(ink)
    if len(body) < 2:
        return None
    edges = _edges(body, header[1]) if header[1] else [0, *(start for start, _ in body[1:])]
    edges = [*edges, 1 << 30]
    cells = (line[a:b].strip() for line in rows for a, b in pairwise(edges))
    if any(len(_NUMERAL.findall(cell)) > 1 and not is_number(cell) for cell in cells):
        return None
    # Sparse rows at the end are still rows, if they keep to the columns.
    for number, line in enumerate(_lines(path)):
        if (
            number == last + 1
            and line
            and not (_with_ink(ink[:0], line) & ~_fit(ink, len(line))).any()
        ):
            last = number
    return edges, range(header[0] if header[1] else first, last + 1)


def _edges(body: list[tuple[int, int]], header: str) -> list[int]:
    """A column needs a name above it and cells below; one that lacks either joins its neighbour."""
    names = _runs(_with_ink(np.zeros(0, dtype=bool), header))
    ink = np.zeros(max(body[-1][1], len(header)), dtype=bool)
    for start, end in (*body, *names):
        ink[start:end] = True
    runs, edges = _runs(ink), [0]
    for (before, end), (start, stop) in pairwise(runs):
        close = start - end == 1
        nameless = not header[start:stop].strip()
        # The first word of a name such as "total spending", over numbers set to the right.
        empty = not any(before <= a < end for a, _ in body)
        cell_less = not any(start <= a < stop for a, _ in body)
        if not (close and (nameless or empty or (cell_less and header[end - 1 : end].strip()))):
            edges.append(start)
    return edges


def _fit(ink: np.ndarray, length: int) -> np.ndarray:
    return np.pad(ink, (0, max(0, length - len(ink))))[:length]


def _with_ink(ink: np.ndarray, line: str) -> np.ndarray:
    length = max(len(ink), len(line))
    inked = np.frombuffer(line.ljust(length).encode("utf-32-le"), np.uint32) != ord(" ")
    return inked | (ink if len(ink) == length else _fit(ink, length))


def _runs(ink: np.ndarray) -> list[tuple[int, int]]:
    turns = np.flatnonzero(np.diff(np.r_[False, ink, False])).tolist()
    return list(zip(turns[::2], turns[1::2], strict=True))
