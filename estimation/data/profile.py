"""What a table's columns hold, for offering them in controls."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.data.selection import MAX_GROUPS
from estimation.data.table import Table, label
from estimation.errors import EngelError

_PREVIEW_ROWS = 50
_PREVIEW_COLUMNS = 400


@dataclass(frozen=True)
class ColumnProfile:
    """``values`` lists the distinct entries if they are few enough to be groups."""

    numeric: bool
    values: tuple[str, ...]
    low: float | None
    high: float | None
    label: str


@dataclass(frozen=True)
class Profile:
    rows: int
    columns: dict[str, ColumnProfile]
    preview: pd.DataFrame
    notes: tuple[str, ...]

    @classmethod
    def of(cls, table: Table) -> "Profile":
        columns = {name: _column(table, name) for name in table.columns}
        head = table.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].astype(object)
        return cls(len(table), columns, head.map(_shown), table.notes)

    @property
    def numeric(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.numeric]


def _shown(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.8g}" if isinstance(value, float) else label(value)[:200]


def _column(table: Table, name: str) -> ColumnProfile:
    column, about = table.frame[name], table.labels.get(name, "")
    try:
        few = column.iloc[:5000].nunique() <= MAX_GROUPS and column.nunique() <= MAX_GROUPS
        values = table.categories(name).labels if few else ()
        if not table.is_numeric(name):
            return ColumnProfile(False, values, None, None, about)
        numbers = table.numbers(name).values
    except EngelError:
        # Its numbers are ambiguous. Giving it a role will raise the question.
        return ColumnProfile(True, (), None, None, about)
    return ColumnProfile(True, values, float(np.nanmin(numbers)), float(np.nanmax(numbers)), about)
