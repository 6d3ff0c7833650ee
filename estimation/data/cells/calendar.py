"""Periods as people write them: 1997, 1997Q3, 1997-98, Mar-97, 03.1997, 19973, or a date.

Some forms say what they are only beside the others, so a column is read as a whole.
"""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from estimation.data.cells.months import month_of, plain
from estimation.data.cells.spans import MONTHS_IN, Span

ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_YEAR = r"(?P<year>[12][0-9]{3})"
_ANY_YEAR = r"'?(?P<year>[12][0-9]{3}|[0-9]{2})"
_NAME = r"(?P<name>[^\W\d_]{3,13})\.?"
_NTH = r"(?:st|nd|rd|th|er|e|o|[º°.])?"
_DAY = rf"(?P<day>[0-9]{{1,2}}){_NTH}"
_CLOCK = r"(?:[t ,:]+[0-9]{1,2}:[0-9]{2}.*)?"
_GAP = r"(?:[-/.,:_ ]*| del? | of )"
_UNITS = {
    "quarter": r"q|qtr|quarter|quartal|t|tr|trim|trimestre|k|kv|kw|kvartal|kwartaal|кв|квартал",
    "half": r"h|half|s|sem|semester|semestre|hj|halbjahr",
    "month": r"m|month",
}
_UNIT = rf"(?P<unit>{'|'.join(_UNITS.values())})\.?"
_PART = rf"(?P<part>[0-9]{{1,2}}|{'|'.join(ROMAN)})"
_FISCAL = r"(?P<fiscal>fy|sfy|fiscal(?: year)?|financial year)"
_NEXT = r"(?P<next>[0-9]{1,2}|[12][0-9]{3})"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}{_GAP}{_UNIT}{_GAP}{_PART}",
        rf"{_YEAR}{_GAP}{_PART}{_NTH} ?{_UNIT}",
        rf"{_UNIT} ?{_PART}{_GAP}{_YEAR}",
        rf"{_PART}{_NTH} ?{_UNIT}{_GAP}{_ANY_YEAR}",
        rf"{_UNIT}{_PART}[-/ ]{_ANY_YEAR}",
        r"(?P<year>[0-9]{2})(?P<unit>q)(?P<part>[1-4])",
        rf"{_YEAR}{_GAP}(?P<roman>{'|'.join(ROMAN)})",
        rf"(?P<roman>{'|'.join(ROMAN)}){_GAP}{_YEAR}",
        rf"(?:{_FISCAL} ?)?{_YEAR} ?[-/_] ?{_NEXT}",
        rf"{_YEAR}[-/]{_NEXT} ?{_FISCAL}",
        rf"{_YEAR}[.,](?P<dotted>[0-9]{{1,2}})",
        rf"(?P<month>[0-9]{{1,2}})[-/.,]{_YEAR}",
        rf"{_YEAR}年 ?(?P<month>[0-9]{{1,2}})月",
        rf"{_YEAR}{_GAP}w(?P<week>[0-9]{{1,2}})",
        rf"{_YEAR}[-/.](?P<month>[0-9]{{1,2}})[-/.]{_DAY}{_CLOCK}",
        rf"{_YEAR}(?P<month>[01][0-9])(?P<day>[0-3][0-9])",
        rf"(?P<first>[0-9]{{1,2}})[-/.](?P<second>[0-9]{{1,2}})[-/.]{_YEAR}{_CLOCK}",
        rf"(?:{_DAY}{_GAP})?{_NAME}{_GAP}{_ANY_YEAR}{_CLOCK}",
        rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_YEAR}{_CLOCK}",
        rf"{_YEAR}{_GAP}{_NAME}",
        r"(?P<decimal>-?[0-9]{1,9}\.[0-9]+|-[0-9]{1,9})",
        r"(?P<before>[^0-9.-]{0,12})(?P<number>[0-9]{1,9})(?:\.0*)?(?P<after>[^0-9]{0,14})",
    )
]
Fields = dict[str, str]


@dataclass(frozen=True)
class Written:
    """What a cell says: a month and the unit that it stands for, or else a ``span`` as it is.

    ``number`` is the cell of a form like 19973, which stays its label. ``words`` are those around
    a number, as in "wave 3", which say nothing here of what it means.
    """

    unit: str
    year: int = 0
    month: int = 1
    day: int = 1
    span: Span | None = None
    number: int = 0
    words: str = ""

    def within(self, unit: str | None) -> Span:
        """The period at the coarser of its own unit and ``unit``."""
        if self.span is not None:
            return self.span
        coarser = max(self.unit, unit or "month", key=MONTHS_IN.__getitem__)
        span = Span.of_month(self.year, self.month, coarser)
        return replace(span, label=self.number) if self.number and coarser == self.unit else span


def read_periods(
    cells: Sequence[str], order: str = "dmy", unit: str | None = None
) -> list[Written | None]:
    """None marks a cell that is no period. ``order`` is that of dates such as 01/04/1997, and
    ``unit`` may say what the 2 of 1997-II counts."""
    fields = [_fields(cell) for cell in cells]
    for settle in (_settle_pairs, _settle_decimals, _settle_numbers):
        settle(fields)
    _settle_parts(fields, unit)
    written = [_written(field, order) if field else None for field in fields]
    if any(cell and not cell.span for cell in written):
        # Among quarters or months, the word beside a year is a part that was not understood.
        return [None if cell and cell.span and cell.words else cell for cell in written]
    return written


def _fields(cell: str) -> Fields:
    digits = "".join(str(unicodedata.decimal(c, c)) for c in cell[:80])
    text = re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(plain(digits).replace("–", "-").split()))
    for match in filter(None, (form.fullmatch(text) for form in _FORMS)):
        found = {key: value for key, value in match.groupdict().items() if value}
        if "name" not in found or month_of(found["name"]):
            return found
    return {}


def _settle_pairs(fields: list[Fields]) -> None:
    """2001-02 is a month or a fiscal year."""
    pairs = [field for field in fields if "next" in field]
    fiscal = all(int(f["next"]) == (int(f["year"]) + 1) % 100 or int(f["next"]) > 12 for f in pairs)
    for field in pairs:
        if not (fiscal or "fiscal" in field or int(field["next"]) > 12):
            field["month"] = field.pop("next")


def _settle_decimals(fields: list[Fields]) -> None:
    """1997.1 is a quarter or a month, unless the column counts in fractions, as 1997.25 does."""
    dotted = [field for field in fields if "dotted" in field]
    parts = {field["dotted"] for field in dotted}
    fractions = {"00", "5", "50", "25", "75"} >= parts or any(int(part) > 12 for part in parts)
    # Stored as a number, October's 1997.10 has lost its zero.
    padded = any(part.startswith("0") for part in parts)
    lost = "10" not in parts and any(int(part) > 6 for part in parts) and not padded
    for field in dotted:
        part = field.pop("dotted")
        if fractions:
            field["decimal"] = f"{field['year']}.{part}"
        elif part == "1" and lost:
            field |= {"month": "0"}
        elif padded:
            field["month"] = "10" if part == "1" else part
        else:
            field["counted"] = part
    # So has 03.2020, which beside 03.2019 can be told.
    for field in (field for field in fields if "decimal" in field):
        cut = re.fullmatch(r"([0-9]{1,2})\.(19[0-9]|20[0-9]?)", field["decimal"])
        if cut and len(cut[2]) == 3:
            field.clear()
            field |= {"month": cut[1], "year": cut[2].ljust(4, "0")}


def _settle_numbers(fields: list[Fields]) -> None:
    """19973 is a quarter and 199703 a month, if all the column's numbers can be."""
    numbers = [field for field in fields if "number" in field]
    for unit, form in (("q", r"[1-4]"), ("m", r"0[1-9]|1[0-2]")):
        found = [
            re.fullmatch(rf"((?:1[5-9]|2[01])[0-9]{{2}})({form})", f["number"]) for f in numbers
        ]
        if all(found):
            for field, match in zip(numbers, filter(None, found), strict=True):
                field |= {"year": match[1], "unit": unit, "part": match[2]}
            return


def _settle_parts(fields: list[Fields], unit: str | None) -> None:
    """Parts of a year that are only numbered: months if they pass four, and halves if several
    years never pass two."""
    for field in (field for field in fields if "roman" in field):
        field["counted"] = str(ROMAN.index(field["roman"]) + 1)
    counted = [field for field in fields if "counted" in field]
    parts = {int(field["counted"]) for field in counted}
    halves = parts == {1, 2} and len({field["year"] for field in counted}) > 1
    if unit == "month" or max(parts, default=0) > 4:
        letter = "m"
    else:
        letter = "h" if halves and unit != "quarter" else "q"
    for field in counted:
        field |= {"unit": letter, "part": field["counted"]}


def _written(field: Fields, order: str) -> Written | None:
    if "decimal" in field:
        return Written("", span=Span.of_number(float(field["decimal"])))
    words = re.sub(r"[\s_]", "", f"{field.get('before', '')}#{field.get('after', '')}").strip("#")
    if "year" not in field:
        span = Span.of_number(int(field["number"]))
        return Written("year" if span.is_dated else "", span=span, words=words)
    year = int(field["year"])
    year += 0 if year > 99 else 2000 if year < 50 else 1900
    if "next" in field:
        last = field["next"] if len(field["next"]) == 4 else field["next"].zfill(2)
        years = int(last) - year if len(last) == 4 else (int(last) - year) % 100
        span = Span(year, year + max(years, 1), f"{year}-{last[-2:]}")
        return Written("year", span=span) if 0 < years <= 10 else None
    if "part" in field:
        unit = next(unit for unit, names in _UNITS.items() if re.fullmatch(names, field["unit"]))
        part = int(field["part"]) if field["part"].isdigit() else ROMAN.index(field["part"]) + 1
        month, number = (part - 1) * MONTHS_IN[unit] + 1, int(field.get("number", 0))
        return Written(unit, year, month, number=number, words=words) if 0 < month <= 12 else None
    if "first" in field:
        day, named = (field["first"], field["second"])[:: 1 if order == "dmy" else -1]
        field = field | {"day": day, "month": named}
    try:
        if "week" in field:
            # Its Thursday, which is always in the week's own year.
            date = datetime.date.fromisocalendar(year, int(field["week"]), 4)
        else:
            month = int(field.get("month") or month_of(field["name"]) or 0)
            date = datetime.date(year, month, int(field.get("day", 1)))
    except ValueError:
        return None
    return Written("day" if {"day", "week"} & set(field) else "month", *date.timetuple()[:3])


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
        if cell
        and header[position][:1].isdigit()
        and not (cell.number or re.fullmatch(r"[0-9]+[.,][0-9]+", header[position]))
        and 1000 < cell.within(None).start < 2200
    }
    starts = [span.start for span in spans.values()]
    ordered = starts in (sorted(set(starts)), sorted(set(starts), reverse=True))
    most = len(starts) >= 3 and len(starts) >= sum(map(bool, header)) * 0.6
    return list(spans) if ordered and most else []
