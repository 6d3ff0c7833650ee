"""What a study takes each of its tables for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from estimation.data.assembly.keys import Coded, combined
from estimation.data.assembly.sources import Files, Part, parts_of
from estimation.data.spec import DataSpec, Items, Reading, Wave
from estimation.errors import DataError
from estimation.study.proposal.inventory import parts_in, read_part, title
from estimation.study.proposal.layout import Kind


@dataclass(frozen=True)
class Use:
    """``where`` is the place in ``[data]`` that names the table, and ``reading`` has its keys on
    how to read it. A table that cannot be read has a ``problem`` in place of its counts."""

    part: Part
    kind: Kind
    where: tuple[str | int, ...] = ()
    reading: dict[str, Any] | None = None
    rows: int | None = None
    households: int | None = None
    columns: tuple[str, ...] = ()
    problem: str = ""

    @property
    def title(self) -> str:
        return title(self.part)


def uses_of(spec: DataSpec, files: Files, names: Sequence[str]) -> list[Use]:
    """Of each table in the files ``names``; those that the study does not name come last."""
    every, found = parts_in(sorted(names), files), []
    for kind, where, source in _sources(spec):
        keys = source.model_dump(include=set(Reading.model_fields), exclude_defaults=True)
        keys = {key: value for key, value in keys.items() if key not in ("file", "member")}
        for file, member in parts_of(source, files):
            if file in names:
                part = (file, member if (file, member) in every else None)
                found.append(_counted(Use(part, kind, where, keys), files, source, spec))
    taken = {use.part for use in found}
    rest = (Use(part, "unused") for part in every if part not in taken)
    return [*found, *(_counted(use, files, Reading(), spec) for use in rest)]


def _sources(spec: DataSpec) -> Iterator[tuple[Kind, tuple[str | int, ...], Reading]]:
    owners: dict[tuple[str | int, ...], DataSpec | Wave] = {(): spec}
    owners |= {("waves", at): wave for at, wave in enumerate(spec.waves)}
    for place, owner in owners.items():
        yield "households", place, owner
        yield from (("items", (*place, "items", at), each) for at, each in enumerate(owner.items))
        yield from (("joins", (*place, "joins", at), each) for at, each in enumerate(owner.joins))
    if spec.goods_file:
        yield "codes", ("goods_file",), spec.goods_file
    if spec.price_file:
        yield "prices", ("price_file",), spec.price_file


def _counted(use: Use, files: Files, source: Reading, spec: DataSpec) -> Use:
    try:
        table = read_part(use.part, files, use.reading or {})
    except DataError as error:
        return replace(use, problem=str(error))
    key = source.household if isinstance(source, Items) and source.household else spec.household
    households = len(table) if use.kind == "households" else None
    if use.kind in ("households", "items", "joins") and key and all(map(table.matches, key)):
        households = int(combined([Coded.of(table, name).codes for name in key]).max()) + 1
    return replace(use, rows=len(table), households=households, columns=tuple(table.columns))
