"""A file's rows and columns, before any column has a role."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.cells.digits import all_digits
from estimation.data.cells.marks import MISSING_MARKS
from estimation.data.cells.numbers import Remarks, UndecidedError, is_number, parse_text, readings
from estimation.data.simulated.surveys import Simulation
from estimation.data.spec import Reading
from estimation.data.tables.tidy import clean_name, tidy_frame
from estimation.errors import AmbiguityError, DataError, StudyError
from estimation.numerics.arrays import Array, Index, Mask
from estimation.phrases import listed, quoted, suggestion

__all__ = ["Table"]

_PROBED = 200


@dataclass(frozen=True)
class Numbers:
    """A column as floats. ``unreadable`` marks the NaNs that were text rather than empty."""

    values: Array
    unreadable: Mask
    remarks: Remarks | None = None


@dataclass(frozen=True)
class Categories:
    """A column as ordered labels. A missing value has the code -1."""

    codes: Index
    labels: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Table:
    """``frame`` is tidy, and indexed by the row numbers that the user would see.

    Text becomes numbers only when a column is used, so a doubt about another costs nothing.
    ``labels`` and ``value_labels`` are a statistical package's. ``decimal`` is the file's usual
    mark, if it has one. ``sheets`` lists the file's other tables too. ``truth`` is known
    for the Lab's survey. A ``typed`` source knows missing values from text, so its NA is a value.
    ``aliases`` are further names of columns, and ``code_page`` is one that was only guessed.
    A stacked table's ``parts`` are its files, each with the number added to its rows' own.
    ``reports`` tell how it was assembled.
    """

    frame: pd.DataFrame
    labels: Mapping[str, str] = field(default_factory=dict)
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    decimal: str | None = None
    sheets: tuple[str, ...] = ()
    typed: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict)
    code_page: str = ""
    parts: tuple[tuple[str, int], ...] = ()
    reports: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    simulated: bool = False
    truth: Simulation | None = None
    reading: Reading = field(default_factory=Reading)
    _numbers: dict[str, Numbers] = field(default_factory=dict, init=False, repr=False)
    _columns: dict[str, pd.Series] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, simulated: bool = False) -> "Table":
        if not isinstance(frame, pd.DataFrame):
            raise DataError(f"`data` is a {type(frame).__name__}. Pass a pandas DataFrame.")
        levels = [name for name in frame.index.names if name and name not in frame.columns]
        frame = frame.reset_index(levels) if levels else frame
        rows = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
        return cls(tidy_frame(rows, list(frame.columns)), typed=True, simulated=simulated)

    def read_as(self, reading: Reading) -> "Table":
        """The same table under a study's decimal mark, missing codes and text columns."""
        if all(
            getattr(reading, k) == getattr(self.reading, k) for k in ("decimal", "missing", "text")
        ):
            return self
        for name in reading.missing if isinstance(reading.missing, dict) else ():
            self.find(name)
        return replace(self, reading=reading)

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=(*notes, *self.notes)) if notes else self

    def with_columns(self, columns: Mapping[str, Any]) -> "Table":
        """With these added, or in place of those of the same name."""
        every = dict(self.frame.items()) | dict(columns)
        return replace(self, frame=pd.DataFrame(every, index=self.frame.index, copy=False))

    @contextmanager
    def doubting_its_letters(self) -> Iterator[None]:
        """An error about a word with foreign letters may come from a wrong guess at them."""
        try:
            yield
        except (DataError, StudyError) as error:
            if self.code_page and not str(error).isascii() and "`encoding`" not in str(error):
                error.args = (
                    f"{error} The file's code page was only guessed, as {self.code_page}. If its "
                    "letters look wrong, name the right one (`encoding`).",
                )
            raise

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def matches(self, name: str) -> list[str]:
        """The columns that a name may mean: itself, or else those that differ only in case."""
        if name in self.frame.columns:
            return [name]
        wanted = re.escape(clean_name(name).casefold()) + r"(#\d+)?"
        found = [column for column in self.columns if re.fullmatch(wanted, column.casefold())]
        others = (
            own for alias, own in self.aliases.items() if re.fullmatch(wanted, alias.casefold())
        )
        return found or list(others)

    def find(self, name: str) -> str:
        """The table's own spelling of a column's name."""
        found = self.matches(name)
        if len(found) > 1:
            raise DataError(
                f"The data have duplicate columns called {quoted(name)}, with different values. "
                f"Name one of them: {listed(map(quoted, found), word='or')}."
            )
        if not found:
            advice = suggestion(name, self.columns)
            raise DataError(f"The data have no column {quoted(name)}. {advice}")
        return found[0]

    def label(self, name: str) -> str:
        found = self.matches(name) if self.labels else []
        return self.labels.get(found[0], "") if found else ""

    def is_text(self, name: str) -> bool:
        """Whether the study says so."""
        return any(self.matches(key) == [self.find(name)] for key in self.reading.text)

    def column(self, name: str) -> pd.Series:
        """A column without its missing marks, and the values that the study declares missing."""
        name = self.find(name)
        if name not in self._columns:
            self._columns[name] = self._without_missing(name)
        return self._columns[name]

    def _without_missing(self, name: str) -> pd.Series:
        column, marks = self.frame[name], [label(mark) for mark in self._missing(name)]
        marks += [code for code, text in self.value_labels.get(name, {}).items() if text in marks]
        if pd.api.types.is_numeric_dtype(column):
            return column.mask(column.isin([readings(m)[0] for m in marks])) if marks else column
        if not marks and isinstance(column.dtype, pd.StringDtype) and all_digits(column):
            return column
        usual = column.isin(MISSING_MARKS)
        if usual.any() and not self.is_text(name):
            rest = column[~usual].dropna()
            if not self.typed or not len(rest) or _mostly_numbers(rest):
                column = column.mask(usual)
            else:  # Stata's tostring writes this for a missing number.
                column = column.mask(column == ".")
        return column.mask(column.isin(marks)) if marks else column

    def _missing(self, name: str) -> tuple[object, ...]:
        missing = self.reading.missing
        if not isinstance(missing, dict):
            return missing
        own = (codes for key, codes in missing.items() if self.matches(key) == [self.find(name)])
        return next(own, ())

    def numbers(self, name: str) -> Numbers:
        name = self.find(name)
        if name not in self._numbers:
            column = self.column(name)
            if pd.api.types.is_numeric_dtype(column):
                values, remarks = column.to_numpy(dtype=float), None
            else:
                values, remarks = self._parse(column), Remarks.of(column.astype("str"))
            if (unreadable := ~np.isfinite(values)).any():
                unreadable &= column.notna().to_numpy()
            codes = [readings(label(code))[0] for code in self._missing(name)]
            if codes or unreadable.any():
                values = np.where(unreadable | np.isin(values, codes), np.nan, values)
            self._numbers[name] = Numbers(values, unreadable, remarks)
        return self._numbers[name]

    def _parse(self, column: pd.Series) -> Array:
        text = column.astype("str")
        try:
            return parse_text(text, declared=self.reading.decimal, usual=self.decimal)
        except UndecidedError as doubt:
            point, comma = map(label, readings(text.iloc[doubt.position]))
            raise AmbiguityError(
                f"In column {quoted(column.name)}, {self.cell(str(column.name), doubt.position)} "
                f"could be {point} or {comma}. Say which mark is the decimal one: "
                '`decimal = "."` or `decimal = ","`.',
                "data.decimal",
                {f"It is {point}": ".", f"It is {comma}": ","},
            ) from None

    def is_numeric(self, name: str) -> bool:
        """Whether most of the column's entries are numbers, judged on a sample."""
        column = self.column(name)
        if self.is_text(name):
            return False
        if pd.api.types.is_numeric_dtype(column):
            return bool(column.head(_PROBED).notna().any() or column.notna().any())
        if isinstance(column.dtype, pd.CategoricalDtype):
            return False
        return _mostly_numbers(column.dropna())

    def is_labelled(self, name: str) -> bool:
        """Whether the column holds codes, each of which has a label."""
        names = self.value_labels.get(self.find(name))
        return bool(names) and set(self.categories(name).labels) <= set((names or {}).values())

    def categories(self, name: str, *, coded: bool = False) -> Categories:
        """With ``coded``, a package's value labels give way to their codes."""
        column = self.column(name)
        if column.dtype.kind == "f":
            column = column.where(np.isfinite(column))
        codes, levels = pd.factorize(column, sort=True)
        labels = [label(level) for level in levels]
        if isinstance(column.dtype, pd.StringDtype) and self.is_numeric(name):
            codes, labels = self._by_value(name, codes, levels)
        names = {} if coded else self.value_labels.get(self.find(name), {})
        shown = [names.get(code, code) for code in labels]
        if len(set(shown)) < len(shown):
            shown = [f"{text} ({code})" for text, code in zip(shown, labels, strict=True)]
        return Categories(codes, tuple(shown))

    def _by_value(self, name: str, codes: Index, levels: pd.Index) -> tuple[Index, list[str]]:
        """Numerals stay as written, but in the order of numbers. Only 2.0 and 2 are one."""
        values = parse_text(pd.Series(levels), declared=self.decimal or ".", usual=None)
        missing = np.isin(values, [readings(label(code))[0] for code in self._missing(name)])
        whole = levels.str.replace(r"^(0|-?[1-9][0-9]*)[.,]00?$", r"\1", regex=True)
        # Beside 1.10, the zeros of 1.00 belong to the code.
        whole = (levels if whole.str.contains(r"[.,][0-9]*0$").any() else whole).where(~missing)
        order = np.argsort(values, kind="stable")
        ranks, labels = pd.factorize(whole[order])
        return np.append(ranks[np.argsort(order)], -1)[codes], list(labels)

    def absent(self, name: str) -> Mask:
        """The rows of those stacked files that lack the column."""
        cells = self.frame[self.find(name)]
        if not self.parts or cells.dtype.kind in "if":
            return np.zeros(len(self), dtype=bool)
        part = np.searchsorted([added for _, added in self.parts], self.frame.index)
        return (np.bincount(part, (cells != ".a").to_numpy()) == 0)[part]

    def cell(self, name: str, position: int) -> str:
        """An entry and its place, for a message."""
        value = self.frame[self.find(name)].iloc[position]
        number = self.frame.index[position]
        file, added = next((part for part in reversed(self.parts) if part[1] < number), ("", 0))
        row = f"row {number - added:,}" + f" of {quoted(file)}" * bool(file)
        if file and self.absent(name)[position]:
            return f"{row}, which has no such column"
        return row if pd.isna(value) else f"{quoted(label(value))} in {row}"


def _mostly_numbers(entries: pd.Series) -> bool:
    sample = entries.iloc[:: max(1, len(entries) // _PROBED)]
    return sum(is_number(str(cell)) for cell in sample) > len(sample) / 2


def label(value: object) -> str:
    """Write a value as a person would: 2, not 2.0."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 1e15 <= abs(float(value)) < 1e22 else f"{value:.15g}"
    return str(value)
