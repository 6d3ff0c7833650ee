"""The third step: which items make each good, and what goods and groups are called."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component
from pandas import DataFrame

from components.study.roles import columns_by_role
from components.study.state import State, as_list
from components.widgets import controls
from components.widgets.blocks import percent
from components.widgets.grids import panel, sheet
from estimation.phrases import amount, counted, listed
from estimation.workbench import OTHER, Gathered

_MOST_ROWS, _LARGEST = 100, 8
# These name the goods that there were before.
_STALE = ["data.spending", "data.prices", "data.merge"]


def body(state: State) -> list[Component]:
    own = _sorting(state) if state.has_items else _labels(state)
    return [*own, *_value_labels(state)]


def _named(text: str) -> dict[str, Any]:
    return {"aria-label": text}


def _label(state: State, good: str) -> Component:
    shown = state.goods.get(good, good)
    return controls.text(
        state, "data.labels", None, path=[good], placeholder=shown, **_named(f"Label of {good}")
    )


def _labels(state: State) -> list[Component]:
    if state.summary is None:
        return []
    zeros = state.summary.tables["zeros"].set_index("good").fraction
    rows = [[good, _label(state, good), percent()(zeros[good])] for good in state.goods]
    return [panel("The goods", sheet(["Column", "Label", "Spend nothing"], rows, numbers=1))]


def _sorting(state: State) -> list[Component]:
    items = state.of_items(Gathered.items)
    rules = state.get("data.goods") if isinstance(state.get("data.goods"), dict) else {}
    held = {str(good): own for good, own in items.groupby("good")} if items is not None else {}
    goods = [
        good for good in dict.fromkeys([*rules, *held]) if good in rules or good not in ("", OTHER)
    ]
    rows = [
        [
            _label(state, good),
            _codes(state, "data.goods", f"Codes of {good}", [good]),
            *_holds(held.get(good)),
        ]
        for good in goods[:_MOST_ROWS]
    ]
    rows.append(
        [
            "Not spending",
            _codes(state, "data.exclude", "Codes to leave out", []),
            *_holds(held.get("")),
        ]
    )
    table = sheet(["Good", "Its codes", "Holds", "Per household"], rows, numbers=1)
    hint = html.P(
        "Type a code, a range such as 010..019, or a start such as 02*, then Enter.",
        className="caption",
    )
    parts = [panel("The goods", table, hint)]
    if OTHER in held and OTHER not in rules:
        largest = [
            [f"{row['item']} {row['label']}", f"{row['purchases']:,}", amount(row["per_household"])]
            for row in held[OTHER].head(_LARGEST).to_dict("records")
        ]
        title = f"The largest of {counted(len(held[OTHER]), 'item')} left unsorted"
        parts.append(
            panel(title, sheet(["Item", "Purchases", "Per household"], largest, numbers=2))
        )
    return parts


def _codes(state: State, key: str, title: str, path: list[str]) -> Component:
    return controls.tags(
        state, key, None, "Codes", path=path, numeric=False, resets=_STALE, **_named(title)
    )


def _holds(items: DataFrame | None) -> list[str]:
    if items is None:
        return ["", ""]
    names = items.label.where(items.label != "", items["item"])
    return [listed(names, most=3), amount(items.per_household.sum())]


def _value_labels(state: State) -> list[Component]:
    columns = state.profile.columns if state.profile else {}
    labelled = (
        state.get("data.value_labels") if isinstance(state.get("data.value_labels"), dict) else {}
    )
    parts = []
    for name in dict.fromkeys([*as_list(state.get("select.group_by")), *labelled]):
        if name in columns and (column := columns[name]).values:
            rows = [
                [
                    code,
                    controls.text(
                        state,
                        "data.value_labels",
                        None,
                        path=[name, code],
                        placeholder=shown,
                        **_named(f"Label of {name} {code}"),
                    ),
                ]
                for code, shown in zip(column.codes, column.values, strict=True)
            ]
            parts.append(panel(f"The values of {name}", sheet(["Value", "Label"], rows)))
    return parts


def options(state: State) -> list[Component | None]:
    columns = state.profile.columns if state.profile else {}
    few = [name for name, column in columns.items() if column.values]
    return [
        *(_schemes(state) if state.has_items else _merging(state)),
        controls.keys(state, "data.value_labels", "Label the values of", few, {}),
    ]


def _schemes(state: State) -> list[Component]:
    offered, now = state.of_items(Gathered.schemes) or {}, state.get("data.goods")
    titles = {
        "each": "A good for each item",
        "coicop": "COICOP's divisions",
        "1": "The first digit",
    }
    stale = dict.fromkeys(_STALE)
    choices: dict[str, tuple[str, dict[str, Any]]] = {
        name: (titles.get(name, f"The first {name} digits"), stale | {"data.goods": goods})
        for name, goods in offered.items()
    }
    choices["own"] = "Goods of your own", stale | {"data.goods": None}
    chosen = next((name for name, goods in offered.items() if goods == now), "own")
    return [
        controls.scenario("scheme", "Sort the items by", chosen, choices),
        _new_names(state, "data.goods", "Goods", _STALE),
    ]


def _merging(state: State) -> list[Component]:
    merge, goods = state.get("data.merge"), columns_by_role(state)["goods"]
    names = list(merge) if isinstance(merge, dict) else []
    parts = (
        controls.several(state, "data.merge", f"{name} is", goods, path=[name]) for name in names
    )
    return [_new_names(state, "data.merge", "Merge into broader goods", []), *parts]


def _new_names(state: State, key: str, label: str, resets: list[str]) -> Component:
    names = list(state.get(key)) if isinstance(state.get(key), dict) else []
    binding = {"key": key, "default": {}, "initial": [], "resets": resets}
    return controls.bound(
        dmc.TagsInput, key, names, binding, label=label, placeholder="Type a name, then Enter"
    )
