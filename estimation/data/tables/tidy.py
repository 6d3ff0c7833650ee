"""Puts any reader's frame into the one form that a table has."""

import datetime
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from estimation.data.cells.marks import MISSING_MARKS
from estimation.data.cells.numbers import unambiguous


def clean_name(name: object) -> str:
    """A name without padding, line breaks or invisible marks."""
    text = unambiguous(name) if isinstance(name, float) else str(name)
    visible = (c for c in unicodedata.normalize("NFC", text) if unicodedata.category(c) != "Cf")
    return " ".join("".join(visible).split())


def tidy_column(column: pd.Series) -> pd.Series:
    """Numbers, ordered categories, or trimmed text in which missing marks are missing."""
    types = pd.api.types
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.categories
        if types.is_numeric_dtype(levels):
            return column.astype(float)
        names = pd.Index([_text(level).strip() for level in levels], dtype="str")
        return column.cat.rename_categories(names) if names.is_unique else column.astype("str")
    if types.is_numeric_dtype(column) and not types.is_complex_dtype(column):
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "if":
            return column
        return pd.Series(column.to_numpy(dtype=float, na_value=np.nan), index=column.index)
    if types.is_datetime64_any_dtype(column):
        return column.dt.strftime("%Y-%m-%d").astype("str")
    if not isinstance(column.dtype, pd.StringDtype):
        kind = types.infer_dtype(column, skipna=True)
        if kind in ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty"):
            # An integer of hundreds of digits is no float; it stays text, and is reported.
            with suppress(OverflowError):
                return column.where(column.notna(), np.nan).astype(float)
        column = column.astype(object).map(_text, na_action="ignore")
    codes, cells = pd.factorize(column.astype("str"))
    tidied = cells.str.strip()
    if not tidied.str.isascii().all():
        tidied = tidied.str.normalize("NFC")
    tidied = tidied.where(~tidied.isin(MISSING_MARKS))
    if tidied.equals(cells):
        return column.astype("str")
    return pd.Series(tidied.array.take(codes, allow_fill=True), index=column.index)


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return unambiguous(value)


def tidy_frame(frame: pd.DataFrame, header: Sequence[object]) -> pd.DataFrame:
    """Name and tidy the columns.

    A column without a name goes if it is empty or counts the rows. Columns that share a name
    become one if they are equal, and ``name#1``, ``name#2`` if not.
    """
    columns: list[tuple[str, pd.Series]] = []
    seen: dict[str, list[pd.Series]] = {}
    for position, raw in enumerate(header):
        name, column = clean_name(raw), tidy_column(frame.iloc[:, position])
        if not name or name.startswith("Unnamed: "):
            if column.isna().all() or _counts_rows(column):
                continue
            name = f"column {position + 1}"
        if not any(column.equals(other) for other in seen.get(name, [])):
            seen.setdefault(name, []).append(column)
            columns.append((name, column))
    named: dict[str, pd.Series] = {}
    numbers: Counter[str] = Counter()
    for name, column in columns:
        unique = name
        while (unique == name and len(seen[name]) > 1) or unique in named:
            numbers[name] += 1
            unique = f"{name}#{numbers[name]}"
        named[unique] = column
    return pd.DataFrame(named, index=frame.index, copy=False)


def _counts_rows(column: pd.Series) -> bool:
    values = pd.to_numeric(column.astype(object).head(1000), errors="coerce").to_numpy(dtype=float)
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
