"""What a table's columns hold, for offering them in controls."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.data.cells.codes import LOSSY
from estimation.data.spec import MAX_GROUPS
from estimation.data.tables.table import Table, label

_PREVIEW_ROWS = 50
_PREVIEW_COLUMNS = 400


@dataclass(frozen=True)
class ColumnProfile:
    """``values`` lists the distinct entries if they are few enough to be groups. Those of a
    ``coded`` column look like numbers, but would lose something as such."""

    numeric: bool
    values: tuple[str, ...]
    low: float | None
    high: float | None
    label: str
    coded: bool = False


@dataclass(frozen=True)
class Profile:
    rows: int
    columns: dict[str, ColumnProfile]
    preview: pd.DataFrame
    sheets: tuple[str, ...]

    @classmethod
    def of(cls, table: Table) -> "Profile":
        columns = {name: _column(table, name) for name in table.columns}
        head = table.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].astype(object)
        return cls(len(table), columns, head.map(_shown), table.sheets)

    @property
    def numeric(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.numeric]

    def titles(self, names: list[str]) -> dict[str, str]:
        """Each column's name, with its label if it has one."""
        labels = {name: self.columns[name].label for name in names}
        return {name: f"{name}: {text[:40]}" if text else name for name, text in labels.items()}


def _shown(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.8g}" if isinstance(value, float) else label(value)[:200]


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
    return ColumnProfile(True, values, low, high, about, coded)
