"""Which of a text file's columns pandas may type, so that no code loses its spelling.

pandas types a file chunk by chunk and reads 01 as 1. Text is always safe but slow, so only the
columns that may hold codes are read as text, and those become numbers where nothing is lost.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.data.cells.codes import LOSSY
from estimation.data.cells.digits import all_digits
from estimation.data.cells.marks import MISSING_MARKS

_FEW = 50
_CHUNK = 1 << 19
_WHOLE = r"0|-?[1-9][0-9]{0,14}"
_EXACT = rf"(?:{_WHOLE})(?:\.0)?|-?(?:0|[1-9][0-9]*)\.[0-9]*[1-9]"
_AMOUNT = r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][+-][0-9]+)?"
_TRUTHS = {"true": 1.0, "false": 0.0}


def is_word(cell: str) -> bool:
    return (
        cell[:1].isalpha()
        and cell.strip() not in MISSING_MARKS
        and cell.strip().lower() not in _TRUTHS
    )


def may_be_codes(sample: Sequence[str]) -> bool:
    """From some of a column's cells."""
    cells = {cell.strip() for cell in sample} - MISSING_MARKS
    if not all(re.fullmatch(r"[-+0-9.,eE]+", cell) for cell in cells):
        return True
    if any(re.fullmatch(LOSSY, cell) for cell in cells):
        return True
    # As 1.10 or 3.2020, whose last zero matters.
    dotted = [cell for cell in cells if "." in cell]
    short = all(re.fullmatch(r"-?[0-9]+\.([0-9]{1,2}|[12][09][0-9]{2})", cell) for cell in dotted)
    twins = len({cell.rstrip("0") for cell in dotted}) < len(dotted)
    zeros = any(cell.endswith("0") for cell in dotted)
    return twins or (bool(dotted) and (short or zeros) and len(cells) <= _FEW)


def _digits(sample: Sequence[str]) -> set[str]:
    return {cell.strip().removesuffix(".0") for cell in sample} - MISSING_MARKS


def are_whole(sample: Sequence[str]) -> bool:
    return all(map(str.isdigit, _digits(sample)))


def mistyped(
    body: pd.DataFrame, samples: Sequence[Sequence[str]], padded: int, delimiter: str
) -> set[int]:
    """The columns in which pandas may have changed codes that the sample did not show.

    ``padded`` counts the file's cells and words that start like 01.
    """
    text = {at for at, column in body.items() if isinstance(column.dtype, pd.StringDtype)}
    lost = {at for at in set(body) - text if body[at].dtype.kind not in "if"}
    whole = set()
    for at in set(body) - text - lost:
        if are_whole(samples[at]):
            whole.add(at)
            cells, values = _digits(samples[at]), body[at].to_numpy()
            parts = values.dtype.kind == "f" and len(cells) <= _FEW and (values % 1 > 0).any()
            if parts or np.fmax.reduce(values, initial=0) >= 1e15:
                lost.add(at)
    if whole and padded:
        start = rf"(?:^|[\s\"{re.escape(delimiter)}])0[0-9]"
        if padded > sum(_padded_in(body[at], start) for at in text):
            lost |= whole
    return lost


def _padded_in(column: pd.Series, start: str) -> int:
    if all_digits(column):  # Then two comparisons do, which are far quicker.
        return int(((column >= "00") & (column < "1")).sum())
    return int(column.str.count(start).sum())


def padded_cells(path: Path, delimiter: str) -> int:
    count, content = 0, np.asarray(np.memmap(path, np.uint8, "r"))
    for start in range(0, len(content), _CHUNK):
        chunk = content[start : start + _CHUNK + 2]
        found = chunk[1:-1] == ord("0")
        found &= chunk[2:] - np.uint8(ord("0")) < 10
        found &= (chunk[:-2] == ord(delimiter)) | (chunk[:-2] <= ord('"'))
        count += int(np.count_nonzero(found))
    return count + bool(re.match(rb"0[0-9]", content[:2].tobytes()))


def settled(column: pd.Series, decimal: str | None, missing: frozenset[str]) -> pd.Series:
    """A column of text as numbers, if they say all that it does. ``missing`` marks become gaps."""
    codes, cells = pd.factorize(column)
    cells = cells.str.strip()
    known = ~cells.isin(missing)
    numerals = cells[known]
    values = np.full(len(cells) + 1, np.nan)
    pattern = _WHOLE if decimal != "." else _EXACT if len(numerals) <= _FEW else _AMOUNT
    if numerals.str.fullmatch(pattern).all():
        values[:-1][known] = numerals.astype("float64[pyarrow]").to_numpy(dtype=float)
        if len(np.unique(values[:-1][known])) < numerals.str.removesuffix(".0").nunique():
            return column
    elif len(numerals) <= 6 and numerals.str.lower().isin(_TRUTHS).all():
        values[:-1][known] = numerals.str.lower().map(_TRUTHS)
    else:
        return column
    return pd.Series(values[codes], index=column.index)
