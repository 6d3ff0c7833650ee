"""Puts any reader's frame into the one form that a table has."""

import datetime
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from estimation.data.cells.digits import all_alphanumeric
from estimation.data.cells.numbers import unambiguous


def clean_name(name: object) -> str:
    """A name without padding, line breaks or invisible marks."""
    text = unambiguous(name) if isinstance(name, float) else str(name)
    visible = (c for c in unicodedata.normalize("NFC", text) if unicodedata.category(c) != "Cf")
    return " ".join("".join(visible).split())


def tidy_column(column: pd.Series) -> pd.Series:
    """Numbers, ordered categories, or trimmed text."""
    types = pd.api.types
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.categories
        if types.is_numeric_dtype(levels):
            return tidy_column(column.astype(object))
        names = pd.Index([_text(level).strip() for level in levels], dtype="str")
        return column.cat.rename_categories(names) if names.is_unique else column.astype("str")
    if types.is_numeric_dtype(column) and not types.is_complex_dtype(column):
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "if":
            return column
        if types.is_integer_dtype(column) and _too_long(column):
            return tidy_column(column.astype(object))
        return pd.Series(column.to_numpy(dtype=float, na_value=np.nan), index=column.index)
    if types.is_datetime64_any_dtype(column):
        return column.dt.strftime("%Y-%m-%d").astype("str")
    if not isinstance(column.dtype, pd.StringDtype):
        kind = types.infer_dtype(column, skipna=True)
        if kind in ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty"):
            # An integer of hundreds of digits is no float; it stays text, and is reported.
            with suppress(OverflowError):
                numbers = column.where(column.notna(), np.nan).astype(float)
                if kind == "floating" or not _too_long(numbers):
                    return numbers
        column = column.astype(object).map(_text).where(column.notna())
    column = column.astype("str")
    if all_alphanumeric(column):
        return column
    cells = pd.Index(column.unique()).dropna()
    tidied = cells.str.strip()
    if not tidied.str.isascii().all():
        tidied = tidied.str.normalize("NFC")
    tidied = tidied.where(tidied != "")
    if tidied.equals(cells):
        return column
    return pd.Series(
        tidied.array.take(cells.get_indexer(column), allow_fill=True), index=column.index
    )


def _too_long(numbers: pd.Series) -> bool:
    """Whether a float could lose some of the digits, as of a long id."""
    return bool((np.abs(numbers.to_numpy(dtype=float, na_value=0)) >= 2.0**53).any())


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return unambiguous(value)


def tidy_frame(frame: pd.DataFrame, header: Sequence[object]) -> pd.DataFrame:
    return framed(*tidy_columns(frame, header), frame.index)


def tidy_columns(
    frame: pd.DataFrame, header: Sequence[object]
) -> tuple[list[pd.Series], dict[int, str]]:
    columns = [tidy_column(frame.iloc[:, position]) for position in range(len(header))]
    return columns, column_names(columns, header)


def framed(columns: list[pd.Series], names: dict[int, str], index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame({name: columns[at] for at, name in names.items()}, index=index, copy=False)


def column_names(columns: list[pd.Series], header: Sequence[object]) -> dict[int, str]:
    """The name at each position that is kept.

    A column without a name goes if it is empty or counts the rows. Columns that share a name
    become one if they are equal, and ``name#1``, ``name#2`` if not.
    """
    kept: dict[int, str] = {}
    seen: dict[str, list[pd.Series]] = {}
    for position, (raw, column) in enumerate(zip(header, columns, strict=True)):
        name = clean_name(raw)
        if not name or name.startswith("Unnamed: "):
            if column.isna().all() or _counts_rows(column):
                continue
            name = f"column {position + 1}"
        if not any(column.equals(other) for other in seen.get(name, [])):
            seen.setdefault(name, []).append(column)
            kept[position] = name
    named: dict[str, int] = {}
    numbers: Counter[str] = Counter()
    for position, name in kept.items():
        unique = name
        while (unique == name and len(seen[name]) > 1) or unique in named:
            numbers[name] += 1
            unique = f"{name}#{numbers[name]}"
        named[unique] = position
    return {position: name for name, position in named.items()}


def _counts_rows(column: pd.Series) -> bool:
    values = pd.to_numeric(column.astype(object).head(1000), errors="coerce").to_numpy(dtype=float)
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
