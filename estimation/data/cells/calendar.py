"""Periods as people write them: 1997, 1997Q3, 1997-98, 1997-03, or a date."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

from estimation.options import Period

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_YEAR = r"(?P<year>[12][0-9]{3})"
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_CLOCK = r"(?:[t ,]+[0-9]{1,2}:[0-9]{2}.*)?"
_GAP = r"[-/., ]*"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}{_GAP}q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4]){_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}m(?P<month>[0-9]{{1,2}})",
        rf"{_YEAR}[-/](?P<next>[0-9]{{1,2}}|[12][0-9]{{3}})",
        rf"(?P<month>[0-9]{{1,2}})[-/]{_YEAR}",
        rf"{_YEAR}[-/.](?P<month>[0-9]{{1,2}})[-/.]{_DAY}{_CLOCK}",
        rf"{_YEAR}(?P<month>[01][0-9])(?P<day>[0-3][0-9])",
        rf"(?P<first>[0-9]{{1,2}})[-/.](?P<second>[0-9]{{1,2}})[-/.]{_YEAR}{_CLOCK}",
        rf"(?:{_DAY}{_GAP})?{_NAME}{_GAP}{_YEAR}{_CLOCK}",
        rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_YEAR}{_CLOCK}",
        rf"{_YEAR}{_GAP}{_NAME}",
        r"[^0-9.-]{0,12}(?P<number>[0-9]{1,9})(?:\.0*)?[^0-9]{0,14}",
    )
]
MONTHS_IN = {"year": 12, "quarter": 3, "month": 1, "day": 0}


@dataclass(frozen=True, order=True)
class Span:
    """A stretch of time in years, ``end`` not included."""

    start: float
    end: float
    label: Period

    @classmethod
    def of_number(cls, value: float) -> "Span":
        whole = float(value).is_integer()
        return cls(value, value + (1 if whole else 1e-9), int(value) if whole else float(value))

    @classmethod
    def of_month(cls, year: int, month: int, unit: str) -> "Span":
        """The year, quarter or month in which a month lies."""
        if unit == "year":
            return cls.of_number(year)
        length = MONTHS_IN[unit]
        first = (month - 1) // length * length
        label = f"{year}Q{first // 3 + 1}" if unit == "quarter" else f"{year}-{month:02d}"
        return cls(year + first / 12, year + (first + length) / 12, label)


@dataclass(frozen=True)
class Written:
    """What a cell says: a month and the unit that it stands for, or else a span as it is."""

    unit: str
    year: int = 0
    month: int = 1
    day: int = 1
    span: Span | None = None

    def within(self, unit: str | None) -> Span:
        """The period at the coarser of its own unit and ``unit``."""
        if self.span is not None:
            return self.span
        coarser = max(self.unit, unit or "month", key=MONTHS_IN.__getitem__)
        return Span.of_month(self.year, self.month, coarser)


def read_periods(cells: Sequence[str], order: str = "dmy") -> list[Written | None]:
    """None marks a cell that is no period. ``order`` is that of dates such as 01/04/1997."""
    texts = (" ".join(cell.lower().replace("–", "-").split())[:60] for cell in cells)
    found = [next(filter(None, (form.fullmatch(text) for form in _FORMS)), None) for text in texts]
    fields = [{k: v for k, v in match.groupdict().items() if v} if match else {} for match in found]
    # 2001-02 is a month or a fiscal year; the rest of the column says which.
    pairs = [(int(f["year"]), int(f["next"])) for f in fields if "next" in f]
    fiscal = all(after == (year + 1) % 100 or after > 12 for year, after in pairs)
    return [_written(field, order, fiscal) if field else None for field in fields]


def _written(field: dict[str, str], order: str, fiscal: bool) -> Written | None:
    if "number" in field:
        return Written("year", span=Span.of_number(int(field["number"])))
    year = int(field["year"])
    if "quarter" in field:
        return Written("quarter", year, 3 * int(field["quarter"]) - 2)
    if "next" in field and (fiscal or int(field["next"]) > 12):
        last = field["next"] if len(field["next"]) == 4 else field["next"].zfill(2)
        years = (int(last) - year) % 100
        span = Span(year, year + max(years, 1), f"{year}-{last[-2:]}")
        return Written("year", span=span) if 0 < years <= 10 else None
    if "first" in field:
        day, month = (field["first"], field["second"])[:: 1 if order == "dmy" else -1]
        field = field | {"day": day, "month": month}
    number = field.get("month") or field.get("next") or _MONTHS.index(field["name"]) + 1
    try:
        date = datetime.date(year, int(number), int(field.get("day", 1)))
    except ValueError:
        return None
    return Written("day" if "day" in field else "month", date.year, date.month, date.day)


def unit_of_dates(cells: Sequence[Written | None]) -> str | None:
    """The coarsest unit that keeps the dates apart, or None if they are closer than a month."""
    dates = {cell for cell in cells if cell and cell.unit == "day"}
    units = ("year", "quarter", "month")
    return next((u for u in units if len({d.within(u) for d in dates}) == len(dates)), None)


def runs_across(header: Sequence[str]) -> list[int]:
    """The positions of a header's periods, if it is mostly three or more of them in order."""
    spans = {
        position: cell.within(None)
        for position, cell in enumerate(read_periods(header))
        if cell and header[position][:1].isdigit() and 1000 < cell.within(None).start < 2200
    }
    starts = [span.start for span in spans.values()]
    ordered = starts in (sorted(set(starts)), sorted(set(starts), reverse=True))
    most = len(starts) >= 3 and len(starts) >= sum(map(bool, header)) * 0.6
    return list(spans) if ordered and most else []


def in_years(spans: Sequence[Span]) -> tuple[list[float], bool]:
    """When each period starts, and whether that is in years. Whole numbers such as 20161 and
    201603 are quarters and months."""
    starts = [span.start for span in spans]
    for digits, parts in ((10, 4), (100, 12)):
        pairs = [divmod(start, digits) for start in starts]
        if all(1500 < year < 2200 and part in range(1, parts + 1) for year, part in pairs):
            return [year + (part - 1) / parts for year, part in pairs], True
    return starts, all(1500 < start < 2200 for start in starts)
