"""Goods that count the same spending twice: a subtotal, and some of its parts."""

from collections.abc import Sequence

import numpy as np

from estimation.data.tables.sums import mostly, parts_of
from estimation.data.tables.table import Table
from estimation.findings import warning
from estimation.numerics.arrays import Array
from estimation.phrases import listed, quoted

_ROWS = 600


def overlap_notes(table: Table, goods: Sequence[str], values: Array) -> list[str]:
    """``values`` (rows, G) are the goods'. The file's other columns may be the missing parts."""
    step = max(1, len(table) // _ROWS)
    chosen = dict(zip(map(table.find, goods), values[::step].T, strict=True))

    def holds_a_good(name: str, whole: Array) -> bool:
        inside = (own for good, own in chosen.items() if good != name and (own > 0).any())
        return any(mostly((1.005 * whole - own)[own > 0], 0, np.inf) for own in inside)

    wholes = [good for good, own in chosen.items() if holds_a_good(good, own)]
    if not wholes:
        return []
    others = table.frame.iloc[::step].select_dtypes("number")
    columns = dict(zip(others.columns, others.to_numpy(dtype=float).T, strict=True)) | chosen
    notes = []
    for good in wholes:
        parts = parts_of(chosen[good], columns)
        for part in parts:
            if part not in chosen and holds_a_good(part, columns[part]):
                parts += [inner for inner in parts_of(columns[part], columns) if inner not in parts]
        if twice := [quoted(part) for part in parts if part in chosen]:
            text = (
                f"{quoted(good)} includes {listed(twice)}, so that spending counts twice. Keep "
                "either the subtotal or its parts among the goods."
            )
            notes.append(warning("overlapping-goods", text))
    return notes
