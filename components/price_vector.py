"""The control that chooses a price vector: the median, an observed one, or typed prices."""

from typing import Any

from dash.development.base_component import Component

from components import controls
from components.state import State
from estimation.rank.vectors import PriceMenu


def price_vector(state: State, key: str) -> list[Component | None]:
    menu = state.of_survey(PriceMenu.of)
    if menu is None:
        return []
    value = state.get(key)
    prices = value if isinstance(value, list) and len(value) == len(menu.median) else menu.median
    choices: dict[str, tuple[str, dict[str, Any]]] = {"median": ("Median prices", {key: None})}
    current = next((name for name, vector in menu.observed if vector == value), "typed")
    if isinstance(value, str):
        current = value
        choices.setdefault(value, (value.capitalize(), {}))
    elif current == "typed":
        choices["typed"] = ("Typed prices", {})
    choices |= {name: (name, {key: vector}) for name, vector in menu.observed}
    boxes = [
        controls.number(state, key, good, path=[position], base=prices, allowNegative=False)
        for position, good in enumerate(menu.goods)
    ]
    return [
        controls.scenario(key, "Price vector", current, choices),
        controls.row(*boxes),
        controls.hint("Type over a price and press Enter."),
    ]
