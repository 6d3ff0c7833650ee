"""What each of a survey's tables is for, and how it meets the households."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from estimation.data.assembly.households import one_row_each
from estimation.data.assembly.joins import joined
from estimation.data.assembly.keys import repeated_row
from estimation.data.assembly.sources import Part
from estimation.data.tables.table import Table
from estimation.errors import DataError
from estimation.phrases import listed, quoted
from estimation.study.proposal.columns import ids_among, named, without
from estimation.study.proposal.design import buyers_key
from estimation.study.proposal.inventory import Found, common_key, overlap, title
from estimation.study.proposal.purchases import guess_items, is_no_spending

Kind = Literal["households", "items", "joins", "prices", "codes", "unused"]
Kinds = Mapping[Part, Kind]
Use = tuple[Found, dict[str, Any]]


@dataclass
class Layout:
    """Each use has its table, and its keys in the study. ``rest`` has found no use so far."""

    households: Found | None = None
    key: list[str] = field(default_factory=list)
    items: list[Use] = field(default_factory=list)
    joins: list[Use] = field(default_factory=list)
    rest: list[Found] = field(default_factory=list)

    @property
    def used(self) -> list[Found]:
        return [*filter(None, [self.households]), *(found for found, _ in self.items + self.joins)]

    @cached_property
    def whole(self) -> Found:
        """The households with their joins, or those of an item file that comes alone."""
        found = self.households or self.items[0][0]
        table = found.table if self.households else _buyers_in(found.tables[0], self.key)
        for other, keys in self.joins:
            with suppress(DataError, KeyError):  # The study names it, and says what is wrong.
                table = joined(table, other.table, keys["on"], "")
        return (
            found if self.households and table is found.table else Found(found.parts[:1], (table,))
        )


def lay_out(tables: Sequence[Found], kinds: Kinds) -> Layout:
    """``kinds`` are the user's word, and outrank any guess."""

    def kind(found: Found) -> Kind | None:
        return kinds.get(found.parts[0])

    modules = [found for found in tables if _is_module(found, tables, kinds)]
    groups = _alike([found for found in tables if found not in modules], kinds)
    chosen = [found for found in groups if kind(found) == "households"]
    open_ = [found for found in groups if not kind(found)]
    if modules and not chosen:
        open_ = [f for f in open_ if any(_has_buyers(f.table, each.table) for each in modules)]
    main = sum(chosen[1:], chosen[0]) if chosen else max(open_, key=_weight_of, default=None)
    layout = Layout(main)
    for found in (*modules, *(found for found in groups if found not in (main, *chosen))):
        if not _place(layout, found, kind(found), is_module=found in modules):
            layout.rest.append(found)
    layout.items = _stacked(layout.items, layout.key)
    return layout


def _alike(tables: list[Found], kinds: Kinds) -> list[Found]:
    """Tables with the same columns are stacked, and so are numbered ones with mostly the same."""
    groups: list[Found] = []
    for found in tables:
        for at, group in enumerate(groups):
            stems = {re.sub(r"\d+", "", title(each.parts[0])) for each in (group, found)}
            alike = len(group.names & found.names) / len(group.names | found.names)
            same = kinds.get(group.parts[0]) == kinds.get(found.parts[0])
            if same and (alike == 1 or (len(stems) == 1 and alike > 0.7)):
                groups[at] += found
                break
        else:
            groups.append(found)
    return groups


def _is_module(found: Found, tables: Sequence[Found], kinds: Kinds) -> bool:
    """Where no column is named as an id, another table may show which is."""
    if (kind := kinds.get(found.parts[0])) or is_no_spending(title(found.parts[0])):
        return kind == "items"
    if ids_among(found.table.columns):
        return guess_items(found.table, buyers_key(found.table)) is not None
    others = (other for other in tables[:20] if other.names != found.names)
    keys = (common_key(other.table, found.table) for other in others)
    return any(key and guess_items(found.table, key[1]) is not None for key in keys)


def _has_buyers(table: Table, purchases: Table) -> bool:
    """A list of the items meets the purchases too, but by their codes. Ids that repeat where they
    should not are for the study to explain."""
    if ids := ids_among(purchases.columns):
        key = common_key(table, purchases)
        return bool(ids_among(key[1])) if key else all(map(table.matches, ids))
    key = common_key(table, purchases)
    return key is not None and guess_items(purchases, key[1]) is not None


def _weight_of(found: Found) -> tuple[Any, ...]:
    """Households have budgets, or weights and sizes; their id is unique, unlike a person's."""
    ids = ids_among(found.table.columns)
    unique = bool(ids) and repeated_row(found.table, ids) is None
    roles = {"total", "weight", "size", "income"} & set(found.roles)
    return len(found.goods) > 1, unique, len(roles), len(found.table.columns) > 2, len(found.table)


def _place(layout: Layout, found: Found, kind: Kind | None, *, is_module: bool) -> bool:
    main = layout.households.table if layout.households else None
    key = common_key(main, found.table) if main else None
    if is_module:
        own = key[1] if key else buyers_key(found.table)
        layout.key = layout.key or (key[0] if key else own)
        roles = guess_items(found.table, own, certain=True) or {}
        layout.items.append(
            (found, roles | ({"household": own} if own and own != layout.key else {}))
        )
        return True
    if main is None or kind not in (None, "joins") or (not kind and is_price_file(found, main)):
        return False
    back = common_key(found.table, main)
    if key and key[0] == key[1] and repeated_row(found.table, key[1]) is None:
        back = key
    on = back[1] if back and all(found.table.matches(name) for name in back[1]) else []
    if on or kind:
        layout.joins.append((found, {"on": on} if on else {}))
    return bool(on or kind)


def _stacked(items: list[Use], key: list[str]) -> list[Use]:
    """Files of other items, or of the same households, are modules, which may differ in their
    recall periods."""
    groups: list[Use] = []
    for found, roles in items:
        own = roles.get("household", key)
        for at, (group, theirs) in enumerate(groups):
            alike = own and "item" in roles and (group.names, theirs) == (found.names, roles)
            if (
                alike
                and overlap(group.tables[0], found.table, [roles["item"]]) > 0.5
                and all(overlap(table, found.table, own) < 0.5 for table in group.tables)
            ):
                groups[at] = group + found, roles
                break
        else:
            groups.append((found, roles))
    return groups


def is_price_file(found: Found, households: Table) -> bool:
    prices = named(found.table.columns, r"(?:ln|log)?_?(?:p_\w+|\w*(?:price|cpi|deflator|hicp)\w*)")
    called = re.search(r"(?i)price|cpi|preis|prix|precio", title(found.parts[0]))
    small = len(found.table) < len(households) and not ids_among(found.table.columns)
    return "period" in found.roles and small and bool(prices or called)


def unused_note(found: Found, layout: Layout) -> str:
    main = layout.households
    several = main and common_key(main.table, found.table)
    why = "several rows for a household, but no purchases" if several else "no key that fits"
    names = listed(quoted(title(part)) for part in found.parts)
    return f"{names} {'are' if found.parts[1:] else 'is'} not used, having {why}."


def _buyers_in(purchases: Table, key: Sequence[str]) -> Table:
    own = [name for name in key if purchases.matches(name)]
    if not own:
        return without(purchases, purchases.columns)
    return one_row_each(purchases, [*own, *named(purchases.columns, "year|wave")], set())
