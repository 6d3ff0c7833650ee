"""Empty cells among the goods, which after a pivot mean that none was bought."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from estimation.data.cells.marks import BLANKS, MISSING_MARKS
from estimation.data.spec import DataSpec
from estimation.data.tables.table import Table
from estimation.errors import AmbiguityError
from estimation.findings import warning
from estimation.numerics.arrays import Array, Mask
from estimation.phrases import counted, listed, quoted

_ROUNDING = 0.005


def _empty(table: Table, good: str) -> Mask:
    cells = table.frame[table.find(good)]
    return (
        cells.isna() if cells.dtype.kind in "if" else cells.isna() | cells.isin(BLANKS)
    ).to_numpy()


def blank_question(table: Table, goods: Sequence[str]) -> AmbiguityError | None:
    """What to ask, if some rows have an empty cell among the goods."""
    rows = _blank_rows(table, goods)
    if not rows:
        return None
    gaps = listed((quoted(good) for good in goods if _empty(table, good).any()), most=4, word="or")
    return AmbiguityError(
        f"In {counted(rows, 'row')} of {len(table):,}, {gaps} is empty. It may mean that "
        'none was bought, or that the amount is unknown. Say which: `blank = "zero"` or '
        '`blank = "missing"`.',
        "data.blank",
        {"None was bought": "zero", "The amount is unknown": "missing"},
    )


def _blank_rows(table: Table, goods: Sequence[str]) -> int:
    return int(np.any([_empty(table, good) for good in goods], axis=0).sum())


def add_up_without_gaps(goods: Array, totals: Array | float) -> Mask:
    """The rows whose known ``goods`` (rows, G) make up the total."""
    return np.abs(np.nansum(goods, axis=1) - totals) <= _ROUNDING * np.abs(totals)


def with_blanks_settled(table: Table, spec: DataSpec) -> Table:
    goods = [good for good in spec.goods if table.find(good) not in map(table.find, spec.logs)]
    table = _with_absent_goods(table, spec, goods)
    if spec.blank == "zero":
        return _with_zeros(table, spec, goods) if goods else table
    if "blank" in spec.model_fields_set or not (rows := _blank_rows(table, goods)):
        return table
    if rows == len(table) and (question := blank_question(table, goods)):
        raise question
    text = (
        f"A good's cell is empty in {counted(rows, 'row')}. If that means that none was bought, "
        'count it as zero (`blank = "zero"`), and those rows are kept.'
    )
    remedy = {"data": {"blank": "zero"}}
    return table.noting(
        warning("dropped-non-buyers", text, remedy) if 50 * rows > len(table) else text
    )


def _with_absent_goods(table: Table, spec: DataSpec, goods: list[str]) -> Table:
    """A good that a whole file lacks is none there, if the rest make up its totals."""
    absent = {good: rows for good in goods if (rows := table.absent(good)).any()}
    if not absent:
        return table
    if spec.shares or spec.total:
        known = _proven(table, spec, goods)
        absent = {good: rows for good, rows in absent.items() if known[rows].mean() > 0.9}
    elif spec.blank != "zero":
        return table.noting(
            warning(
                "dropped-non-buyers",
                f"Some files lack {listed(map(quoted, absent))}. If none was bought there, count "
                "it as "
                'zero (`blank = "zero"`), and those rows are kept.',
                {"data": {"blank": "zero"}},
            )
        )
    columns = {table.find(g): table.frame[table.find(g)].mask(r, "0") for g, r in absent.items()}
    note = f"Where a file lacks {listed(map(quoted, absent), word='or')}, none was bought."
    return table.with_columns(columns).noting(note) if absent else table


def _proven(table: Table, spec: DataSpec, goods: list[str]) -> Mask:
    values = np.column_stack([table.numbers(good).values for good in goods])
    totals = (1, 100) if spec.shares else (table.numbers(str(spec.total)).values,)
    return np.any([add_up_without_gaps(values, total) for total in totals], axis=0)


def _with_zeros(table: Table, spec: DataSpec, goods: list[str]) -> Table:
    """A mark such as NA means an unknown amount, unless the row's total shows that it is none."""
    marked = {good: table.frame[table.find(good)].isin(MISSING_MARKS).to_numpy() for good in goods}
    proven = np.zeros(len(table), dtype=bool)
    if any(marks.any() for marks in marked.values()) and (spec.shares or spec.total):
        proven = _proven(table, spec, goods)
    columns, cells = {}, 0
    for good in goods:
        column, zero = table.frame[table.find(good)], _empty(table, good) | (marked[good] & proven)
        if zero.any():
            numeric = pd.api.types.is_numeric_dtype(column)
            columns[table.find(good)] = (
                column.mask(zero, 0) if numeric else column.astype("str").mask(zero, "0")
            )
            cells += int(zero.sum())
    count = counted(cells, "empty cell counts", "empty cells count")
    note = f"Among the goods, {count} as none bought."
    return table.with_columns(columns).noting(note) if cells else table
