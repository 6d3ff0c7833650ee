"""What each of a survey's tables is for, and how it meets the households."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from estimation.data.assembly.households import one_row_each
from estimation.data.assembly.keys import Coded, repeated_row
from estimation.data.assembly.sources import Part
from estimation.data.tables.profile import sample_of
from estimation.data.tables.table import Table
from estimation.phrases import quoted
from estimation.study.proposal.columns import ids_among, named, without
from estimation.study.proposal.inventory import Found, common_key, share_households, title
from estimation.study.proposal.purchases import guess_items

Kind = Literal["households", "items", "joins", "prices", "codes", "unused"]
Kinds = Mapping[Part, Kind]
Use = tuple[Found, dict[str, Any]]
_MOST_GOODS = 100


@dataclass
class Layout:
    """Each use has its table, and its keys in the study. ``rest`` has found no use so far."""

    households: Found | None = None
    key: list[str] = field(default_factory=list)
    items: list[Use] = field(default_factory=list)
    joins: list[Use] = field(default_factory=list)
    rest: list[Found] = field(default_factory=list)


def lay_out(tables: Sequence[Found], kinds: Kinds) -> Layout:
    """``kinds`` are the user's word, and outrank any guess."""

    def kind(found: Found) -> Kind | None:
        return kinds.get(found.parts[0])

    modules = [
        found
        for found in tables
        if kind(found) == "items" or (not kind(found) and guess_items(found.table, []) is not None)
    ]
    groups = _alike([found for found in tables if found not in modules], kinds)
    chosen = [found for found in groups if kind(found) == "households"]
    open_ = [found for found in groups if not kind(found)]
    if modules and not chosen:
        open_ = [f for f in open_ if any(_buyers(f.table, each.table) for each in modules)]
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
            overlap = len(group.names & found.names) / len(group.names | found.names)
            same = kinds.get(group.parts[0]) == kinds.get(found.parts[0])
            if same and (overlap == 1 or (len(stems) == 1 and overlap > 0.7)):
                groups[at] += found
                break
        else:
            groups.append(found)
    return groups


def _buyers(table: Table, purchases: Table) -> bool:
    """A list of the items meets the purchases too, but by their codes."""
    key = common_key(table, purchases)
    return bool(key and ids_among(key[1]))


def _weight_of(found: Found) -> tuple[Any, ...]:
    """Households have budgets, or weights and sizes; their id is unique, unlike a person's."""
    ids = ids_among(found.table.columns)
    unique = bool(ids) and repeated_row(found.table, ids) is None
    roles = {"total", "weight", "size", "income"} & set(found.roles)
    return len(found.goods) > 1, unique, len(roles), len(found.table.columns) > 2, len(found.table)


def _place(layout: Layout, found: Found, kind: Kind | None, *, is_module: bool) -> bool:
    main = layout.households.table if layout.households else None
    key = common_key(main, found.table) if main else None
    if kind in (None, "items") and (is_module or key):
        own = key[1] if key else ids_among(found.table.columns)
        ours = key[0] if key else layout.key or (own if main is None else [])
        if (roles := guess_items(found.table, own, certain=is_module)) is not None:
            layout.key = layout.key or ours
            layout.items.append((found, roles | ({"household": own} if own != layout.key else {})))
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
    """Files of the same households are modules, which may differ in their recall periods."""
    groups: list[Use] = []
    for found, roles in items:
        own = roles.get("household", key)
        for at, (group, theirs) in enumerate(groups):
            alike = own and (group.names, theirs) == (found.names, roles)
            if alike and not any(share_households(t, found.table, own) for t in group.tables):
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


def guess_lookup(found: Found, codes: Coded, *, certain: bool) -> dict[str, str] | None:
    """``item`` and ``good``, if the table gives a good for most of the purchases' ``codes``."""
    table = found.table
    unique = [name for name in table.columns if repeated_row(table, [name]) is None]
    met = {name: (codes.among(Coded.of(table, name).labels) >= 0).mean() for name in unique}
    item = max(met, key=lambda name: met[name], default=table.columns[0])
    counts = {name: table.column(name).nunique() for name in table.columns if name != item}
    few = [name for name, count in counts.items() if 1 < count <= min(_MOST_GOODS, len(table) - 1)]
    good = min(few, key=lambda name: (table.is_numeric(name), counts[name]), default=None)
    if certain or (good and met.get(item, 0) >= 0.5):
        return {"item": item, "good": good or table.columns[-1]}
    return None


def item_codes(items: Sequence[Use]) -> Coded | None:
    """Those of a sample of the first module's rows."""
    known = [(found.tables[0], roles["item"]) for found, roles in items if "item" in roles]
    return Coded.of(sample_of(known[0][0]), known[0][1]) if known else None


def unused_note(found: Found, layout: Layout) -> str:
    main = layout.households
    several = main and common_key(main.table, found.table)
    why = "has several rows for a household, but no purchases" if several else "meets no household"
    return f"{quoted(title(found.parts[0]))} is not used: it {why}."


def constant_columns(purchases: Table, key: Sequence[str]) -> Table:
    """The households of an item file that comes alone."""
    own = [name for name in key if purchases.matches(name)]
    return one_row_each(purchases, own, set()) if own else without(purchases, purchases.columns)
