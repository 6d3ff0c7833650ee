"""Dates in statistical packages, which are counts from an epoch, marked only by their format."""

import re

import numpy as np
import pandas as pd

_DAY = 86_400
_SAS_SECONDS = r"DATETIME|DATEAMPM|DT|MDYAMPM|NLDATM|EURDFDT|(E|B|IS)8601(D[NTZX]|LX)"
_SAS_DAYS = (
    r"DATE|DAY$|DOWNAME|DDMMYY|MMDDYY|YYMMDD|JUL|MONNAME|MONTH|QTR|WEEK|WORDDAT|YEAR|YYWEEK|NLDATE"
    r"|EURDF|MINGUO|NENGO|PDJUL|HEBDATE|HDATE|(E|B|IS)8601DA"
)
# For each package: the start of a format, its epoch, the days in one count, and what it shows.
_FORMATS = {
    "Stata": [(r"TC", "1960-01-01", 1e-3 / _DAY, "day"), (r"T?D", "1960-01-01", 1, "day")],
    "SPSS": [
        (r"QYR", "1582-10-14", 1 / _DAY, "quarter"),
        (r"MOYR", "1582-10-14", 1 / _DAY, "month"),
        (r"[AEJS]?DATE|WKYR|YMDHMS", "1582-10-14", 1 / _DAY, "day"),
    ],
    "SAS": [
        (_SAS_SECONDS, "1960-01-01", 1 / _DAY, "day"),
        (r"YYQ", "1960-01-01", 1, "quarter"),
        (r"MONYY|MMYY|YYMM(?!DD)|YYMON", "1960-01-01", 1, "month"),
        (_SAS_DAYS, "1960-01-01", 1, "day"),
    ],
}
# Stata also counts parts of years since 1960.
_PARTS = {"TH": (2, "H"), "TQ": (4, "Q"), "TM": (12, "M"), "TW": (52, "W")}


def as_dates(counts: pd.Series, package: str, form: str) -> pd.Series:
    """As text that names the period, or unchanged if the format is no date's."""
    form = re.sub(r"^%-?|[0-9.]*$", "", form).upper()
    if package == "Stata" and form[:2] in _PARTS:
        parts, letter = _PARTS[form[:2]]
        return year_parts(counts + 1960 * parts, parts, letter)
    if package == "Stata" and form.startswith("TB"):  # Only its own calendar knows the date.
        return counts.map("{:.0f} business days from a start".format, na_action="ignore")
    for start, epoch, days, unit in _FORMATS[package]:
        if re.match(start, form):
            return dates(counts * days, epoch, unit)
    return counts


def year_parts(counts: pd.Series, parts: int, letter: str) -> pd.Series:
    """From counts of ``parts`` a year, since the year 0."""
    known = counts.where(np.isfinite(counts)).round()
    return known.map(lambda n: f"{n // parts:.0f}{letter}{n % parts + 1:.0f}", na_action="ignore")


def dates(days: pd.Series, epoch: str, unit: str = "day") -> pd.Series:
    """An impossible date, as is often a code for none, is missing."""
    codes, counts = pd.factorize(np.floor(days.where(days.abs() < 1e6) + 1e-9))
    found = pd.DatetimeIndex(np.datetime64(epoch, "D") + counts.to_numpy().astype("timedelta64[D]"))
    text = (
        found.to_period("Q").astype(str)
        if unit == "quarter"
        else found.strftime("%YM%m" if unit == "month" else "%Y-%m-%d")
    )
    text = pd.Index(text, dtype="str").where((found.year > 1582) & (found.year < 3000))
    return pd.Series(text.array.take(codes, allow_fill=True), index=days.index)
