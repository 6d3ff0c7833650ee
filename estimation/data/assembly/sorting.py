"""Sorts items into goods: by code, range, prefix, or a table."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from estimation.data.cells.codes import meet
from estimation.errors import StudyError
from estimation.numerics.arrays import Index, Mask
from estimation.phrases import listed, quoted

OTHER = "other"
EXCLUDED = -1
Rules = Sequence[str | int]


class Sorter:
    """``goods`` end with, or include, the one for items that no other claims."""

    def __init__(
        self, rules: Mapping[str, Rules], exclude: Rules, lookup: Mapping[str, str]
    ) -> None:
        """``lookup`` gives a code's good. The rules come first."""
        self._rules = {good: list(map(str, own)) for good, own in rules.items()}
        self._exclude, self._lookup = list(map(str, exclude)), lookup
        self.goods = list(dict.fromkeys([*rules, *lookup.values(), OTHER]))
        self._every = [*self._exclude, *(rule for own in self._rules.values() for rule in own)]
        self._used: set[str] = set()

    def sort(self, items: Sequence[str], *, numeric: bool) -> Index:
        """Each item's position in ``goods``, or ``EXCLUDED``."""
        if numeric and any(rule.startswith("0") for rule in self._every):
            # The rules show that codes which the file holds as numbers were padded.
            ends = (end for rule in self._every for end in rule.split("..") if end.isdigit())
            width = max(map(len, [*items, *ends]))
            items = [item.zfill(width) if item else item for item in items]
        excluded, goods = self._claimed(self._exclude, items), np.full(len(items), -2)
        for number, (good, rules) in enumerate(self._rules.items()):
            claimed = self._claimed(rules, items) & ~excluded
            if (twice := claimed & (goods >= 0)).any():
                raise StudyError(
                    f"Item {quoted(items[int(twice.argmax())])} is in both "
                    f"{quoted(self.goods[goods[twice.argmax()]])} and {quoted(good)}. Keep it in "
                    "one (`goods`)."
                )
            goods[claimed] = number
        listed_goods = [*map(self.goods.index, self._lookup.values()), self.goods.index(OTHER)]
        rest = np.array(listed_goods)[meet(items, list(self._lookup))]
        return np.where(excluded, EXCLUDED, np.where(goods >= 0, goods, rest))

    def notes(self) -> list[str]:
        """On the rules that no item has met so far."""
        idle = [quoted(rule) for rule in dict.fromkeys(self._every) if rule not in self._used]
        return [f"No item has the code {listed(idle, word='or')}."] * bool(idle)

    def _claimed(self, rules: list[str], items: Sequence[str]) -> Mask:
        claimed = np.zeros(len(items), dtype=bool)
        for rule in rules:
            if (found := _matches(rule, items)).any():
                self._used.add(rule)
                claimed |= found
        return claimed


def _matches(rule: str, items: Sequence[str]) -> Mask:
    if rule in items:
        return np.array([item == rule for item in items])
    low, dots, high = (part.strip().casefold() for part in rule.partition(".."))
    codes = [item.casefold() for item in items]
    if not dots and set(rule) & set("*?"):
        return np.array([bool(code) and fnmatchcase(code, low) for code in codes])
    if not dots:
        return np.arange(len(items)) == meet([rule], items)[0]
    if low.isdigit() and high.isdigit() and any(0 < len(code) <= len(high) for code in codes):
        inside = [code.isdigit() and int(low) <= int(code) <= int(high) for code in codes]
        ordered = int(low) <= int(high)
    else:  # An end takes in the longer codes that start with it.
        inside = [bool(code) and low <= code and code[: len(high)] <= high for code in codes]
        ordered = low <= high
    if not (low and high and ordered):
        raise StudyError(f'{quoted(rule)} is no range. Write the lower code first, as "01..09".')
    return np.array(inside)
