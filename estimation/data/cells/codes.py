"""Codes: ids, regions and items, which are text even where they look like numbers."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from estimation.data.cells.numbers import readings

# As a number it would lose a zero, a plus, an E or its last digits.
LOSSY = r"[+-]?0[0-9].*|\+[0-9.]+|-0|-?[0-9]{16,}|[0-9]+[eE][0-9]+"


def _value(code: str) -> Decimal | str:
    """What two spellings of one code share."""
    if re.fullmatch(r"[+-]?[0-9]+(\.[0-9]+)?", code):
        return Decimal(code)
    point, comma = readings(code) if re.fullmatch(r"[-0-9.,' ]+", code) else (math.nan,) * 2
    value = comma if math.isnan(point) else point
    return code.casefold() if math.isnan(value) else Decimal(repr(value))


def meet(wanted: Sequence[str], offered: Sequence[str]) -> list[int]:
    """For each of the distinct codes ``wanted``, its position among those ``offered``, or -1.

    A code meets its own spelling. Failing that, 01 meets 1 and NORTH meets North, but only where
    neither side has a second such spelling.
    """
    exact = {code: position for position, code in enumerate(offered)}
    if all(code in exact for code in wanted):
        return [exact[code] for code in wanted]
    ours, theirs = list(map(_value, wanted)), list(map(_value, offered))
    our_counts, their_counts = Counter(ours), Counter(theirs)
    alike = {
        value: position
        for position, value in enumerate(theirs)
        if their_counts[value] == 1 and (our_counts[value] == 1 or isinstance(value, str))
    }
    return [exact.get(code, alike.get(v, -1)) for code, v in zip(wanted, ours, strict=True)]


def spellings(code: str, offered: Sequence[str]) -> list[str]:
    """Those that could be meant by it."""
    return [other for other in offered if _value(other) == _value(code)]
