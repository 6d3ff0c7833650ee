"""The rows of item files, each with its household. Nothing here depends on the goods."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.data.assembly.keys import Coded, key_in_words, rows_in
from estimation.data.spec import Items
from estimation.data.tables.doubts import reading_notes
from estimation.data.tables.table import Table
from estimation.errors import DataError
from estimation.numerics.arrays import Array, Index
from estimation.phrases import counted, quoted


@dataclass(frozen=True)
class Purchases:
    """One module. ``household`` has rows of the households' table, and ``item`` positions in
    ``items``, whose last is the empty code. ``names`` are a package's labels of those.

    ``numeric`` codes may have lost leading zeros. ``unit`` has positions in ``units``.
    """

    household: Index
    item: Index
    value: Array
    items: pd.Index
    names: dict[str, str]
    numeric: bool
    days: float | None
    quantity: Array | None
    unit: Coded | None
    notes: tuple[str, ...]
    name: str

    @classmethod
    def of(
        cls,
        rows: Table,
        spec: Items,
        households: Table,
        keys: Sequence[str],
        own: Sequence[str],
        name: str,
    ) -> "Purchases":
        """``keys`` are the households' columns, and ``own`` the same in the file ``name``."""
        with ThreadPoolExecutor(1) as beside:
            # Hashing takes most of the time, and leaves the interpreter free.
            coded = beside.submit(_codes, rows, spec)
            household = rows_in(households, keys, rows, own)
        known, notes = household >= 0, list(rows.notes)
        if not known.any():
            raise DataError(
                f"No row matches a household: the first key is {key_in_words(rows, own, 0)}, and "
                f"theirs {key_in_words(households, keys, 0)}. Check the columns (`household`)."
            )
        if lost := len(known) - int(np.count_nonzero(known)):
            first = key_in_words(rows, own, int(known.argmin()))
            notes.append(
                f"Left out {counted(lost, 'purchase')} of no known household (first: {first})."
            )
        value = np.zeros(len(rows))
        for column in spec.value:
            amounts = _amounts(rows, column, notes)
            np.add(value, amounts, out=value, where=~np.isnan(amounts))
        keep = known if lost else slice(None)
        items, unit = coded.result()
        return cls(
            household[keep],
            items.codes[keep],
            value[keep],
            items.labels,
            dict(rows.value_labels.get(rows.find(spec.item), {})),
            rows.column(spec.item).dtype.kind in "if",
            spec.days,
            rows.numbers(spec.quantity).values[keep] if spec.quantity else None,
            unit and replace(unit, codes=unit.codes[keep]),
            tuple(f"{name}: {note}" for note in notes),
            name,
        )

    @property
    def bytes(self) -> int:
        arrays = (
            self.household,
            self.item,
            self.value,
            self.quantity,
            self.unit.codes if self.unit else None,
        )
        return sum(array.nbytes for array in arrays if array is not None)

    def after(self, households: int) -> "Purchases":
        """For a wave that is stacked below so many rows."""
        return replace(self, household=self.household + households)


def _codes(rows: Table, spec: Items) -> tuple[Coded, Coded | None]:
    """The items, whose last is the empty code, and the units."""
    items = Coded.of(rows, spec.item)
    items.codes[items.codes < 0] = len(items.labels)
    items = replace(items, labels=items.labels.append(pd.Index([""], dtype="str")))
    return items, Coded.of(rows, spec.unit) if spec.unit else None


def _amounts(rows: Table, column: str, notes: list[str]) -> Array:
    numbers = rows.numbers(column)
    if unreadable := int(numbers.unreadable.sum()):
        first = rows.cell(column, int(numbers.unreadable.argmax()))
        if unreadable > np.isfinite(numbers.values).sum():
            raise DataError(
                f"Column {quoted(column)} holds text, such as {first}, but a purchase's value must "
                "be a number. Choose another column (`value`)."
            )
        notes.append(
            f"Left out {counted(unreadable, 'value')}: text among the numbers of {quoted(column)} "
            f"(first: {first})."
        )
    notes += reading_notes(rows, column)
    return numbers.values
