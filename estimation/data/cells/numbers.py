"""Numbers as people write them: 1.234,5 or $1,234.50 or 23.5% or (12)."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from estimation.data.cells.marks import CURRENCY, without_flag
from estimation.numerics.arrays import Array, Mask

_WRITTEN = re.compile(
    rf"(?P<before>[+-])? ?(?:(?P<lead>{CURRENCY}) ?)?(?P<inside>[+-])?"
    r"(?P<digits>[.,]?[0-9][0-9.,' ]*?)(?P<exponent>[eE][+-]?[0-9]{1,3})?"
    rf"(?:(?<=[.,])(?P<no_cents>-{{1,2}})|(?P<after>-))? ?(?:(?P<percent>%)|(?P<trail>{CURRENCY}))?"
)
# Numbers that have no other reading.
_PLAIN = r"-?[0-9]{1,40}(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?|-?0\.[0-9]+"
_SIMPLE = re.compile(_PLAIN)


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two before the last are India's: 12,34,567.
    grouped = (
        rf"[1-9][0-9]{{0,2}}([{thousands}' ])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)*)[0-9]{{3}}"
    )
    return re.compile(rf"(?:{grouped}|[0-9]*)(?:[{decimal}][0-9]*)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


_SIGNS = str.maketrans("−–—‒’ʼ‘٪", "----'''%")
_ARABIC = str.maketrans("٫٬", ".'")


def _plain(text: str) -> str:
    """Any script's digits and wide marks as ASCII's. A ², ½ or ① is no digit, and stays."""
    if text.isascii():
        return text
    kinds = ((char, unicodedata.category(char)) for char in text)
    return "".join(
        str(unicodedata.decimal(char))
        if kind == "Nd"
        else unicodedata.normalize("NFKC", char)
        if kind[0] in "PZ" or char in "＋－"
        else char
        for char, kind in kinds
        if kind != "Cf"
    ).translate(_SIGNS)


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 80:
        return None
    text = _plain(text).strip().removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    text = without_flag(text)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return _WRITTEN.fullmatch(text)


@lru_cache(1 << 14)
def readings(text: str) -> tuple[float, float]:
    """The value with a decimal point and with a decimal comma; NaN where there is none."""
    if "٫" in text or "٬" in text:  # These marks have one meaning.
        return (readings(text.translate(_ARABIC))[0],) * 2
    match = _match(text)
    signs = list(filter(None, match.group("before", "inside", "after"))) if match else []
    if not match or len(signs) > 1:
        return math.nan, math.nan
    power = int((match["exponent"] or "e0")[1:]) - (2 if match["percent"] else 0)
    values = []
    for decimal, grammar in _GRAMMARS.items():
        value = math.nan
        if grammar.fullmatch(match["digits"]) and not (
            match["exponent"] and _grouped(match, decimal)
        ):
            whole, _, fraction = match["digits"].partition(decimal)
            value = float(f"{''.join(signs)}0{re.sub('[^0-9]', '', whole)}.{fraction}e{power}")
        values.append(value if math.isfinite(value) else math.nan)
    return values[0], values[1]


def _grouped(match: re.Match[str], decimal: str) -> bool:
    return not match["digits"].replace(decimal, "").isdigit()


def is_number(text: str) -> bool:
    return bool(_SIMPLE.fullmatch(text)) or not all(map(math.isnan, readings(text)))


def unambiguous(value: object) -> str:
    """A cell as text. A true number must not look like one with a thousands separator."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if not isinstance(value, float):
        return str(value)
    text = repr(float(value)).removesuffix(".0")
    return f"{text}0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks = set()
    for cell in cells:
        if "." in cell and _SIMPLE.fullmatch(cell):
            marks.add(".")
        elif "." in cell or "," in cell:
            point, comma = map(math.isfinite, readings(cell))
            if point != comma:
                marks.add("." if point else ",")
    return marks


class UndecidedError(Exception):
    """The cell at ``position`` is like 1,234, and nothing says which it means."""

    def __init__(self, position: int) -> None:
        self.position = position


@dataclass(frozen=True)
class Remarks:
    """What stood beside the digits: which cells had a flag, and the currencies."""

    flagged: Mask
    currencies: tuple[str, ...]

    @classmethod
    def of(cls, column: pd.Series) -> "Remarks":
        codes, cells = pd.factorize(column)
        flagged, currencies = np.zeros(len(cells) + 1, dtype=bool), set()
        for at in np.flatnonzero(~np.asarray(cells.str.fullmatch(r"[-0-9.,' ]*"), dtype=bool)):
            if is_number(cell := cells[at]):
                flagged[at] = without_flag(_plain(cell)) != _plain(cell)
                match = _match(cell)
                currencies |= {match["lead"], match["trail"]} if match else set()
        return cls(flagged[codes], tuple(sorted(c.strip(" .") for c in currencies if c)))


def parse_text(column: pd.Series, *, declared: str | None, usual: str | None) -> Array:
    """Floats, with NaN for what is no number.

    Most cells can be read in one way only. One like 1,234 follows the ``declared`` decimal mark,
    or else the rest of its column, or else the file's ``usual`` mark.
    """
    codes, cells = pd.factorize(column)
    plain = np.asarray(cells.str.fullmatch(_PLAIN), dtype=bool)
    point, comma = np.full((2, len(cells)), np.nan)
    point[plain] = cells[plain].astype("float64[pyarrow]").to_numpy(dtype=float)
    comma[plain] = np.where(cells[plain].str.contains(".", regex=False), np.nan, point[plain])
    if not plain.all():
        point[~plain], comma[~plain] = np.array([readings(cell) for cell in cells[~plain]]).T
    values = np.array(point)
    values[np.isnan(point)] = comma[np.isnan(point)]
    doubtful = np.isfinite(point) & np.isfinite(comma) & (point != comma)
    if doubtful.any():
        points = (np.isnan(comma) & np.isfinite(point)).sum()
        commas = (np.isnan(point) & np.isfinite(comma)).sum()
        own = "." if points > 9 * commas else "," if commas > 9 * points else None
        mark = declared or (own if points or commas else usual)
        if mark is None:
            raise UndecidedError(int((codes == doubtful.argmax()).argmax()))
        values[doubtful] = (point if mark == "." else comma)[doubtful]
    return np.append(values, np.nan)[codes]
