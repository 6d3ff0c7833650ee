"""Ready ways to sort items into goods: COICOP's divisions, or the codes' first characters."""

import re
from collections.abc import Sequence

Goods = dict[str, list[str]]
COICOP = "coicop"
MOST_GOODS = 30
# The two versions (United Nations, 1999 and 2018) part the twelfth differently.
_DIVISIONS = (
    "food",
    "alcohol and tobacco",
    "clothing",
    "housing",
    "furnishings",
    "health",
    "transport",
    "communication",
    "recreation",
    "education",
    "restaurants and hotels",
    "miscellaneous",
)


def schemes(codes: Sequence[str], *, numeric: bool) -> dict[str, Goods]:
    """Those that give a few goods: "each", "coicop", and numbers of characters from "1" on.

    ``numeric`` codes have lost their leading zeros.
    """
    own = sorted(set(filter(None, codes)), key=lambda code: (len(code) * numeric, code))
    width = max(map(len, own), default=0) * numeric
    codes = [code.zfill(width) for code in own]
    found = {"each": {code: [code] for code in own}, COICOP: _divisions(codes)}
    # Words have no first digits.
    numbered = all(re.search(r"\d", code) for code in codes[:: max(1, len(codes) // 20)])
    for length in range(1, min(max(map(len, codes), default=0), 6) if numbered else 0):
        starts = dict.fromkeys(code[:length].upper() for code in codes)
        goods = {f"Codes {start}*": [start + "*" * (len(start) == length)] for start in starts}
        if len(goods) != len(found.get(str(length - 1), ())) and not set("".join(starts)) & set(
            "*?["
        ):
            found[str(length)] = goods
    return {name: goods for name, goods in found.items() if 1 < len(goods) <= MOST_GOODS}


def _divisions(codes: list[str]) -> Goods:
    """For codes such as 01.1.1, 0111, 1.1.1 or CP0111."""
    starts: dict[int, dict[str, None]] = {}
    for code in codes:
        if match := re.match(r"([A-Za-z_]*)(\d\d|\d(?=\.))", code):
            rule = match[0] + ("*" if len(match[2]) == 2 else ".*")
            if 1 <= int(match[2]) <= 13:
                starts.setdefault(min(int(match[2]), 12), {})[rule] = None
    if 1 not in starts:
        return {}
    return {_DIVISIONS[number - 1]: list(starts[number]) for number in sorted(starts)}


def likeliest(
    codes: Sequence[str], offered: dict[str, Goods], column: str, *, numeric: bool
) -> str | None:
    """COICOP only if the column is called so, or nearly all its divisions and no others occur
    in codes of several levels. Plain numbers could be any list's."""
    if COICOP in offered:
        starts = (re.match(r"[A-Za-z_]*(\d\d?)", code) for code in filter(None, codes))
        inside = all(start and 1 <= int(start[1]) <= 15 for start in starts)
        levels = not numeric and max(map(len, codes)) > 2
        if COICOP in column.casefold() or (inside and levels and len(offered[COICOP]) >= 10):
            return COICOP
    others = [name for name in offered if name != COICOP]
    return next((name for name in others if len(offered[name]) >= 3), next(iter(others), None))
