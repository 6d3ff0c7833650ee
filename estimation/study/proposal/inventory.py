"""The tables in some files, and the keys that they have in common."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from estimation.data.assembly.keys import repeated_row, rows_in
from estimation.data.assembly.sources import Files, Part, bare, parts_of
from estimation.data.assembly.stacking import stacked
from estimation.data.files import limits
from estimation.data.files.reading import members_of, tables_among
from estimation.data.spec import Reading
from estimation.data.tables.profile import sample_of
from estimation.data.tables.table import Table
from estimation.errors import DataError
from estimation.phrases import counted, quoted
from estimation.study.proposal.columns import ids_among, without
from estimation.study.proposal.design import replicate_families
from estimation.study.proposal.roles import guess_roles

MOST_TABLES = 200


@dataclass(frozen=True, eq=False)
class Found:
    """One table, or several alike that are to be stacked."""

    parts: tuple[Part, ...]
    tables: tuple[Table, ...]
    reading: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def table(self) -> Table:
        with limits.allowing_item_files():
            return stacked([(title(p), t) for p, t in zip(self.parts, self.tables, strict=True)])

    @cached_property
    def roles(self) -> dict[str, Any]:
        """As a table of households."""
        weights = (name for names in replicate_families(self.table).values() for name in names)
        return guess_roles(without(self.table, {*weights, *ids_among(self.table.columns)}))

    @property
    def goods(self) -> list[str]:
        return self.roles.get("spending") or self.roles.get("shares") or []

    @property
    def names(self) -> frozenset[str]:
        return frozenset(name.casefold() for name in self.tables[0].columns)

    @property
    def path(self) -> list[str]:
        """Its last folders, and its name."""
        file, member = self.parts[0]
        return [name for name in re.split(r"[/\\]", f"{file}/{member or ''}") if name][-3:]

    def source(self, files: Files) -> dict[str, Any]:
        """``file`` and ``member``. Members go by a pattern where one fits them and no other."""
        paths = list(dict.fromkeys(file for file, _ in self.parts))
        members = list(dict.fromkeys(member for _, member in self.parts if member))
        source: dict[str, Any] = {"file": paths if paths[1:] else paths[0], **self.reading}
        for pattern in {
            re.sub(r"\d+", "*", bare(member)) for member in members * (len(members) > 1)
        }:
            if set(parts_of(Reading(**source, member=pattern), files)) == set(self.parts):
                return source | {"member": pattern}
        return source | ({"member": members if members[1:] else members[0]} if members else {})

    def __add__(self, other: "Found") -> "Found":
        return Found(self.parts + other.parts, self.tables + other.tables, self.reading)


def title(part: Part) -> str:
    return bare(part[1] or part[0])


def parts_in(names: Sequence[str], files: Files) -> list[Part]:
    """A zip of one table needs no member to be named."""
    parts: list[Part] = []
    for file in names:
        members = sorted(tables_among(members_of(files.path(file))))
        parts += [(file, member) for member in members] if members[1:] else [(file, None)]
    if len(parts) > MOST_TABLES:
        raise DataError(
            f"There are {counted(len(parts), 'table')} in {quoted(bare(names[0]))} and the rest, "
            f"and the limit is {MOST_TABLES}. Keep those that you need."
        )
    return parts


def read_part(part: Part, files: Files, keys: Mapping[str, Any]) -> Table:
    """What is too large for households may yet be an item file."""
    reading = Reading(**keys, member=part[1])
    try:
        return files.read(part[0], reading)
    except limits.LimitError:
        with limits.allowing_item_files():
            return files.read(part[0], reading)


def common_key(parent: Table, child: Table) -> tuple[list[str], list[str]] | None:
    """The fewest columns that tell the rows of ``parent`` apart, and by which most rows of
    ``child`` find theirs. They come in each table's spelling."""
    sample = sample_of(child)
    shared = [name for name in parent.columns if len(child.matches(name)) == 1]
    shared = [name for name in shared if _could_be_key(parent, name)]
    shared = sorted(shared, key=lambda name: not ids_among([name]))[:8]
    ours, theirs = ids_among(parent.columns), ids_among(child.columns)
    pairs = [
        *(
            (list(key), list(map(child.find, key)))
            for n in (1, 2, 3, 4)
            for key in combinations(shared, n)
        ),
        *(([a], [b]) for a in ours for b in theirs if a not in shared and not parent.matches(b)),
    ]
    counts = {name: parent.frame[name].nunique() for name in (*shared, *ours)}
    for key, own in pairs:
        enough = np.prod([float(counts[name]) for name in key]) >= len(parent)
        unique = enough and repeated_row(parent, key) is None
        if unique and (rows_in(parent, key, sample, own) >= 0).mean() >= 0.5:
            return key, own
    return None


def _could_be_key(table: Table, name: str) -> bool:
    cells = table.frame[name].iloc[:2000]
    return bool(cells.notna().all() and (cells.dtype.kind != "f" or (cells % 1 == 0).all()))


def overlap(first: Table, second: Table, key: Sequence[str]) -> float:
    """The part of the second's rows whose ``key`` the first has too."""
    theirs = replace(first, frame=first.frame[list(map(first.find, key))].drop_duplicates())
    return float((rows_in(theirs, key, sample_of(second), key) >= 0).mean())
