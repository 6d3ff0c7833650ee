"""Reads columns for their roles, and keeps the reason for each row that is left out."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from estimation.data.tables.doubts import reading_notes
from estimation.data.tables.table import Categories, Table
from estimation.errors import DataError
from estimation.findings import warning
from estimation.numerics.arrays import Array, Mask
from estimation.phrases import counted, listed, quoted


@dataclass(frozen=True)
class LeftOut:
    """Rows left out for one reason. ``chosen`` is true where the selection asked for it."""

    reason: str
    rows: int
    example: str = ""
    chosen: bool = False

    def sentence(self, of: int) -> str:
        """A warning if they are over a twentieth ``of`` so many."""
        example = f" (first: {self.example})" if self.example else ""
        text = f"Left out {counted(self.rows, 'row')}: {self.reason}{example}."
        return warning("rows-left-out", text) if 20 * self.rows > of else text


@dataclass
class Screen:
    """A row counts under the first reason that removes it. ``unwanted`` marks those that the
    selection does not ask for."""

    table: Table
    logs: Sequence[str]
    keep: Mask
    left_out: list[LeftOut] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unwanted: Mask | bool = False

    def drop(self, bad: Mask, reason: str, *, show: str = "", chosen: bool = False) -> None:
        """Leave rows out. ``show`` names the column from which to quote the first of them."""
        self.unwanted = self.unwanted | (bad & chosen)
        bad = bad & self.keep
        if bad.any():
            example = self.table.cell(show, int(bad.argmax())) if show else ""
            self.left_out.append(LeftOut(reason, int(bad.sum()), example, chosen))
            self.keep = self.keep & ~bad

    def recorded(self, column: str, role: str) -> Array:
        """A column as the file has it, for every row. Rows without a number are left out."""
        numbers = self.table.numbers(column)
        values = numbers.values
        if numbers.unreadable.sum() > np.isfinite(values).sum():
            example = self.table.cell(column, int(numbers.unreadable.argmax()))
            raise DataError(
                f"Column {quoted(column)} holds text, such as {example}, but {role} must be a "
                "number. Choose another column, or correct the file."
            )
        self.remarks += reading_notes(self.table, column)
        self.drop(numbers.unreadable, f"text among the numbers of {quoted(column)}", show=column)
        self.drop(np.isnan(values), f"no value in {quoted(column)}", show=column)
        return values

    def numbers(self, column: str, role: str) -> Array:
        """As ``recorded``, in levels."""
        values = self.recorded(column, role)
        if self.table.find(column) not in map(self.table.find, self.logs):
            return values
        huge = np.abs(values) > 50
        if huge.sum() > np.isfinite(values).sum() / 2:
            raise DataError(
                f"Column {quoted(column)} is marked as logs, but holds values such as "
                f"{self.table.cell(column, int(huge.argmax()))}. Take it out of `logs`."
            )
        self.drop(huge, f"{quoted(column)} is too large to be a log", show=column)
        return np.exp(np.where(huge, np.nan, values))

    def positive(self, column: str, role: str) -> Array:
        """As ``numbers``, for a role that must be above zero."""
        values = self.numbers(column, role)
        if (values < 0).sum() > np.isfinite(values).sum() / 4:
            raise DataError(
                f"Column {quoted(column)} is often negative, but {role} must be above zero. "
                "If it holds natural logs, mark it so (`logs`)."
            )
        self.drop(values <= 0, f"{quoted(column)} is zero or less", show=column)
        return np.where(values > 0, values, np.nan)

    def categories(self, column: str) -> Categories:
        """A column's values, with a note on any that seem to be one value spelled two ways."""
        found = self.table.categories(column)
        cells = self.table.frame[self.table.find(column)]
        if not self.table.is_numeric(column) and (cells[found.codes < 0] == "NA").any():
            self.remarks.append(
                warning(
                    "suspect-values",
                    f'In {quoted(column)}, "NA" is taken as missing. If it is a value, say that '
                    "the column is text (`text`).",
                )
            )
        spellings: dict[str, list[str]] = {}
        for name in [] if self.table.is_numeric(column) else found.labels:
            plain = re.sub(r"[\s.,'’`]", "", unicodedata.normalize("NFKC", name).casefold())
            spellings.setdefault(plain, []).append(quoted(name))
        if alike := next((names for names in spellings.values() if len(names) > 1), None):
            self.remarks.append(
                warning(
                    "suspect-values",
                    f"In {quoted(column)}, {listed(alike)} count as different values. If they are "
                    "one, spell them alike in the file.",
                )
            )
        return found

    def require_rows(self) -> None:
        if self.keep.any():
            return
        reasons = "; ".join(f"{item.reason} ({item.rows:,})" for item in self.left_out)
        chosen = not self.left_out or self.left_out[-1].chosen
        remedy = "Widen the selection." if chosen else "Check the roles of the columns."
        raise DataError(f"No households are left. Rows left out: {reasons or 'none'}. {remedy}")
