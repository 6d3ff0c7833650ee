"""A file's rows and columns, before any column has a role."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimation.data.numbers import parse_numbers
from estimation.errors import DataError
from estimation.numerics.arrays import Array, Index, Mask
from estimation.phrases import quoted, suggestion

__all__ = ["Table"]


@dataclass(frozen=True)
class Numbers:
    """A column as floats. ``unreadable`` marks the NaNs that were text rather than empty."""

    values: Array
    unreadable: Mask


@dataclass(frozen=True)
class Categories:
    """A column as ordered labels. A missing value has the code -1."""

    codes: Index
    labels: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Table:
    """``frame`` has unique names, and is indexed by the row numbers that the user would see."""

    frame: pd.DataFrame
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    simulated: bool = False
    _numbers: dict[str, Numbers] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, simulated: bool = False) -> "Table":
        if not isinstance(frame, pd.DataFrame):
            raise DataError(f"`data` is a {type(frame).__name__}. Pass a pandas DataFrame.")
        names = pd.Index([str(name) for name in frame.columns])
        if names.has_duplicates:
            twice = quoted(names[names.duplicated()][0])
            raise DataError(f"Two columns are called {twice}. Rename one of them.")
        renamed = frame.set_axis(names, axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
        return cls(renamed, simulated=simulated)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def find(self, name: str) -> str:
        """The table's own spelling of a column's name."""
        if name in self.frame.columns:
            return name
        advice = suggestion(name, self.columns)
        raise DataError(f"The data have no column {quoted(name)}. {advice}")

    def numbers(self, name: str) -> Numbers:
        name = self.find(name)
        if name not in self._numbers:
            column = self.frame[name]
            values = parse_numbers(column)
            self._numbers[name] = Numbers(values, np.isnan(values) & column.notna().to_numpy())
        return self._numbers[name]

    def is_numeric(self, name: str) -> bool:
        """Whether most of the column's entries are numbers."""
        if isinstance(self.frame[self.find(name)].dtype, pd.CategoricalDtype):
            return False
        numbers = self.numbers(name)
        return bool(np.isfinite(numbers.values).sum() > numbers.unreadable.sum())

    def categories(self, name: str) -> Categories:
        column = self.frame[self.find(name)]
        if self.is_numeric(name) and not self.numbers(name).unreadable.any():
            column = pd.Series(self.numbers(name).values)
        elif not isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype("str")
        codes, levels = pd.factorize(column, sort=True)
        return Categories(codes, tuple(label(level) for level in levels))

    def cell(self, name: str, position: int) -> str:
        """An entry and its place, for a message."""
        value = self.frame[self.find(name)].iloc[position]
        return f"{quoted(label(value))} in row {self.frame.index[position]:,}"


def label(value: object) -> str:
    """Write a value as a person would: 2, not 2.0."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return f"{value:.15g}"
    return str(value)
