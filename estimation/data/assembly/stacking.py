"""Puts tables one below the other."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.data.assembly.keys import Coded
from estimation.data.cells.codes import LOSSY
from estimation.data.cells.numbers import unambiguous
from estimation.data.files import limits
from estimation.data.tables.table import Table, label
from estimation.errors import AmbiguityError, DataError
from estimation.phrases import listed, quoted


def renamed(table: Table, names: Mapping[str, str]) -> Table:
    new = {table.find(old): name for old, name in names.items()}
    columns = pd.Index([new.get(name, name) for name in table.columns])
    if columns.has_duplicates:
        raise DataError(
            f"Two columns would be called {quoted(columns[columns.duplicated()][0])}. Give one "
            "another name too (`rename`)."
        )
    return replace(
        table,
        frame=settled_frame(table).set_axis(columns, axis=1),
        labels={new.get(name, name): text for name, text in table.labels.items()},
        value_labels={new.get(name, name): names for name, names in table.value_labels.items()},
        reading=table.reading.model_copy(update={"missing": ()}),
    )


def settled_frame(table: Table) -> pd.DataFrame:
    """With the table's own missing codes as marks, so that they stay missing in another."""
    if not table.reading.missing:
        return table.frame
    columns = {}
    for name, cells in table.frame.items():
        unknown = table.column(name).isna() & cells.notna()
        columns[name] = _as_text(cells).mask(unknown, ".a") if unknown.any() else cells
    return pd.DataFrame(columns, index=table.frame.index, copy=False)


def stacked(named: Sequence[tuple[str, Table]]) -> Table:
    """Columns meet whatever their case. One that a file lacks is unknown there, never blank."""
    if len(named) == 1:
        return named[0][1]
    tables = [table for _, table in named]
    names: dict[str, str] = {}
    for name in (name for table in tables for name in table.columns):
        names.setdefault(name.casefold(), name)
    limits.check_shape(sum(map(len, tables)), len(names))
    decimals = {table.decimal for table in tables} - {None}
    value_labels: dict[str, Mapping[str, str]] = {}
    columns, labels, lacking = {}, {}, []
    for name in names.values():
        own = [next(iter(table.matches(name)), None) for table in tables]
        lacking += [(name, file) for (file, _), found in zip(named, own, strict=True) if not found]
        pairs = [(table, found) for table, found in zip(tables, own, strict=True) if found]
        codes = _shared_labels([table.value_labels.get(found, {}) for table, found in pairs])
        cells = [
            _cells(table, found, as_labels=codes is None, as_numbers=len(decimals) > 1)
            if found
            else pd.Series(".a", index=range(len(table)), dtype="str")
            for table, found in zip(tables, own, strict=True)
        ]
        columns[name] = _one_column(cells)
        labels[name] = next(filter(None, (table.label(found) for table, found in pairs)), "")
        value_labels |= {name: codes} if codes else {}
    added = np.cumsum([0, *(table.frame.index[-1] for table in tables[:-1])])
    index = np.concatenate([t.frame.index + extra for t, extra in zip(tables, added, strict=True)])
    notes = [f"{quoted(file)}: {note}" for file, table in named for note in table.notes]
    if lacking:
        gaps = listed((f"{quoted(name)} in {quoted(file)}" for name, file in lacking), most=4)
        notes.append(f"Some files lack columns that others have, which are unknown there: {gaps}.")
    return Table(
        pd.DataFrame(columns, copy=False).set_axis(index),
        {name: text for name, text in labels.items() if text},
        value_labels,
        tuple(notes),
        decimals.pop() if len(decimals) == 1 else None,
        typed=all(table.typed for table in tables),
        code_page=next(filter(None, (table.code_page for table in tables)), ""),
        parts=tuple(zip((file for file, _ in named), added.tolist(), strict=True)),
    )


def _shared_labels(each: list[Mapping[str, str]]) -> dict[str, str] | None:
    """None if one code means two things."""
    every = {code: text for names in each for code, text in names.items()}
    agree = all(every[code] == text for names in each for code, text in names.items())
    return every if agree else None


def _cells(table: Table, name: str, *, as_labels: bool, as_numbers: bool) -> pd.Series:
    cells = table.frame[name].reset_index(drop=True)
    if as_labels and (names := table.value_labels.get(name)):
        return cells.map(lambda code: names.get(label(code), label(code)), "ignore").astype("str")
    # Files with different decimal marks must each be read by their own.
    if as_numbers and isinstance(cells.dtype, pd.StringDtype) and table.is_numeric(name):
        with suppress(AmbiguityError):
            values = pd.Series(table.numbers(name).values)
            plain = values.isna() | cells.str.fullmatch(LOSSY)
            return cells.where(plain, _as_text(values))
    return cells


def _as_text(cells: pd.Series) -> pd.Series:
    if isinstance(cells.dtype, pd.StringDtype):
        return cells
    codes, values = pd.factorize(cells)
    text = pd.array([unambiguous(value) for value in values.tolist()], dtype="str")
    return pd.Series(text.take(codes, allow_fill=True), index=cells.index)


def _one_column(parts: list[pd.Series]) -> pd.Series:
    """Where one file has 1 and another 01, they take the text's spelling."""
    kinds = {part.dtype for part in parts}
    if len(kinds) == 1 or all(kind.kind in "if" for kind in kinds):
        return pd.concat(parts, ignore_index=True)
    text = pd.concat([_as_text(part) for part in parts if part.dtype.kind not in "if"])
    spelled = pd.Index(text.dropna().unique())
    padded = spelled.str.fullmatch(LOSSY).any()
    whole = []
    for part in parts:
        cells = _as_text(part)
        if padded and part.dtype.kind in "if":
            found = Coded(*pd.factorize(cells)).among(spelled)
            cells = cells.where(found < 0, spelled.take(found).to_numpy())
        whole.append(cells)
    return pd.concat(whole, ignore_index=True)
