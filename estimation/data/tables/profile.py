"""What a table's columns hold, for offering them in controls."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.cells.codes import LOSSY
from estimation.data.spec import MAX_GROUPS, Reading
from estimation.data.tables.table import Table, label

_PREVIEW_ROWS = 50
_PREVIEW_COLUMNS = 400
_BARS = 14
_SAMPLE = 2000


@dataclass(frozen=True)
class ColumnProfile:
    """``values`` lists the distinct entries if they are few enough to be groups. Those of a
    ``coded`` column look like numbers, but would lose something as such. ``histogram`` has the
    heights of a few bars, from a sample, in percent of the tallest. ``codes`` are the values
    without a package's labels. A ``serial`` column counts the rows."""

    numeric: bool
    values: tuple[str, ...]
    low: float | None
    high: float | None
    label: str
    coded: bool = False
    histogram: tuple[int, ...] = ()
    codes: tuple[str, ...] = ()
    serial: bool = False


@dataclass(frozen=True)
class Profile:
    rows: int
    columns: dict[str, ColumnProfile]
    preview: pd.DataFrame
    sheets: tuple[str, ...]

    @classmethod
    def of(cls, table: Table) -> "Profile":
        sample = sample_of(table)
        columns = {name: _column(table, name) for name in table.columns}
        columns = {
            name: replace(
                column,
                histogram=_histogram(sample, name, column),
                codes=table.categories(name, coded=True).labels
                if column.values and name in table.value_labels
                else column.values,
            )
            for name, column in columns.items()
        }
        return cls(len(table), columns, preview_of(table.frame), table.sheets)

    @property
    def numeric(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.numeric]


def preview_of(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].astype(object).map(_shown)


def _shown(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.8g}" if isinstance(value, float) else label(value)[:200]


def _histogram(sample: Table, name: str, column: ColumnProfile) -> tuple[int, ...]:
    counts = np.zeros(0, dtype=int)
    if 0 < len(column.values) <= _BARS or not column.numeric:
        counts = np.bincount(sample.categories(name).codes + 1)[1 : _BARS + 1]
    elif len(values := (values := sample.numbers(name).values)[np.isfinite(values)]):
        low, high = np.quantile(values, [0.01, 0.99])
        bars = (values.clip(low, high) - low) / ((high - low) or 1) * (_BARS - 0.001)
        counts = np.bincount(np.nan_to_num(bars).astype(int), minlength=_BARS)
    return tuple(np.ceil(100 * counts / counts.max(initial=1)).astype(int).tolist())


def _column(table: Table, name: str) -> ColumnProfile:
    column, about = table.frame[name], table.labels.get(name, "")
    few = column.iloc[:5000].nunique() <= MAX_GROUPS and column.nunique() <= MAX_GROUPS
    values = table.categories(name).labels if few else ()
    if not table.is_numeric(name):
        return ColumnProfile(False, values, None, None, about)
    coded = any(re.fullmatch(LOSSY, value) for value in values)
    if not pd.api.types.is_numeric_dtype(column):
        return ColumnProfile(True, values, None, None, about, coded)
    numbers = column.to_numpy()
    low, high = float(np.fmin.reduce(numbers)), float(np.fmax.reduce(numbers))
    serial = len(numbers) > 20 and bool((np.diff(numbers[:1000]) == 1).mean() > 0.9)
    return ColumnProfile(True, values, low, high, about, coded, serial=serial)


def sample_of(table: Table) -> Table:
    # For a glance either decimal mark will do; the study asks if it matters.
    decimal: Any = "," if "," in (table.reading.decimal, table.decimal) else "."
    rows = table.frame.iloc[:: max(1, len(table) // _SAMPLE)]
    return replace(table, frame=rows, reading=Reading(decimal=decimal, text=table.reading.text))
