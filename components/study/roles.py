"""Gives columns a role, and takes them out of the ones that they had."""

from collections.abc import Sequence
from typing import Any

from components.study.state import State, as_list
from estimation import StudyError
from estimation.workbench import paired_prices, replicate_columns

NAMES = {
    "goods": "Good",
    "total": "Total spending",
    "weight": "Weight",
    "income": "Income",
    "period": "Period",
    "prices": "Price",
    "deflator": "Deflator",
    "size": "Members",
    "adults": "Adults",
    "children": "Children",
    "household": "Household id",
    "cluster": "Cluster",
    "strata": "Stratum",
    "fpc": "Population's clusters",
    "replicates": "Replicate weight",
    "price_areas": "Price area",
    "logs": "In logs",
}
_LISTS = ("period", "household", "cluster", "strata", "price_areas", "logs")
_SINGLE = ("total", "weight", "income", "deflator", "size", "adults", "children", "fpc")
# A column can hold these beside another role.
_BESIDE = ("cluster", "strata", "price_areas", "logs", "household")


def goods_key(state: State) -> str:
    money = "spending" in state.tables["data"] or state.get("data.spending")
    return "shares" if state.get("data.shares") and not money else "spending"


def columns_by_role(state: State) -> dict[str, list[str]]:
    held = {role: as_list(state.get(f"data.{role}")) for role in NAMES if role != "goods"}
    replicates, names = state.get("data.replicates"), state.profile.columns if state.profile else {}
    patterns = as_list(replicates.get("columns")) if isinstance(replicates, dict) else []
    held["replicates"] = replicate_columns(list(names), patterns)
    return {"goods": as_list(state.get(f"data.{goods_key(state)}"))} | held


def with_role(state: State, role: str, columns: Sequence[str]) -> State:
    """An unknown ``role`` leaves the columns with none."""
    most = 1 if role in _SINGLE else 2 if role == "period" else len(columns)
    if not 0 < len(columns) <= most:
        count = "one column" if most == 1 else "one or two columns" if most == 2 else "some columns"
        raise StudyError(f"Tick {count} first, then choose the role.")
    before = columns_by_role(state)
    keeps = NAMES if role in _BESIDE else _BESIDE if role in NAMES else ()
    after = {
        name: own if name in keeps else [column for column in own if column not in columns]
        for name, own in before.items()
    }
    if role in NAMES:
        earlier = after[role] if role in ("goods", "prices", "logs", "replicates") else []
        after[role] = list(dict.fromkeys([*earlier, *columns]))
    if state.has_items and before["household"] and not after["household"]:
        raise StudyError("The purchases need the household's id. Give that role to another column.")
    edits = _of_goods(state, before, after, columns if role == "prices" else [])
    for name in (name for name in (*_LISTS, *_SINGLE) if after[name] != before[name]):
        own = after[name] if name in _LISTS else next(iter(after[name]), "")
        # An example's own role is taken away with an empty value.
        edits[f"data.{name}"] = own if own or state.default(f"data.{name}") else None
    if after["period"] != before["period"]:
        edits |= {"select.periods": None, "data.period_unit": None}
    if after["replicates"] != before["replicates"]:
        made = state.get("data.replicates") if before["replicates"] else {}
        edits["data.replicates"] = (
            made | {"columns": after["replicates"]} if after["replicates"] else None
        )
    return state.changed(edits)


def _of_goods(
    state: State, before: dict[str, list[str]], after: dict[str, list[str]], new: Sequence[str]
) -> dict[str, Any]:
    """Prices are listed in the order of the goods, so they follow them. ``new`` ones go by their
    names, or else in order to the goods that have none, if there are as many."""
    goods, profile, edits = after["goods"], state.profile, {}
    if goods != before["goods"]:
        key = goods_key(state)
        if not before["goods"] and profile:
            highs = (profile.columns[good].high for good in goods if good in profile.columns)
            key = "shares" if all(high is not None and high <= 1 for high in highs) else "spending"
        other = "spending" if key == "shares" else "shares"
        edits = {f"data.{key}": goods, f"data.{other}": None}
    price_of = dict(zip(before["goods"], before["prices"], strict=False))
    price_of = {
        good: price for good, price in price_of.items() if price and price in after["prices"]
    }
    added = [good for good in goods if good not in before["goods"]] if price_of else []
    price_of |= paired_prices(added, state.price_columns) | paired_prices(goods, list(new))
    unpaired = [column for column in new if column not in price_of.values()]
    unpriced = [good for good in goods if good not in price_of]
    if unpaired and len(unpaired) != len(unpriced):
        raise StudyError(
            "Those names do not tell which good each price is of. Pair them under Prices."
        )
    price_of |= dict(zip(unpriced, unpaired, strict=False))
    prices = [price_of.get(good, "") for good in goods]
    prices = prices if any(prices) else []
    if prices != before["prices"]:
        return edits | {"data.prices": prices if prices or state.default("data.prices") else None}
    return edits
