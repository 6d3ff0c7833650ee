"""What in a column of numbers deserves a note: codes for no answer, flags, and currencies."""

import re

import numpy as np

from estimation.data.cells.numbers import readings
from estimation.data.tables.table import Table, label
from estimation.findings import warning
from estimation.numerics.arrays import Array
from estimation.phrases import counted, listed, quoted

_CODES = re.compile(r"-[1-9]|-?(9{2,}[789]?|8{3,}|7{3,})(\.99?)?|-(88|77|98|97)")


def _apart(values: Array) -> list[tuple[float, int]]:
    """Values such as -9 or 99999 that stand apart at an end of a column, with their counts."""
    found: list[tuple[float, int]] = []
    for side in (-1, 1):
        rest = values * side
        run: list[tuple[float, int]] = []
        # Codes come in runs, such as 99998 and 99999.
        while len(run) < 5 and np.isfinite(end := np.fmax.reduce(rest, initial=-np.inf)):
            if not _CODES.fullmatch(label(side * end)):
                break
            run.append((float(side * end), int((rest == end).sum())))
            rest = rest[rest < end]
        if run and np.isfinite(end):
            nearest, rows = abs(run[-1][0]), sum(count for _, count in run)
            piled = rows > max(2, 3 * (rest == end).sum()) and nearest > 100
            if end <= 0 < side * run[-1][0] or nearest > 1.5 * abs(end) or piled:
                found += run
    return found


def suspect_codes(table: Table, column: str) -> list[tuple[float, int]]:
    """Values that seem to be no amounts, with their counts: those that have a label where most
    have none, and those that look like codes."""
    values, names = table.numbers(column).values, table.value_labels.get(table.find(column), {})
    found = dict(_apart(values))
    codes = [code for code in (readings(code)[0] for code in names) if code]
    labelled = values[np.isin(values, codes)] if codes else values[:0]
    if len(labelled) and len(np.unique(values[np.isfinite(values)])) > 2 * len(set(labelled)):
        found |= {
            float(v): int(n) for v, n in zip(*np.unique(labelled, return_counts=True), strict=True)
        }
    return list(found.items())


def reading_notes(table: Table, column: str) -> list[str]:
    names, notes = table.value_labels.get(table.find(column), {}), []
    for code, rows in suspect_codes(table, column):
        doubt = "looks like a code for no answer. If it is one"
        if name := names.get(label(code)):
            doubt = f"is labelled {quoted(name)}. If that is no amount"
        notes.append(
            warning(
                "suspect-values",
                f"{quoted(column)} is {label(code)} in {counted(rows, 'row')}, which {doubt}, "
                "declare it (`missing`).",
            )
        )
    remarks = table.numbers(column).remarks
    if remarks and remarks.flagged.any():
        notes.append(
            f"{quoted(column)} has a flag or footnote in {counted(remarks.flagged.sum(), 'row')} "
            f"(first: {table.cell(column, int(remarks.flagged.argmax()))}). The number before it "
            "is used."
        )
    if remarks and len(remarks.currencies) > 1:
        notes.append(
            warning(
                "suspect-values",
                f"{quoted(column)} has amounts in {listed(remarks.currencies)}, which are taken as "
                "one currency.",
            )
        )
    return notes
