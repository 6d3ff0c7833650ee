"""A table's survey periods, in order of time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.data.cells.calendar import Written, read_periods, unit_of_dates
from estimation.data.cells.spans import MONTHS_IN, Span
from estimation.data.tables.table import Table, label
from estimation.data.tables.year_parts import year_with_part
from estimation.errors import AmbiguityError, DataError, StudyError
from estimation.numerics.arrays import Index, Mask
from estimation.options import Period
from estimation.phrases import listed, quoted

_MOST_PERIODS = 2000
_LIKE = "1997, 1997Q3, 1997-98, 1997-03 or 1997-03-01"


@dataclass(frozen=True)
class Periods:
    """``codes`` index ``spans``; -1 is a row with no period."""

    codes: Index
    spans: tuple[Span, ...]
    notes: tuple[str, ...] = ()

    @classmethod
    def read(
        cls,
        table: Table,
        columns: str | tuple[str, ...],
        unit: str | None = None,
        date_order: str | None = None,
    ) -> "Periods":
        """``columns`` is one column, or a year and its quarter or month."""
        if isinstance(columns, str):
            codes, values = pd.factorize(table.column(columns), sort=True)
            cells, names = [label(value) for value in values], _names(table, columns, values)
            where = f"Column {quoted(columns)}"
        else:
            (codes, cells), names = year_with_part(table, columns, unit), []
            where = f"The pair of {listed(map(quoted, columns))}"
        reader = _Reader(where, unit, date_order)
        spans = reader.of_waves(cells, names) if names else reader.of_cells(cells)
        ordered = sorted({span for span in spans if span}, key=lambda s: (s.start, s.end))
        if not ordered:
            first = f"starts with {quoted(cells[codes[codes >= 0][0]])}" if cells else "is empty"
            raise DataError(f"{where} holds no periods: it {first}. Choose one like {_LIKE}.")
        if len(ordered) > _MOST_PERIODS:
            raise DataError(
                f"{where} would make {len(ordered):,} periods, and the limit is "
                f"{_MOST_PERIODS:,}. Choose a column of years, quarters or months."
            )
        position = {span: code for code, span in enumerate(ordered)}
        recode = np.array([*(position[span] if span else -1 for span in spans), -1])
        return cls(recode[codes], tuple(ordered), tuple(reader.notes))

    @property
    def labels(self) -> tuple[Period, ...]:
        return tuple(span.label for span in self.spans)


def named(spans: Sequence[Span], name: Period) -> int | None:
    """The position of the period with this label, or else with this code."""
    for names in ([label(span.label) for span in spans], [span.code for span in spans]):
        if label(name) in names:
            return names.index(label(name))
    return None


def between(spans: tuple[Span, ...], first: Period, last: Period) -> Mask:
    """Mark the periods in an inclusive window. A year takes in all its quarters and months."""
    ends = []
    for bound in (first, last):
        written = read_periods([label(bound)])[0]
        if (own := named(spans, bound)) is not None:
            ends.append(spans[own])
        elif not isinstance(bound, str) and not (written and written.number and spans[0].is_dated):
            ends.append(_of_number(bound, spans))
        elif written:
            ends.append(written.within(None))
        else:
            raise StudyError(
                f"{quoted(bound)} is not a period. Give a window such as {spans[0].label} to "
                f"{spans[-1].label}."
            )
    return np.array([ends[0].start <= span.start <= ends[1].end - 1e-10 for span in spans])


def _of_number(bound: float, spans: Sequence[Span]) -> Span:
    """A bound such as 19970, among periods such as 19973, falls between two of them."""
    numbered = [span for span in spans if span.code] or spans
    if 1500 < bound < 2200 or not all(map(_is_numbered, numbered)):
        return Span.of_number(bound)
    own = {span: float(span.code or span.label) for span in numbered}
    after = min((span.start for span in own if own[span] >= bound), default=np.inf)
    before = max((span.end for span in own if own[span] <= bound), default=-np.inf)
    return Span(after, before, bound)


def _is_numbered(span: Span) -> bool:
    return bool(re.fullmatch(r"-?[0-9.]+", span.code or label(span.label)))


def _names(table: Table, column: str, values: pd.Index) -> list[str]:
    """What a statistical package calls each value, if it has names for some."""
    known = table.value_labels.get(table.find(column), {})
    if isinstance(values.dtype, pd.CategoricalDtype):
        return list(map(str, values))
    return [known.get(label(value), label(value)) for value in values] if known else []


class _Reader:
    def __init__(self, where: str, unit: str | None, date_order: str | None) -> None:
        self._where, self._unit, self._order = where, unit, date_order
        self.notes: list[str] = []

    def of_waves(self, cells: list[str], names: list[str]) -> list[Span | None]:
        """Labels that are dates act as dates. Others are names, in the order of their codes."""
        coded, labelled = read_periods(cells), read_periods(names)
        if cells == names and any(labelled):
            return self.of_cells(cells)
        if cells == names:
            return self._undated([Span(at, at + 1, name) for at, name in enumerate(names, 1)])
        if any(cell and cell.unit for cell in coded) or len(set(names)) < len(names):
            return self.of_cells(cells)
        dated = [cell.within(None) for cell in labelled if cell and cell.unit]
        if len(set(dated)) == len(names):
            spans = self.of_cells(names)
        else:
            plain = self.of_cells(cells)
            spans = [s and replace(s, label=name) for s, name in zip(plain, names, strict=True)]
        return [span and replace(span, code=code) for span, code in zip(spans, cells, strict=True)]

    def _undated(self, spans: list[Span | None]) -> list[Span | None]:
        if self._unit:
            raise StudyError(
                f"{self._where} holds no dates, so it cannot be put into {self._unit}s. Leave "
                "that setting out (`period_unit`)."
            )
        return spans

    def of_cells(self, cells: list[str]) -> list[Span | None]:
        self._refuse_counts(cells)
        written = self._in_order(cells)
        spans = _binned(written, self._unit)
        units = {cell.unit for cell in written if cell}
        if "" in units and not all(span.is_dated for span in filter(None, spans)):
            self._undated(spans)
        coarsest = max(units - {""}, key=MONTHS_IN.__getitem__, default="year" if units else "day")
        if self._unit and MONTHS_IN[coarsest] > MONTHS_IN[self._unit]:
            raise StudyError(
                f"{self._where} has periods of a {coarsest.replace('half', 'half-year')}, which "
                f"cannot be split into {self._unit}s. Leave that setting out (`period_unit`)."
            )
        if "half" in units and not re.search("[hs]", "".join(cells).lower()):
            self.notes.append(
                f"{self._where} numbers only two parts of each year, which are taken as halves. "
                'If they are quarters, say so (`period_unit = "quarter"`).'
            )
        if not self._unit and unit_of_dates(written) is None:
            where = self._where.removeprefix("Column ")
            self.notes.append(
                f"The dates in {where} are pooled by year. Finer periods can be chosen "
                "(`period_unit`)."
            )
        self._check_spellings(cells, written)
        return spans

    def _refuse_counts(self, cells: list[str]) -> None:
        """Days and seconds since some epoch, which only a format makes dates of."""
        if not cells or not all(re.fullmatch(r"[0-9]+(\.[0-9]+)?", cell) for cell in cells):
            return
        low, high = min(map(float, cells)), max(map(float, cells))
        quarters = all(cell and cell.number for cell in read_periods(cells[:_MOST_PERIODS]))
        if low >= 1e9 or (11_000 <= low <= high < 60_000 and not quarters):
            raise DataError(
                f"{self._where} holds numbers such as {cells[0]}, which look like a program's "
                f"count of {'seconds' if low >= 1e9 else 'days'}. Format it as dates, or use years."
            )

    def _in_order(self, cells: list[str]) -> list[Written | None]:
        """An order that makes an impossible date of some cell is not the column's."""
        tried = {order: read_periods(cells, order, self._unit) for order in ("dmy", "mdy")}
        counts = {order: sum(map(bool, written)) for order, written in tried.items()}
        fitting = [order for order in tried if counts[order] == max(counts.values())]
        day_first, month_first = tried.values()
        if self._order and self._order not in fitting:
            cell = next(
                c for c, a, b in zip(cells, *tried.values(), strict=True) if bool(a) != bool(b)
            )
            raise StudyError(
                f"{self._where} has dates such as {quoted(cell)}, which cannot be in the order "
                f"{self._order}. Change that setting, or leave it out (`date_order`)."
            )
        if self._order or len(fitting) == 1:
            return tried[self._order or fitting[0]]
        both = zip(
            cells, _binned(day_first, self._unit), _binned(month_first, self._unit), strict=True
        )
        if example := next((cell for cell, one, other in both if one != other), None):
            raise AmbiguityError(
                f"In {self._where[0].lower()}{self._where[1:]}, {quoted(example)} could have the "
                'day or the month first. Say which: `date_order = "dmy"` or `date_order = "mdy"`.',
                "data.date_order",
                {"The day comes first": "dmy", "The month comes first": "mdy"},
            )
        return day_first

    def _check_spellings(self, cells: list[str], written: list[Written | None]) -> None:
        """Two cells are one period only where all of both was understood, and then with a note."""
        first: dict[Period, tuple[str, Written]] = {}
        alike = []
        for cell, read in zip(cells, written, strict=True):
            if read is None or read.unit == "day":
                continue
            span = read.within(None)
            other, earlier = first.setdefault(span.label, (cell, read))
            if earlier.words != read.words or earlier.within(None) != span:
                raise DataError(
                    f"{self._where} has both {quoted(other)} and {quoted(cell)}, which would be "
                    f"one period, {span.label}. Write the periods like {_LIKE}."
                )
            if other != cell:
                alike.append(f"{quoted(other)} and {quoted(cell)}")
        if alike:
            self.notes.append(f"{self._where} spells one period in two ways: {alike[0]}.")


def _binned(written: list[Written | None], unit: str | None) -> list[Span | None]:
    dates = unit or unit_of_dates(written) or "year"
    return [
        cell.within(dates if cell.unit == "day" else unit) if cell else None for cell in written
    ]
