"""Adds the columns of another file, by household or any other key."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.data.assembly.keys import key_in_words, repeated_row, rows_in
from estimation.data.assembly.stacking import settled_frame
from estimation.data.tables.table import Table
from estimation.errors import DataError
from estimation.phrases import counted, listed, quoted


def joined(table: Table, other: Table, keys: Sequence[str], name: str) -> Table:
    """``name`` is the other file's, in quotes. Every row stays, whether or not it has a match."""
    for key in keys:
        if not other.matches(key):
            raise DataError(f"{name} has no column {quoted(key)} to join on. Name another (`on`).")
    if (row := repeated_row(other, keys)) is not None:
        raise DataError(
            f"{name} has several rows for {key_in_words(other, keys, row)} in "
            f"{listed(map(quoted, keys))}, so joining it would multiply households. Join on more "
            "columns (`on`), or take it as an item file."
        )
    rows = rows_in(other, keys, table, keys)
    if (rows < 0).all():
        raise DataError(
            f"No row of {name} matches a household: its first key is "
            f"{key_in_words(other, keys, 0)}, and theirs {key_in_words(table, keys, 0)}. Check the "
            "columns (`on`)."
        )
    notes = [f"{name}: {note}" for note in other.notes]
    if lacking := int((rows < 0).sum()):
        first = key_in_words(table, keys, int((rows < 0).argmax()))
        notes.append(f"{name} has no row for {counted(lacking, 'household')} (first: {first}).")
    if len(unused := np.setdiff1d(np.arange(len(other)), rows)):
        first = key_in_words(other, keys, int(unused[0]))
        notes.append(f"{name} has {counted(len(unused), 'row')} of no household (first: {first}).")
    columns, labels, value_labels = {}, dict(table.labels), dict(table.value_labels)
    for own, cells in settled_frame(other).drop(columns=list(map(other.find, keys))).items():
        taken = pd.Series(cells.array.take(rows, allow_fill=True), index=table.frame.index)
        taken = (
            taken.astype(float) if taken.dtype.kind in "if" and lacking else taken.infer_objects()
        )
        new = own
        if table.matches(own):
            if (table.frame[table.matches(own)[0]].astype(object) == taken.astype(object))[
                rows >= 0
            ].all():
                continue
            new = f"{own} ({name.strip(chr(34))})"
            notes.append(f"{name} has other values of {quoted(own)}, here called {quoted(new)}.")
        columns[new] = taken
        labels |= {new: other.labels[own]} if own in other.labels else {}
        value_labels |= {new: other.value_labels[own]} if own in other.value_labels else {}
    return replace(
        table.with_columns(columns),
        labels=labels,
        value_labels=value_labels,
        notes=(*table.notes, *notes),
    )
