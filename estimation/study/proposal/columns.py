"""What a proposal sees of a table: its names, and a sample of its numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from estimation.data.tables.table import Table
from estimation.numerics.arrays import Array

LOG = r"(?:ln|log)[_. ]?"
_ID = (
    r"(?:id|ident|no|n|num|cod)?_?(?:hh|hhd|hhold|household|hog|hogar|menage|haushalt|dwelling)"
    r"_?(?:id|no|num|number|nr|code|key)?|(?:new|cu|fam|family|case|h|panel)?_?id|folio\w*|serial|cu"
    r"|\w*hhid\w*|id(?:ent)?_?men"
)


def numbers_in(sample: Table) -> dict[str, Array]:
    return {name: sample.numbers(name).values for name in sample.columns if sample.is_numeric(name)}


def plain(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def named(names: Iterable[str], pattern: str) -> list[str]:
    return [name for name in names if re.fullmatch(pattern, plain(name))]


def by_name(names: Sequence[str], patterns: Sequence[str]) -> str | None:
    """``patterns`` run from the most telling to the least. Two that fit as well give none."""
    for pattern in patterns:
        for prefix in ("", LOG):
            if found := named(names, f"{prefix}(?:{pattern})"):
                return found[0] if len(found) == 1 else None
    return None


def varied(values: Array) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 2


def ids_among(names: Iterable[str]) -> list[str]:
    """Those that are named as a household's id, or as a part of one."""
    return named(names, _ID)


def without(table: Table, names: Iterable[str]) -> Table:
    return replace(table, frame=table.frame.drop(columns=list(names)))
