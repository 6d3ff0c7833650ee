"""Proposes a study for some files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike, fspath
from typing import Any

import pandas as pd

from estimation.data.assembly.joins import joined
from estimation.data.assembly.keys import Coded
from estimation.data.assembly.schemes import COICOP, likeliest, schemes
from estimation.data.assembly.sources import DISK, Files, Part
from estimation.data.tables.table import Table
from estimation.errors import AmbiguityError, DataError, EngelError
from estimation.phrases import listed, quoted
from estimation.progress import tracked
from estimation.study.proposal import layout as layouts
from estimation.study.proposal.design import guess_areas, guess_design
from estimation.study.proposal.inventory import Found, parts_in, read_part, title
from estimation.study.proposal.layout import Kinds, Layout, Use
from estimation.study.proposal.roles import guess_price_roles
from estimation.study.proposal.waves import renaming

__all__ = ["propose_study"]

Path = str | PathLike[str]
_BUDGET = ("shares", "spending", "total", "prices", "blank")


@dataclass
class Proposal:
    """``data`` is the study's ``[data]``, and ``notes`` say what is left open."""

    data: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def tables(self) -> dict[str, Any]:
        """Without any analysis."""
        data = self.data
        dated = data.get("period") or any("period" in wave for wave in data.get("waves", ()))
        priced = data.get("deflator") or data.get("prices") or self.unit_values
        return {"data": data} | ({"select": {"real": True}} if dated and priced else {})

    @property
    def study(self) -> dict[str, Any]:
        return self.tables | {"summary": {}, "curves": {}}

    @property
    def unit_values(self) -> bool:
        owners = (self.data, *self.data.get("waves", ()))
        return any("quantity" in items for owner in owners for items in owner.get("items", ()))


def propose_study(data: Path | Sequence[Path] | pd.DataFrame) -> dict[str, Any]:
    """A study for one file, several, or a DataFrame, as a dict that ``run`` takes.

    It holds what each file is for, the roles of the columns and the survey's design, as far as they
    can be told. What cannot be told is left out, and ``run`` then asks for it.
    """
    if not isinstance(data, pd.DataFrame):
        return propose_files([data] if isinstance(data, str | PathLike) else data).study
    proposal, found = Proposal(), Found((("", None),), (Table.from_frame(data),))
    if layouts.lay_out([found], {}).items:
        raise DataError(
            "The DataFrame has a row for each purchase, and `run` takes one for each household. "
            "Save it as a file, and pass its path."
        )
    _add_roles(proposal, Layout(found))
    return proposal.study


def propose_files(paths: Sequence[Path]) -> Proposal:
    names = [file for path in paths for file in DISK.matching(fspath(path))]
    if not names:
        raise DataError("No files were given. Pass a path, several paths, or a DataFrame.")
    return propose(list(dict.fromkeys(names)), DISK)


def propose(
    names: Sequence[str],
    files: Files,
    kinds: Kinds | None = None,
    readings: Mapping[Part, Mapping[str, Any]] | None = None,
) -> Proposal:
    """``kinds`` say what some tables are for, and ``readings`` how some are read."""
    kinds, proposal = kinds or {}, Proposal()
    tables: list[Found] = []
    parts = [part for part in parts_in(sorted(names), files) if kinds.get(part) != "unused"]
    failures: list[tuple[Found, EngelError]] = []
    for part in tracked(parts, "Reading files"):
        keys = (readings or {}).get(part, {})
        try:
            found = Found((part,), (read_part(part, files, keys),), keys)
        except DataError as error:
            failures.append((Found((part,), (), keys), error))
            continue
        if not any(found.table.frame.equals(other.table.frame) for other in tables):
            tables.append(found)
        else:
            proposal.notes.append(f"{quoted(title(part))} is not used: it is a copy of another.")
    asked = [found for found, error in failures if isinstance(error, AmbiguityError)]
    if not tables and not asked:
        raise failures[0][1] if failures else DataError("No file is left to use. Choose one.")
    proposal.notes += [str(error) for _, error in failures]
    # The study names a file that poses a question, so that it is asked.
    for found in asked:
        if kinds.get(found.parts[0]) == "households" or not tables:
            return Proposal(found.source(files), proposal.notes)
    layout, rest = _add_files(proposal, tables, kinds, files)
    _add_roles(proposal, layout)
    rest = [found for found in rest if not _add_extra(proposal, layout, found, kinds, files)]
    proposal.notes += [layouts.unused_note(found, layout) for found in rest]
    for found in asked:
        if (kind := kinds.get(found.parts[0])) in ("items", "joins"):
            proposal.data.setdefault(kind, []).append(found.source(files))
        elif kind == "prices":
            proposal.data["price_file"] = found.source(files)
    if layout.items and "goods_file" not in proposal.data:
        _add_goods(proposal, layout.items)
    return proposal


def _add_files(
    proposal: Proposal, tables: list[Found], kinds: Kinds, files: Files
) -> tuple[Layout, list[Found]]:
    """Returns the layout that the roles are to follow, and the tables that it has no use for."""
    years = sorted({found.year for found in tables if found.year})
    waves = {
        y: layouts.lay_out([f for f in tables if f.year == y], kinds)
        for y in years * (len(years) > 1)
    }
    waves = {y: wave for y, wave in waves.items() if wave.items or _has_budgets(wave, kinds)}
    mains = [wave.households for wave in waves.values() if wave.households]
    simple = not any(wave.items or wave.joins for wave in waves.values())
    if len(waves) < 2 or (
        simple and all("period" in m.roles and m.names == mains[0].names for m in mains)
    ):
        layout = layouts.lay_out(tables, kinds)
        proposal.data |= _sources(layout, files) | _key(layout)
        return layout, layout.rest
    model = waves[max(waves)]
    proposal.data |= {"waves": []} | _key(model)
    for year, wave in waves.items():
        differs = wave.households and model.households and wave is not model
        own = (_matched(proposal, wave, model) if differs else {}) | _sources(wave, files)
        if not (wave.households and "period" in wave.households.roles):
            own["period"] = year
        proposal.data["waves"].append(own)
    every = [use for wave in waves.values() for use in wave.items]
    rest = [f for f in tables if f.year not in waves] + [f for w in waves.values() for f in w.rest]
    return Layout(model.households, model.key, every, model.joins), rest


def _has_budgets(wave: Layout, kinds: Kinds) -> bool:
    main = wave.households
    return bool(main and (main.goods or "total" in main.roles or main.parts[0] in kinds))


def _matched(proposal: Proposal, wave: Layout, model: Layout) -> dict[str, Any]:
    assert wave.households
    assert model.households
    names = renaming(wave.households, model.households)
    if len(wave.key) == len(model.key) and wave.key != model.key:
        for _, roles in wave.items:
            roles.setdefault("household", wave.key)
        names |= {own: name for own, name in zip(wave.key, model.key, strict=True) if own != name}
    table, goods = wave.households.table, model.households.goods * (not model.items)
    if lacking := [quoted(g) for g in goods if not table.matches(g) and g not in names.values()]:
        proposal.notes.append(
            f"{quoted(title(wave.households.parts[0]))} has no {listed(lacking, word='or')}. If it "
            "calls them otherwise, pair the names (`rename`)."
        )
    return {"rename": names} if names else {}


def _sources(layout: Layout, files: Files) -> dict[str, Any]:
    uses = {"joins": layout.joins, "items": layout.items}
    return (layout.households.source(files) if layout.households else {}) | {
        key: [found.source(files) | roles for found, roles in own]
        for key, own in uses.items()
        if own
    }


def _key(layout: Layout) -> dict[str, Any]:
    return {"household": layout.key if layout.key[1:] else layout.key[0]} if layout.key else {}


def _add_roles(proposal: Proposal, layout: Layout) -> None:
    found = layout.households or layout.items[0][0] if layout.households or layout.items else None
    if found is None:
        return
    if layout.households is None:
        found = Found(found.parts[:1], (layouts.constant_columns(found.tables[0], layout.key),))
    for other, keys in layout.joins:
        if keys:
            found = Found(found.parts[:1], (joined(found.table, other.table, keys["on"], ""),))
    roles = dict(found.roles)
    if layout.items:
        roles = {key: value for key, value in roles.items() if key not in _BUDGET}
        roles["logs"] = [name for name in roles.get("logs", ()) if name in roles.values()]
    proposal.data |= {key: value for key, value in roles.items() if value}
    design, notes = guess_design(found.table, proposal.data)
    proposal.data |= design
    proposal.notes += notes
    cluster = design.get("cluster")
    gaps = any(found.table.column(p).isna().any() for p in filter(None, roles.get("prices", ())))
    areas = guess_areas(found.table, cluster if isinstance(cluster, str) else None)
    if areas and (proposal.unit_values or gaps):
        proposal.data["price_areas"] = areas
    if not (layout.items or found.goods):
        proposal.notes.append(
            "The goods cannot be told. Name their columns (`spending` or `shares`)."
        )
    if len({id(found) for found, _ in layout.items if found.year == layout.items[0][0].year}) > 1:
        proposal.notes.append(
            "If the item files cover different spans of time, give each (`days`)."
        )


def _add_extra(
    proposal: Proposal, layout: Layout, found: Found, kinds: Kinds, files: Files
) -> bool:
    """A table of prices, or of the items' goods."""
    data, kind, main = proposal.data, kinds.get(found.parts[0]), layout.households
    if kind in (None, "codes") and "goods_file" not in data:
        codes = layouts.item_codes(layout.items)
        if codes and (keys := layouts.guess_lookup(found, codes, certain=bool(kind))):
            data["goods_file"] = found.source(files) | keys
            return True
    if "price_file" in data or not main or kind not in (None, "prices"):
        return False
    if kind or layouts.is_price_file(found, main.table):
        data |= with_prices(data | {"price_file": found.source(files)}, main.table, found.table)
    return "price_file" in data


def with_prices(data: dict[str, Any], households: Table, prices: Table) -> dict[str, Any]:
    """``data`` with the roles of its price file's columns."""
    goods = data.get("shares") or data.get("spending") or []
    roles = guess_price_roles(prices, [goods] if isinstance(goods, str) else goods)
    data = data | {role: roles[role] for role in ("prices", "deflator") if role in roles}
    if roles["logs"]:
        data["logs"] = list(dict.fromkeys([*data.get("logs", ()), *roles["logs"]]))
    if "period" in roles:
        data["price_file"] = {"period": roles["period"]} | data["price_file"]
    regions = [c for c in prices.columns if c in households.columns and "region" in c.casefold()]
    return ({"region": regions[0]} if len(regions) == 1 else {}) | data


def _add_goods(proposal: Proposal, items: list[Use]) -> None:
    columns = [
        (table, roles["item"]) for f, roles in items if "item" in roles for table in f.tables
    ]
    codes = sorted({code for table, name in columns for code in Coded.of(table, name).labels})
    offered = schemes(codes, numeric=all(t.frame[name].dtype.kind in "if" for t, name in columns))
    if not (name := likeliest(codes, offered, columns[0][1] if columns else "")):
        proposal.notes.append("Sort the items into goods (`goods` or `goods_file`).")
        return
    proposal.data["goods"] = offered[name]
    if name not in (COICOP, "each"):
        proposal.notes.append(
            "The goods are only the items grouped by the start of their codes. Sort them by the "
            "survey's code book (`goods`), and leave out what is not spending (`exclude`)."
        )
