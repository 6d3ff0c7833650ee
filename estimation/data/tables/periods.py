"""A column of survey periods, in order of time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.data.cells.calendar import Span, Written, read_periods, unit_of_dates
from estimation.data.tables.table import Table, label
from estimation.errors import AmbiguityError, DataError, StudyError
from estimation.numerics.arrays import Index, Mask
from estimation.options import Period
from estimation.phrases import quoted

_MOST_PERIODS = 2000


@dataclass(frozen=True)
class Periods:
    """``codes`` index ``spans``; -1 is a row with no period."""

    codes: Index
    spans: tuple[Span, ...]
    notes: tuple[str, ...] = ()

    @classmethod
    def read(
        cls, table: Table, column: str, unit: str | None = None, date_order: str | None = None
    ) -> "Periods":
        codes, cells = pd.factorize(table.column(column))
        spans: list[Span | None]
        notes: list[str] = []
        if pd.api.types.is_numeric_dtype(cells) and not _are_dates(cells):
            if len(cells) and 25000 < cells.min() <= cells.max() < 60000:
                raise DataError(
                    f"Column {quoted(column)} holds numbers such as {label(cells[0])}, which look "
                    "like a spreadsheet's count of days. Format it as dates, or use years."
                )
            spans = [Span.of_number(value) if np.isfinite(value) else None for value in cells]
        else:
            spans, notes = _spans([label(cell) for cell in cells], column, unit, date_order)
        # Two spellings of one period are one period.
        ordered = sorted({span.label: span for span in spans if span}.values(), key=_start)
        if len(ordered) > _MOST_PERIODS:
            raise DataError(
                f"Column {quoted(column)} would make {len(ordered):,} periods, and the limit is "
                f"{_MOST_PERIODS:,}. Choose a column of years, quarters or months."
            )
        position = {span.label: code for code, span in enumerate(ordered)}
        recode = np.array([*(position[span.label] if span else -1 for span in spans), -1])
        return cls(recode[codes], tuple(ordered), tuple(notes))

    @property
    def labels(self) -> tuple[Period, ...]:
        return tuple(span.label for span in self.spans)


def between(spans: tuple[Span, ...], first: Period, last: Period) -> Mask:
    """Mark the periods in an inclusive window. A year takes in all its quarters and months."""
    own = {label(span.label): span for span in spans}
    ends = []
    for bound in (first, last):
        written = read_periods([label(bound)])[0]
        if label(bound) in own:
            ends.append(own[label(bound)])
        elif not isinstance(bound, str):
            ends.append(Span.of_number(bound))
        elif written:
            ends.append(written.within(None))
        else:
            raise StudyError(
                f"{quoted(bound)} is not a period. Give a window such as {spans[0].label} to "
                f"{spans[-1].label}."
            )
    return np.array([ends[0].start <= span.start <= ends[1].end - 1e-10 for span in spans])


def _start(span: Span) -> tuple[float, float]:
    return span.start, span.end


def _are_dates(numbers: pd.Index) -> bool:
    return len(numbers) > 0 and numbers.min() > 18000101 and numbers.max() < 22000101


def _spans(
    cells: list[str], column: str, unit: str | None, date_order: str | None
) -> tuple[list[Span | None], list[str]]:
    orders = [date_order] if date_order else ["dmy", "mdy"]
    # An order that makes an impossible date of some cell is not the column's.
    tried = [read_periods(cells, order) for order in orders]
    best = max(sum(map(bool, written)) for written in tried)
    results = [_binned(written, unit) for written in tried if sum(map(bool, written)) == best]
    if results[0] != results[-1]:
        example = next(c for c, a, b in zip(cells, results[0], results[-1], strict=True) if a != b)
        raise AmbiguityError(
            f"In column {quoted(column)}, {quoted(example)} could have the day or the month "
            'first. Say which: `date_order = "dmy"` or `date_order = "mdy"`.',
            "data.date_order",
            {"The day comes first": "dmy", "The month comes first": "mdy"},
        )
    pooled = not unit and all(unit_of_dates(written) is None for written in tried)
    note = f"The dates in {quoted(column)} are pooled by year; `period_unit` can change that."
    return results[0], [note] if pooled else []


def _binned(written: list[Written | None], unit: str | None) -> list[Span | None]:
    dates = unit or unit_of_dates(written) or "year"
    return [
        cell.within(dates if cell.unit == "day" else unit) if cell else None for cell in written
    ]
