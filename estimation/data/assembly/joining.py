"""Joins prices and the deflator from a second file, by period and optionally by region."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from estimation.data.assembly.sources import placed
from estimation.data.cells.codes import meet
from estimation.data.spec import DataSpec
from estimation.data.tables.doubts import reading_notes
from estimation.data.tables.periods import Periods, named
from estimation.data.tables.table import Table
from estimation.errors import AmbiguityError, DataError, MissingRoleError
from estimation.numerics.arrays import Index
from estimation.phrases import listed, quoted


def join_prices(table: Table, prices: Table, spec: DataSpec) -> tuple[Table, DataSpec]:
    """The table with the price file's columns, and the roles under their names there.

    A price or deflator is looked for in the price file first, since it may share a good's name.
    """
    with _about_price_file():
        rows, missing = _matching_rows(table, prices, spec)
        wanted = [c for c in (*spec.prices, spec.deflator) if c and prices.matches(c)]
        names = {c: f"{c} (price file)" if table.matches(c) else c for c in wanted}
        numbers = {column: prices.numbers(column) for column in wanted}
    notes = [f"Price file: {note}" for note in prices.notes]
    for column, found in numbers.items():
        if found.unreadable.any():
            cell = prices.cell(column, int(found.unreadable.argmax()))
            notes.append(f"The price file has text among the numbers of {quoted(column)}: {cell}.")
        notes += [f"Price file: {note}" for note in reading_notes(prices, column)]
    if missing:
        notes.append(
            f"The price file has no row for {listed(missing, most=12)}. Analyses that need "
            "prices leave those households out."
        )
    joined = {names[c]: np.append(found.values, np.nan)[rows] for c, found in numbers.items()}
    roles = {
        "prices": tuple(names.get(column, column) for column in spec.prices),
        "logs": tuple(names.get(column, column) for column in spec.logs),
        "deflator": names.get(spec.deflator or "", spec.deflator),
    }
    merged = replace(table.with_columns(joined), notes=(*table.notes, *notes))
    return merged, spec.model_copy(update=roles)


@contextmanager
def _about_price_file() -> Iterator[None]:
    """A question gets the key that settles it for the second file."""
    try:
        yield
    except AmbiguityError as error:
        raise placed(error, "data.price_file") from None


def _matching_rows(table: Table, prices: Table, spec: DataSpec) -> tuple[Index, list[str]]:
    """The price file's row for each household (-1 for none), and the keys that have none."""
    source = spec.price_file
    assert source is not None
    if not spec.period:
        raise MissingRoleError("A price file is joined by period. Name that column (`period`).")
    ours = Periods.read(table, spec.period, spec.period_unit, spec.date_order)
    theirs = Periods.read(prices, _period_key(prices, spec), None, source.date_order)
    # A survey's quarter takes the prices of its year, but a year has no single quarter's.
    covering = [
        next(
            (
                i
                for i, t in enumerate(theirs.spans)
                if t.start <= s.start and s.end <= t.end + 1e-10
            ),
            -1,
        )
        for s in ours.spans
    ]
    if max(covering) < 0:  # Labelled waves may be known there by their codes.
        found_by_code = (named(theirs.spans, span.code or span.label) for span in ours.spans)
        covering = [-1 if at is None else at for at in found_by_code]
    wanted = pd.DataFrame({"period": np.array([*covering, -1])[ours.codes], "region": ""})
    offered = pd.DataFrame({"period": theirs.codes, "region": ""})
    if source.region or (spec.region and prices.matches(spec.region)):
        column = _key_column(prices, source.region or spec.region or "", "region")
        wanted["region"], offered["region"] = _regions(table, spec.region or column, prices, column)
    offered = offered[offered.period >= 0]
    if offered.duplicated().any():
        period, region = offered[offered.duplicated()].iloc[0]
        raise DataError(
            f"The price file has several rows for {f'{theirs.labels[period]} {region}'.strip()}. "
            "Keep one, or name the column that tells them apart (`region`)."
        )
    found = pd.MultiIndex.from_frame(offered).get_indexer(pd.MultiIndex.from_frame(wanted))
    rows = np.append(offered.index, -1)[found]
    if (rows < 0).all():
        raise DataError(
            f"No row of the price file matches the survey. Its periods are {listed(theirs.labels)}"
            f", and the survey's {listed(ours.labels)}. Write periods and regions alike in both, "
            "with one row of prices for each."
        )
    unmatched = wanted.assign(own=ours.codes)[(rows < 0) & (ours.codes >= 0)].drop_duplicates()
    missing = [
        f"{ours.labels[own]} in {quoted(region)}" if region and period >= 0 else ours.labels[own]
        for period, region, own in unmatched.sort_values("own").itertuples(index=False)
    ]
    return rows, list(map(str, dict.fromkeys(missing)))


def _period_key(prices: Table, spec: DataSpec) -> str | tuple[str, ...]:
    """Of the survey's two columns, a file of yearly prices has only the year."""
    own = spec.price_file and spec.price_file.period
    if isinstance(own, tuple):
        return tuple(_key_column(prices, name, "period") for name in own)
    shared = () if own else tuple(filter(prices.matches, spec.period_columns))
    if len(shared) == 2:
        return shared
    return _key_column(prices, own or (*shared, *spec.period_columns)[0], "period")


def _key_column(prices: Table, name: str, role: str) -> str:
    if role == "period" and not prices.matches(name) and prices.matches("period"):
        return "period"
    if not prices.matches(name):
        raise AmbiguityError(
            f"The price file has no column {quoted(name)}. Name the one that holds its {role} "
            f"(`{role}`).",
            f"data.{role}",
            {column: column for column in prices.columns[:40]},
        )
    return name


def _regions(table: Table, own: str, prices: Table, column: str) -> tuple[np.ndarray, np.ndarray]:
    """Each side's regions, in the price file's spelling. By labels, or else by codes."""
    best: tuple[int, tuple[np.ndarray, np.ndarray]] | None = None
    for our_codes, their_codes in product((False, True), repeat=2):
        ours, theirs = (
            table.categories(own, coded=our_codes),
            prices.categories(column, coded=their_codes),
        )
        met = meet(ours.labels, theirs.labels)
        names = [
            theirs.labels[at] if at >= 0 else name
            for name, at in zip(ours.labels, met, strict=True)
        ]
        sides = (
            np.array([*names, "none"])[ours.codes],
            np.array([*theirs.labels, "none"])[theirs.codes],
        )
        if best is None or sum(at >= 0 for at in met) > best[0]:
            best = sum(at >= 0 for at in met), sides
    assert best is not None
    return best[1]
