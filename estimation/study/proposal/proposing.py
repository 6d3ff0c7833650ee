"""Proposes a study for some files."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.assembly.keys import Coded
from estimation.data.assembly.schemes import COICOP, likeliest, schemes
from estimation.data.assembly.sources import DISK, Files, Part
from estimation.data.spec import DataSpec, Selection
from estimation.data.survey.rows import HOUSEHOLD
from estimation.data.survey.sampling import codes_of
from estimation.data.survey.survey import build_survey
from estimation.data.tables.profile import sample_of
from estimation.data.tables.table import Table
from estimation.demand.fit import MAX_GOODS
from estimation.errors import AmbiguityError, DataError, EngelError
from estimation.numerics.linear import independent_columns
from estimation.phrases import listed, quoted
from estimation.progress import tracked
from estimation.study.proposal import layout as layouts
from estimation.study.proposal.columns import ids_among, named, plain, without
from estimation.study.proposal.design import ENOUGH_VECTORS, guess_areas, guess_design
from estimation.study.proposal.inventory import Found, overlap, parts_in, read_part, title
from estimation.study.proposal.layout import Kinds, Layout, Use
from estimation.study.proposal.lookups import guess_lookup
from estimation.study.proposal.purchases import recall_column
from estimation.study.proposal.roles import guess_price_roles
from estimation.study.proposal.waves import SINGLE_ROLES, renaming, waves_of

__all__ = ["propose_study"]

Path = str | PathLike[str]
_MOST_MEANS = 5000
# Means come in clumps, within which a smoother would follow the drift over time.
_FOR_ROWS: dict[str, dict[str, Any]] = {
    "period": {"curves": {"method": "quadratic"}},
    "group mean": {"curves": {"method": "quadratic"}, "counterfactual": {"method": "linear"}},
}
_FOR_SYSTEMS = {"unit_free": True, "variance": "free-shares"}
_BUDGET = ("shares", "spending", "total", "prices", "blank")


@dataclass
class Proposal:
    """``data`` is the study's ``[data]``, and ``notes`` say what is left open."""

    data: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    row: str = HOUSEHOLD
    serves_a_system: bool = False

    @property
    def tables(self) -> dict[str, Any]:
        """With only those analyses that it has settings for."""
        data = self.data
        dated = data.get("period") or any("period" in wave for wave in data.get("waves", ()))
        priced = data.get("deflator") or data.get("prices") or self.unit_values
        real = {"select": {"real": True}} if (dated or self.row == "period") and priced else {}
        systems = {"demand": dict(_FOR_SYSTEMS)} if data.get("prices") or self.unit_values else {}
        return {"data": data} | real | deepcopy(_FOR_ROWS.get(self.row, {})) | systems

    @property
    def study(self) -> dict[str, Any]:
        """A table in it is run, so it has no ``[demand]`` that may well fail."""
        tables = {k: v for k, v in self.tables.items() if k != "demand" or self.serves_a_system}
        return tables | {"summary": {}, "curves": tables.get("curves", {})}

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
    _add_roles(proposal, found, found.table, items=False)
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
    if waves := waves_of(tables, kinds):
        layout = _add_waves(proposal, waves, tables, files)
    else:
        layout = layouts.lay_out(tables, kinds)
        if not (layout.households or layout.items):
            raise DataError("One file must hold the households or their purchases. Choose which.")
        proposal.data |= _sources(layout, files) | _key(layout)
        _add_roles(proposal, layout.whole, layout.whole.table, items=bool(layout.items))
    rest = [found for found in layout.rest if not _add_extra(proposal, layout, found, kinds, files)]
    proposal.notes += [layouts.unused_note(found, layout) for found in rest]
    for found in asked:
        if (kind := kinds.get(found.parts[0])) in ("items", "joins"):
            proposal.data.setdefault(kind, []).append(found.source(files))
        elif kind == "prices":
            proposal.data["price_file"] = found.source(files)
    if layout.items and "goods_file" not in proposal.data:
        _add_goods(proposal, layout.items)
    proposal.notes += [
        f"The rows of {quoted(title(found.parts[0]))} may be for different spans of time: see "
        f"{quoted(column)}. If so, split it into a file for each, or choose another value."
        for found, _ in layout.items
        if (column := recall_column(found.tables[0]))
    ]
    return proposal


def _add_waves(
    proposal: Proposal, waves: dict[int | str, Layout], tables: list[Found], files: Files
) -> Layout:
    """The last wave is the model. Returns its layout, with the items of all."""
    model, entries = list(waves.values())[-1], []
    common = model.whole.table.columns
    for tag, wave in waves.items():
        names = _matched(proposal, wave, model)
        entries.append(_sources(wave, files) | ({"rename": names} if names else {}))
        if "period" not in wave.whole.roles and not str(tag).startswith(" "):
            entries[-1]["period"] = tag
        common = [c for c in common if wave.whole.table.matches(c) or c in names.values()]
    proposal.data |= {"waves": entries} | _key(model)
    shared = without(model.whole.table, set(model.whole.table.columns) - set(common))
    ids, first = ids_among(common), next(iter(waves.values())).whole.table
    if ids and all(map(first.matches, ids)) and overlap(first, shared, ids) > 0.2:
        proposal.data.setdefault("household", ids if ids[1:] else ids[0])
    _add_roles(proposal, model.whole, shared, items=bool(model.items))
    used = {part for wave in waves.values() for found in wave.used for part in found.parts}
    rest = [found for found in tables if found.parts[0] not in used]
    return Layout(
        model.households, model.key, [u for w in waves.values() for u in w.items], [], rest
    )


def _matched(proposal: Proposal, wave: Layout, model: Layout) -> dict[str, str]:
    """What the wave's own columns are to be called."""
    if len(wave.key) == len(model.key) and wave.key != model.key:
        for _, roles in wave.items:
            roles.setdefault("household", wave.key)
    if not wave.households:
        return {}
    table, name = wave.households.table, quoted(title(wave.households.parts[0]))
    names = {
        own: new for own, new in renaming(wave.whole, model.whole).items() if table.matches(own)
    }
    if len(wave.key) == len(model.key):
        names |= {own: new for own, new in zip(wave.key, model.key, strict=True) if own != new}
    goods = [] if model.items else model.whole.goods
    if paired := [f"{quoted(own)} as {quoted(new)}" for own, new in names.items() if new in goods]:
        proposal.notes.append(f"From {name} come {listed(paired)}. Check those pairs (`rename`).")
    known = [*wave.whole.table.columns, *names.values()]
    if lacking := [quoted(good) for good in goods if not named(known, re.escape(plain(good)))]:
        proposal.notes.append(
            f"{name} has no {listed(lacking, word='or')}. If it calls them otherwise, pair the "
            "names (`rename`)."
        )
    return names


def _sources(layout: Layout, files: Files) -> dict[str, Any]:
    uses = {"joins": layout.joins, "items": layout.items}
    return (layout.households.source(files) if layout.households else {}) | {
        key: [found.source(files) | roles for found, roles in own]
        for key, own in uses.items()
        if own
    }


def _key(layout: Layout) -> dict[str, Any]:
    return {"household": layout.key if layout.key[1:] else layout.key[0]} if layout.key else {}


def _add_roles(proposal: Proposal, found: Found, shared: Table, *, items: bool) -> None:
    """``shared`` has the columns that every wave has. Another would cost the others their rows."""
    roles = {
        role: names
        for role, names in found.roles.items()
        if not (items and role in _BUDGET) and (role not in SINGLE_ROLES or shared.matches(names))
    }
    held = [name for role, own in roles.items() if role != "logs" for name in np.ravel(own)]
    roles["logs"] = [name for name in roles.get("logs", ()) if name in held]
    proposal.data |= {role: names for role, names in roles.items() if names}
    if found.goods and not items and len(found.table) < _MOST_MEANS:
        with suppress(EngelError):
            survey = build_survey(found.table, DataSpec(**found.roles), Selection())
            proposal.row = survey.row
    proposal.serves_a_system = not items and _prices_vary(found.table, roles)
    design, notes = guess_design(shared, proposal.data)
    proposal.data |= design
    proposal.notes += notes
    cluster, prices = design.get("cluster"), filter(None, roles.get("prices", ()))
    gaps = any(found.table.column(price).isna().any() for price in prices)
    areas = guess_areas(shared, cluster if isinstance(cluster, str) else None)
    if areas and (proposal.unit_values or gaps):
        proposal.data["price_areas"] = areas
        if (
            proposal.unit_values
            and not design
            and codes_of(shared, areas).max() + 1 >= ENOUGH_VECTORS
        ):
            proposal.data["cluster"] = areas
    if not (items or found.goods):
        proposal.notes.append(
            "The goods cannot be told. Name their columns (`spending` or `shares`)."
        )


def _prices_vary(table: Table, roles: dict[str, Any]) -> bool:
    """Whether every good has a price, and the prices differ in all the ways that a system needs."""
    names = roles.get("prices", ())
    if not (2 <= len(names) <= MAX_GOODS and all(names)):
        return False
    sample = sample_of(table)
    with np.errstate(all="ignore"), suppress(EngelError):
        columns = {name: sample.numbers(name).values for name in names}
        logs = np.column_stack([v if n in roles["logs"] else np.log(v) for n, v in columns.items()])
        logs = np.unique(logs[np.isfinite(logs).all(axis=1)], axis=0)
        design = np.column_stack([np.ones(len(logs)), logs])
        return len(logs) > 4 * len(names) and all(independent_columns(design, design[:, 0]))
    return False


def _add_extra(
    proposal: Proposal, layout: Layout, found: Found, kinds: Kinds, files: Files
) -> bool:
    """A table of prices, or of the items' goods."""
    data, kind, main = proposal.data, kinds.get(found.parts[0]), layout.households
    if kind in (None, "codes") and "goods_file" not in data:
        keys = guess_lookup(found.table, layout.items, certain=bool(kind))
        if keys:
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
    regions = named(set(prices.columns) & set(households.columns), r".*region.*|state|province")
    return ({"region": regions[0]} if len(regions) == 1 else {}) | data


def _add_goods(proposal: Proposal, items: list[Use]) -> None:
    columns = [
        (table, roles["item"]) for f, roles in items if "item" in roles for table in f.tables
    ]
    codes = sorted({code for table, name in columns for code in Coded.of(table, name).labels})
    numeric = all(table.frame[name].dtype.kind in "if" for table, name in columns)
    offered = schemes(codes, numeric=numeric)
    if not (name := likeliest(codes, offered, columns[0][1] if columns else "", numeric=numeric)):
        proposal.notes.append("Sort the items into goods (`goods` or `goods_file`).")
        return
    proposal.data["goods"] = offered[name]
    if name == COICOP:
        proposal.notes.append("The codes are taken for COICOP's. Check that in the code book.")
    elif name != "each":
        proposal.notes.append(
            "The goods are only the items grouped by the start of their codes. Sort them by the "
            "survey's code book (`goods`), and leave out what is not spending (`exclude`)."
        )
