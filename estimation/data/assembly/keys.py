"""Rows of two tables that belong together, by one column or several."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.data.cells.codes import meet
from estimation.data.cells.digits import factorized
from estimation.data.tables.table import Table, label
from estimation.numerics.arrays import Index
from estimation.phrases import quoted


@dataclass(frozen=True)
class Coded:
    """A column as positions in ``labels``, which are in no order. A missing value is -1."""

    codes: Index
    labels: pd.Index

    @classmethod
    def of(cls, table: Table, name: str) -> "Coded":
        codes, values = factorized(table.column(name))
        if values.dtype.kind == "f":
            whole = bool(((values % 1 == 0) & (np.abs(values) < 2**53)).all())
            values = values.astype("int64") if whole else values.map(label)
        return cls(codes, pd.Index(values).astype("str"))

    def among(self, offered: pd.Index) -> Index:
        """Each row's position among other labels, or -1."""
        return np.append(self.labels_among(offered), -1)[self.codes]

    def labels_among(self, offered: pd.Index) -> Index:
        """Each label's position among others, or -1."""
        found = offered.get_indexer(self.labels)
        ours = np.flatnonzero(found < 0)
        theirs = np.flatnonzero(np.bincount(found[found >= 0], minlength=len(offered)) == 0)
        if len(ours) and len(theirs):
            met = meet(self.labels[ours].tolist(), offered[theirs].tolist())
            found[ours] = np.append(theirs, -1)[met]
        return found


def combined(columns: Sequence[Index]) -> Index:
    """One code for each combination, in order of appearance; -1 where any part is missing."""
    codes = columns[0]
    for column in columns[1:]:
        known = (codes >= 0) & (column >= 0)
        pairs = codes * (column.max(initial=0) + 1) + column
        codes = np.full(len(known), -1)
        codes[known] = pd.factorize(pairs[known])[0]
    return codes


def first_rows(codes: Index) -> Index:
    """The first row of each code from 0 on."""
    rows = np.full(codes.max(initial=-1) + 2, -1)
    rows[codes[::-1]] = np.arange(len(codes))[::-1]
    return rows[:-1]


def repeated_row(table: Table, columns: Sequence[str]) -> int | None:
    """The first row whose key an earlier one has."""
    codes = combined([Coded.of(table, name).codes for name in columns])
    again = pd.Index(codes).duplicated() & (codes >= 0)
    return int(again.argmax()) if again.any() else None


def rows_in(target: Table, keys: Sequence[str], table: Table, own: Sequence[str]) -> Index:
    """For each row of ``table``, the row of ``target`` with its key, or -1."""
    theirs = [Coded.of(target, name) for name in keys]
    if len(keys) == len(own) == 1:
        key = Coded.of(table, own[0])
        rows = np.append(first_rows(theirs[0].codes), -1)[key.labels_among(theirs[0].labels)]
        return np.append(rows, -1)[key.codes]
    ours = [Coded.of(table, name).among(c.labels) for name, c in zip(own, theirs, strict=True)]
    both = combined([np.r_[c.codes, codes] for c, codes in zip(theirs, ours, strict=True)])
    rows = np.append(first_rows(both), -1)[both[len(target) :]]
    return np.where(rows < len(target), rows, -1)


def key_in_words(table: Table, columns: Sequence[str], row: int) -> str:
    cells = (table.column(name).iloc[row] for name in columns)
    return quoted(", ".join("" if pd.isna(cell) else label(cell) for cell in cells))
