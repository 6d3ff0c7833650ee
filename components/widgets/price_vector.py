"""The controls that choose a price vector, or changes to it."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from components.study.state import State
from components.widgets import controls
from estimation.workbench import PriceMenu


def chooser(
    state: State, menu: PriceMenu, key: str, label: str, *, sweep: bool = False
) -> Component:
    value = state.get(key)
    choices: dict[str, tuple[str, dict[str, Any]]] = {"median": ("Median prices", {key: None})}
    if sweep:
        choices["all"] = ("All observed vectors", {key: "all"})
    current = next((name for name, vector in menu.observed if vector == value), "typed")
    if isinstance(value, str):
        current = value
        choices.setdefault(value, (value, {}))
    elif current == "typed":
        choices["typed"] = ("Typed prices", {})
    choices |= {name: (name, {key: vector}) for name, vector in menu.observed}
    return controls.scenario(key, label, current, choices)


def prices_of(state: State, menu: PriceMenu, key: str, default: list[float]) -> list[float]:
    value = state.get(key)
    fits = isinstance(value, list) and len(value) == len(menu.median)
    return value if fits and all(isinstance(price, int | float) for price in value) else default


def sliders(state: State, menu: PriceMenu, key: str, prices: list[float]) -> list[Component]:
    """A box and a slider for each price. The slider spans the data's; the box takes any."""
    rows: list[Component] = []
    for position, (good, (low, high, step)) in enumerate(zip(menu.goods, menu.ranges, strict=True)):
        box = controls.number(state, key, good, path=[position], base=prices, allowNegative=False)
        slider = controls.bound(
            dmc.Slider,
            f"{key}.{position}.slider",
            prices[position],
            {"key": key, "path": [position], "base": prices},
            min=min(low, prices[position]),
            max=max(high, prices[position]),
            step=step,
            size="xs",
            thumbSize=12,
            thumbLabel=f"Price of {good}",
        )
        rows.append(html.Div([box, slider], className="price", key=good))
    return rows


def percent_box(binding: dict[str, Any], fraction: float | None, **props: Any) -> Component:
    """For one item of a table of fractions."""
    name = ".".join([binding["key"], *binding["path"]])
    value = "" if fraction is None else round(100 * fraction, 4)
    props = controls.TYPED_NUMBER | props
    return controls.bound(
        dmc.NumberInput, name, value, binding | {"percent": True}, suffix="%", **props
    )


def changes(state: State, goods: dict[str, str], given: dict[str, float]) -> list[Component]:
    """A box and a slider for each good's change, in percent. The user's first change takes the
    place of the one that the page opens with."""
    key, rows = "welfare.change", []
    own = given if state.get(key) or state.get("welfare.to") else {}
    for name, good in goods.items():
        percent = round(100 * given.get(name, 0), 4)
        binding = {
            "key": key,
            "path": [name],
            "base": own,
            "percent": True,
            "resets": ["welfare.to"],
        }
        box = percent_box(binding, given.get(name) or None, label=good, placeholder="0%")
        slider = controls.bound(
            dmc.Slider,
            f"{key}.{name}.slider",
            percent,
            binding,
            min=min(-50, percent),
            max=max(50, percent),
            size="xs",
            thumbSize=12,
            color="orange" if percent else "gray.4",
            thumbLabel=f"Change in the price of {good}",
        )
        rows.append(
            html.Div([box, slider], className="price" + " changed" * bool(percent), key=name)
        )
    clear = controls.setter("Clear the changes", {key: {}, "welfare.to": None}, variant="default")
    return [*rows, *[clear] * bool(given)]


def price_vector(state: State, key: str) -> list[Component | None]:
    menu = state.of_survey(PriceMenu.of)
    if menu is None:
        return []
    each = sliders(state, menu, key, prices_of(state, menu, key, menu.median))
    return [
        chooser(state, menu, key, "Price vector", sweep=True),
        None if state.get(key) == "all" else controls.folded("Set each price", each),
    ]


def other_vectors(state: State, key: str) -> Component | None:
    menu, chosen = state.of_survey(PriceMenu.of), state.get(key)
    if menu is None or not isinstance(chosen, list):
        return None
    choices = {json.dumps(vector): name for name, vector in menu.observed}
    spelled = {tuple(vector): json.dumps(vector) for _, vector in menu.observed}
    values = [
        spelled.get(tuple(v), json.dumps(v)) if isinstance(v, list) else str(v) for v in chosen
    ]
    binding = {"key": key, "default": [], "json": True}
    return controls.multi(key, "Overlay vectors", choices, values, binding, "None", 11)
