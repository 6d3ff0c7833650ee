"""A study's files to one table, with a row for each household."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.data.assembly.goods import sorted_items, with_goods
from estimation.data.assembly.joins import joined
from estimation.data.assembly.keys import Coded, combined, first_rows, key_in_words, repeated_row
from estimation.data.assembly.purchases import Purchases
from estimation.data.assembly.schemes import Goods, schemes
from estimation.data.assembly.sources import DISK, Files, name_of, placed, read_source
from estimation.data.assembly.stacking import renamed, stacked
from estimation.data.files import limits
from estimation.data.spec import DataSpec, Items, Reading, Wave
from estimation.data.tables.table import Table, label
from estimation.errors import AmbiguityError, DataError, MissingRoleError, StudyError
from estimation.phrases import listed, quoted
from estimation.progress import tracked


@dataclass(frozen=True)
class Gathered:
    """All that the files give. The items can be sorted anew from this alone."""

    households: Table
    purchases: tuple[Purchases, ...]
    lookup: dict[str, str]

    @staticmethod
    def keys(*, several: bool) -> set[str]:
        """Those of ``[data]`` on which it depends, with or without ``several`` kinds of file."""
        files = {*Reading.model_fields, "waves", "joins", "items", "goods_file"} - {"missing"}
        return files | ({"household", "period"} if several else set())

    @property
    def bytes(self) -> int:
        own = int(self.households.frame.memory_usage().sum())
        return own + sum(each.bytes for each in self.purchases)

    def assembled(self, spec: DataSpec) -> tuple[Table, DataSpec]:
        """The roles come back with the items' goods."""
        if not self.purchases:
            return self.households, spec
        return with_goods(self.households.read_as(spec), self.purchases, spec, self.lookup)

    def items(self, spec: DataSpec) -> pd.DataFrame:
        return sorted_items(len(self.households), self.purchases, spec, self.lookup)

    def schemes(self, spec: DataSpec) -> dict[str, Goods]:
        codes = [code for each in self.purchases for code in each.items]
        return schemes(codes, numeric=all(each.numeric for each in self.purchases))


def gather(spec: DataSpec, households: Table | None = None, files: Files = DISK) -> Gathered:
    """``households`` stands in for the file or waves."""
    purchases: list[Purchases] = []
    if households is None and spec.waves:
        waves: list[tuple[str, Table]] = []
        for number, wave in enumerate(tracked(spec.waves, "Waves")):
            table, own = _wave(wave, spec, f"data.waves.{number}", files)
            purchases += [each.after(sum(len(t) for _, t in waves)) for each in own]
            waves.append((name_of(wave if wave.file else wave.items[0]).strip('"'), table))
        households = stacked(waves)
    elif households is None and spec.file:
        households = read_source(spec.model_copy(update={"missing": ()}), "data", files)
    table, own = _extended(households, spec, spec, "data", files)
    return Gathered(table, (*purchases, *own), _lookup(spec, files))


def _wave(wave: Wave, spec: DataSpec, where: str, files: Files) -> tuple[Table, list[Purchases]]:
    """It is read as ``[data]`` says, unless it says otherwise."""
    inherited = (
        set(Reading.model_fields) - wave.model_fields_set - {"file", "missing"}
    ) & spec.model_fields_set
    source = wave.model_copy(update={key: getattr(spec, key) for key in inherited})
    table = None
    if wave.file or not wave.items:
        table = read_source(source, where, files)
        with _about(name_of(wave)):
            table = renamed(table, wave.rename)
    table, purchases = _extended(table, wave, spec, where, files)
    if wave.period is None:
        return table, purchases
    if len(spec.period_columns) > 1:
        raise StudyError("A wave's period fills one column, and [data] names two (`period`).")
    column = next(iter(table.matches(str(spec.period))), str(spec.period))
    periods = pd.Series(label(wave.period), index=table.frame.index, dtype="str")
    return table.with_columns({column: periods}), purchases


def _extended(
    table: Table | None, own: DataSpec | Wave, spec: DataSpec, where: str, files: Files
) -> tuple[Table, list[Purchases]]:
    """With the joins and the items of ``own``."""
    items = own.items
    if table is None and not items:
        raise StudyError("The study names no data. Give `file` or `example` in [data].")
    modules: Iterator[Table] = (
        _item_file(each, spec, f"{where}.items.{number}", files)
        for number, each in enumerate(tracked(items, "Item files"))
    )
    if table is None:
        read = list(modules)
        table, modules = _households_in(read, items, spec), iter(read)
    for number, join in enumerate(own.joins):
        if not (on := join.on or spec.household):
            raise MissingRoleError(
                f"Choose the columns by which {name_of(join)} is joined (`on`, or `household`)."
            )
        other = read_source(_with_text(join, spec), f"{where}.joins.{number}", files)
        table = joined(table, other, on, name_of(join))
    purchases = []
    for number, (rows, each) in enumerate(zip(modules, items, strict=True)):
        keys, theirs = _keys(table, rows, each, spec)
        with _about(name_of(each), f"{where}.items.{number}"):
            purchases.append(Purchases.of(rows, each, table, keys, theirs, name_of(each)))
    return table, purchases


def _with_text(source: Reading, spec: DataSpec) -> Reading:
    return source.model_copy(update={"text": (*source.text, *spec.text)})


def _item_file(items: Items, spec: DataSpec, where: str, files: Files) -> Table:
    for key, role in (("item", "says what was bought"), ("value", "holds the money spent")):
        if not getattr(items, key):
            raise MissingRoleError(f"Choose the column of {name_of(items)} that {role} (`{key}`).")
    with limits.allowing_item_files():
        return read_source(_with_text(items, spec), where, files)


@contextmanager
def _about(name: str, where: str = "data") -> Iterator[None]:
    try:
        yield
    except DataError as error:
        error.args = (f"{name}: {error}",)
        raise placed(error, where) if isinstance(error, AmbiguityError) else error from None


def _key_names(items: Items, spec: DataSpec) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """In the households' table, and in the item file."""
    keys, own = spec.household or items.household, items.household or spec.household
    if not keys:
        raise MissingRoleError(
            f"Choose the columns of {name_of(items)} that say who bought (`household`)."
        )
    if len(keys) != len(own):
        raise StudyError(f"{name_of(items)} and [data] need as many columns each (`household`).")
    return keys, own


def _keys(
    table: Table, rows: Table, items: Items, spec: DataSpec
) -> tuple[Sequence[str], Sequence[str]]:
    """A household that is seen again is told apart by its period, if both files have one."""
    keys, own = _key_names(items, spec)
    if repeated_row(table, keys) is None:
        return keys, own
    periods = [name for name in spec.period_columns if rows.matches(name) and table.matches(name)]
    if (row := repeated_row(table, [*keys, *periods])) is not None:
        raise DataError(
            f"Several households have {key_in_words(table, keys, row)} in "
            f"{listed(map(quoted, keys))}, so the purchases in {name_of(items)} would count twice. "
            "Name more columns (`household`), or give each wave its own item files."
        )
    return [*keys, *periods], [*own, *periods]


def _households_in(files: list[Table], items: Sequence[Items], spec: DataSpec) -> Table:
    """Those that the item files name, with the columns that never differ within one."""
    parts = []
    for rows, each in zip(files, items, strict=True):
        keys, own = _key_names(each, spec)
        with _about(name_of(each)):
            rows = renamed(rows, dict(zip(own, keys, strict=True)))
        theirs = {
            found
            for name in (each.item, *each.value, each.quantity or "", each.unit or "")
            for found in rows.matches(name)
        }
        parts.append(
            (
                name_of(each),
                one_row_each(rows, [*keys, *filter(rows.matches, spec.period_columns)], theirs),
            )
        )
    every = stacked(parts)
    if len(parts) > 1:
        codes = combined(
            [
                Coded.of(every, name).codes
                for name in (*keys, *filter(every.matches, spec.period_columns))
            ]
        )
        every = replace(every, frame=every.frame.iloc[first_rows(codes)])
    return replace(
        every, frame=every.frame.set_axis(pd.RangeIndex(1, len(every) + 1)), notes=(), parts=()
    )


def one_row_each(rows: Table, keys: list[str], without: set[str]) -> Table:
    codes = combined([Coded.of(rows, name).codes for name in keys])
    first = first_rows(codes)

    def constant(name: str) -> bool:
        values = pd.factorize(rows.frame[name])[0]
        return bool(((values == np.append(values[first], 0)[codes]) | (codes < 0)).all())

    kept = [name for name in rows.columns if name not in without and constant(name)]
    frame = rows.frame[kept].iloc[first]
    return replace(rows, frame=frame.set_axis(pd.RangeIndex(1, len(frame) + 1)))


def _lookup(spec: DataSpec, files: Files) -> dict[str, str]:
    if (source := spec.goods_file) is None:
        return {}
    table = read_source(_with_text(source, spec), "data.goods_file", files)
    with _about(name_of(source)):
        items, goods = table.categories(source.item, coded=True), table.categories(source.good)
    lookup: dict[str, str] = {}
    for item, good in zip(items.codes, goods.codes, strict=True):
        if (
            min(item, good) >= 0
            and lookup.setdefault(items.labels[item], goods.labels[good]) != goods.labels[good]
        ):
            raise DataError(
                f"{name_of(source)} puts item {quoted(items.labels[item])} into two goods. Keep "
                "one of its rows."
            )
    return lookup
