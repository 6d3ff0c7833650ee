"""Which of a text file's columns pandas may type, so that no code loses its spelling.

pandas types a file chunk by chunk and reads 01 as 1. Text is always safe but slow, so only the
columns that may hold codes are read as text, and those become numbers where nothing is lost.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from estimation.data.cells.codes import LOSSY
from estimation.data.cells.marks import MISSING_MARKS

_FEW = 50
_WHOLE = r"0|-?[1-9][0-9]{0,14}"
_EXACT = rf"(?:{_WHOLE})(?:\.0)?|-?(?:0|[1-9][0-9]*)\.[0-9]*[1-9]"
_AMOUNT = r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][+-][0-9]+)?"
_TRUTHS = {"true": 1.0, "false": 0.0}


def may_be_codes(sample: Sequence[str]) -> bool:
    """From some of a column's cells."""
    cells = {cell.strip() for cell in sample} - MISSING_MARKS
    if not all(re.fullmatch(r"[-+0-9.,eE]+", cell) for cell in cells):
        return True
    if any(re.fullmatch(LOSSY, cell) for cell in cells):
        return True
    # As 1.10 or 3.2020, whose last zero matters.
    short = all(re.fullmatch(r"-?[0-9]+(\.[0-9]{1,2}|\.[12][09][0-9]{2})?", c) for c in cells)
    twins = len({cell.rstrip("0") for cell in cells if "." in cell}) < sum("." in c for c in cells)
    return twins or (short and len(cells) <= _FEW)


def lost_something(column: pd.Series, sample: Sequence[str]) -> bool:
    """Whether pandas' typing of a column may have changed codes that the sample did not show."""
    if column.dtype.kind not in "if":
        return not isinstance(column.dtype, pd.StringDtype)
    cells = {cell.strip() for cell in sample} - MISSING_MARKS
    if not all(cell.removesuffix(".0").isdigit() for cell in cells):
        return False
    values, widths = column.to_numpy(), {len(cell) for cell in cells}
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    # Codes of one width are padded with zeros.
    padded = len(widths) == 1 and low < 10.0 ** (min(widths) - 1) and min(widths) > 1
    return bool(high >= 1e15 or padded)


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
