"""The Welfare page's controls."""

from collections.abc import Iterable
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.study.state import State
from components.widgets import controls, price_vector
from estimation.workbench import USUAL_CHANGE, PriceMenu

_MODELS = {
    "basket": "Each one's own basket",
    "reverse": "Reverse modelling",
    "les": "LES",
    "aids": "AIDS",
    "quaids": "QUAIDS",
    "easi": "EASI",
}
_REBATES = {"none": "None", "per-household": "Equal per household", "per-head": "Equal per head"}
_TAXES = ("welfare.tax_before", "welfare.tax_after")
NO_REFORM = dict.fromkeys([*_TAXES, "welfare.rebate", "welfare.poverty_line"])


def _has_prices(state: State) -> bool:
    return state.roles is None or any(state.roles.prices)


def opens_with(state: State) -> dict[str, Any]:
    """The study's default assumes rank 2, which most surveys reject. QUAIDS has it as a case."""
    if "welfare" in state.tables or state.lacking("welfare"):
        return {}
    each_priced = state.roles and state.roles.prices and all(state.roles.prices)
    return {"welfare.model": "quaids" if each_priced else "basket"}


def own_settings(state: State) -> dict[str, Any]:
    own = state.tables.get("welfare", {})
    reform = any(state.get(key) not in (None, "none") for key in NO_REFORM)
    return (
        {"welfare.model": "basket"}
        if "model" not in own and (reform or not _has_prices(state))
        else {}
    )


def _fractions(state: State, key: str, goods: Iterable[str]) -> dict[str, float]:
    given = state.get(key) if isinstance(state.get(key), dict) else {}
    return {good: given[good] for good in goods if isinstance(given.get(good), int | float)}


def _changes(state: State, goods: dict[str, str], focus: str) -> dict[str, float]:
    """Whichever way the study gives them."""
    if isinstance(state.get("welfare.change"), dict):
        return _fractions(state, "welfare.change", goods)
    if not state.get("welfare.to"):
        return {focus: USUAL_CHANGE}
    result = state.result_if_any("welfare")
    rows = result.tables["prices"].itertuples() if result else ()
    return {row.good: change for row in rows if (change := round(row.change, 6))}


def _rates(state: State, goods: dict[str, str]) -> list[Component]:
    """An empty new rate is the old one, so zero must be typed."""
    old, new = (_fractions(state, key, goods) for key in _TAXES)
    rows: list[Component] = [
        html.Div([html.Span(), html.Span("Old"), html.Span("New")], className="rates", key="")
    ]
    for name, good in goods.items():
        boxes = [
            price_vector.percent_box(
                {"key": key, "path": [name], "base": given, "zero": True},
                given.get(name),
                placeholder=f"{100 * usual:.6g}%",
                **{"aria-label": f"{age} tax rate on {good}"},
            )
            for key, given, usual, age in zip(
                _TAXES, (old, new), (0, old.get(name, 0)), ("Old", "New"), strict=True
            )
        ]
        changed = " changed" * (name in new and new[name] != old.get(name, 0))
        rows.append(
            html.Div([html.Span(good, title=good), *boxes], className=f"rates{changed}", key=name)
        )
    return rows


def _rebates(state: State) -> dict[str, str]:
    counted = state.get("data.size") or (state.get("data.adults") and state.get("data.children"))
    usable = counted or state.get("welfare.rebate") == "per-head"
    return {name: text for name, text in _REBATES.items() if usable or name != "per-head"}


def _kind(state: State, focus: str, *, taxes: bool) -> Component:
    model = state.get("welfare.model")
    to_taxes: dict[str, Any] = {
        "welfare.tax_after": {focus: USUAL_CHANGE},
        "welfare.change": None,
        "welfare.to": None,
    }
    to_taxes |= {"welfare.model": "basket" if model == "reverse" else model, "view.section": None}
    to_prices = dict.fromkeys([*_TAXES, "welfare.rebate"]) | {"welfare.model": model}
    choices = {"prices": ("Prices", to_prices), "taxes": ("Taxes and subsidies", to_taxes)}
    return controls.scenario(
        "welfare.kind", "What changes", "taxes" if taxes else "prices", choices
    )


def options(state: State) -> list[Component | None]:
    if state.summary is None or not state.goods:
        return []
    names, state = state.summary.names, state.changed(own_settings(state))
    model, focus = state.get("welfare.model"), names.focus()
    menu, reverse = None if model == "basket" else state.of_survey(PriceMenu.of), model == "reverse"
    goods = dict(zip(menu.names, menu.goods, strict=True)) if menu else state.goods
    taxes = any(state.get(key) is not None for key in _TAXES)
    models = (
        _MODELS
        if _has_prices(state)
        else {name: _MODELS[name] for name in _MODELS if name in ("basket", model)}
    )
    parts: list[Component | None] = [html.H2("What if?"), _kind(state, focus, taxes=taxes)]
    if taxes:
        parts += [*_rates(state, goods), controls.hint("A subsidy is a rate below zero.")]
    if not taxes or state.get("welfare.change"):
        parts += price_vector.changes(state, goods, _changes(state, goods, focus))
    if taxes or state.get("welfare.rebate") != "none":
        parts.append(
            controls.select(state, "welfare.rebate", "Rebate of the revenue", _rebates(state))
        )
    if not reverse or state.get("welfare.poverty_line"):
        about: dict[str, Any] = {
            "placeholder": "None",
            "description": names.spending,
            "allowNegative": False,
        }
        parts.append(controls.number(state, "welfare.poverty_line", "Poverty line", **about))
    parts.append(controls.select(state, "welfare.model", "Model", models, explicit=True))
    if menu is None:
        return [*parts, controls.hint("With prices, a demand system lets households switch goods.")]
    before = price_vector.prices_of(state, menu, "welfare.from", menu.median)
    return [
        *parts,
        None if reverse else controls.hint("Its other settings are those of the Demand page."),
        controls.folded(
            "Old prices",
            [
                price_vector.chooser(state, menu, "welfare.from", "Price vector"),
                *price_vector.sliders(state, menu, "welfare.from", before),
            ],
        ),
        controls.folded(
            "Settings",
            [
                controls.control_columns(state, "welfare.controls"),
                controls.number(state, "welfare.bandwidth", "Bandwidth") if reverse else None,
                controls.tags(state, "welfare.totals", "Totals", "The deciles"),
                controls.log_axis(state),
            ],
        ),
    ]
