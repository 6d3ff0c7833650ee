"""What all pages share: the data, the window of periods, the filter and the groups."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from components.study.state import State, as_list, example_study
from components.widgets import controls
from components.widgets.controls import action
from components.widgets.page import Page
from estimation.phrases import amount
from estimation.workbench import EXAMPLES, LIFE_CYCLE, ColumnProfile, Names, Survey, label

_LISTED_NUMBERS = 12
_SCALES = {
    "household": "Per household",
    "per-head": "Per head",
    "oecd": "OECD scale",
    "modified-oecd": "Modified OECD scale",
    "square-root": "Square-root scale",
}
_INDICES = {"stone": "Stone, fixed base", "chained": "Chained (Törnqvist)"}
_TRIMS = {0: "No"} | {p / 100: f"{p:g}% at each end" for p in (0.5, 1, 2.5, 5)}


def sidebar(state: State, page: Page | None) -> list[Component]:
    parts = [_data_set(state), action("upload", "Upload a survey", fullWidth=True)]
    if state.example:
        # Shown only in a tab that had an upload before.
        parts.append(action("earlier", "Back to your own data", variant="subtle"))
    if state.example and state.example.simulated:
        parts.append(html.Div("Simulated data", className="badge"))
    if state.profile is None:
        return parts
    columns = state.profile.columns
    parts.append(html.H2("Households"))
    if len(state.periods) > 1:
        parts.append(_window(state))
    filterable = state.labelled(state.suitable.traits)
    parts.append(controls.keys(state, "select.where", "Filter by", filterable, []))
    rules = state.get("select.where")
    for name, rule in rules.items() if isinstance(rules, dict) else ():
        if name in columns:
            parts.append(_filter(state, name, columns[name], rule))
    parts += _groups(state, columns, filterable)
    prices = state.roles and state.roles.prices
    priced = state.get("data.deflator") or prices
    applies = page is not None and page.can_be_real
    if applies and (state.get("select.real") or (priced and len(state.periods) > 1)):
        parts.append(controls.switch(state, "select.real", "Spending in real terms"))
    if prices and not state.get("data.deflator") and len(state.periods) > 1:
        parts.append(controls.select(state, "select.price_index", "Price index", _INDICES))
    estimated = "An estimated scale" if isinstance(state.get("select.scale"), dict) else None
    more = [
        controls.select(state, "select.scale", "Spending", _SCALES, shown=estimated),
        controls.select(state, "select.trim", "Trim extreme totals", _TRIMS),
    ]
    return [
        *parts,
        controls.folded("Scale and trimming", more, opened=bool(estimated)),
        _count(state),
    ]


def _groups(
    state: State, columns: dict[str, ColumnProfile], names: dict[str, str]
) -> list[Component]:
    choices = names | {LIFE_CYCLE: "Life-cycle type"}
    parts = [controls.several(state, "select.group_by", "Group by", choices, most=2)]
    if LIFE_CYCLE in set(as_list(state.get("select.group_by"))) - set(columns):
        parts.append(_life_cycle(state, columns))
    cuts = state.get("select.cuts")
    for name in as_list(state.get("select.group_by")):
        column = columns.get(name)
        cut = isinstance(cuts, dict) and cuts.get(name)
        if cut or (
            column and column.numeric and not column.coded and len(column.values) not in (1, 2)
        ):
            title, hint = f"Cut {name} at", "A number, then Enter"
            parts.append(controls.tags(state, "select.cuts", title, hint, path=[name]))
    return parts


def _life_cycle(state: State, columns: dict[str, ColumnProfile]) -> Component:
    key = "select.life_cycle"
    rule = state.get(key) if isinstance(state.get(key), dict) else {}
    labels = {
        "age": "Head's age",
        "size": "Household size",
        "youngest": "Youngest child's age",
        "couple": "Couple",
    }
    parts = [
        controls.column(state, key, text, state.suitable.traits, path=[role], base=rule)
        for role, text in labels.items()
    ]
    couple = columns.get(str(rule.get("couple")))
    if couple and couple.values:
        parts.append(
            controls.several(
                state, key, "A couple's values", couple.values, "Above zero", path=["couple_values"]
            )
        )
    for end, text in (
        ("teen_from", "Teens from"),
        ("adult_from", "Adults from"),
        ("old_from", "Old from"),
    ):
        parts.append(
            controls.number(
                state, key, text, path=[end], placeholder=label(state.default(key)[end])
            )
        )
    return controls.folded("Life-cycle types", parts, opened=not all(map(rule.get, labels)))


def example_edits(name: str) -> dict[str, Any]:
    tables = example_study(name)
    return {"*": None} | {f"{t}.{key}": v for t in tables for key, v in tables[t].items()}


def _data_set(state: State) -> Component:
    pin = {"view.pin": state.get("view.pin")}
    choices = {
        name: (example.title, example_edits(name) | pin) for name, example in EXAMPLES.items()
    }
    current = str(state.get("data.example"))
    if not state.example:
        current = "upload"
        choices = {current: (state.data_name, {})} | choices
    return controls.scenario("data", "Data", current, choices, maxDropdownHeight=400)


def _window(state: State) -> Component:
    periods = [span.label for span in state.periods]
    names = [label(period) for period in periods]
    chosen = as_list(state.get("select.periods"))
    ends = [state.window[0], state.window[-1]] if state.window else [0, len(names) - 1]
    slider = controls.bound(
        dmc.RangeSlider,
        "select.periods",
        ends,
        {
            "key": "select.periods",
            "default": [periods[0], periods[-1]],
            "lookup": periods,
        },
        min=0,
        max=len(names) - 1,
        step=1,
        minRange=0,
        size="sm",
        label={"function": "periodLabel", "options": {"names": names}},
        thumbFromLabel="First period",
        thumbToLabel="Last period",
    )
    return controls.labelled("Periods", slider, " to ".join(chosen or [names[0], names[-1]]))


def _filter(state: State, name: str, column: ColumnProfile, rule: Any) -> Component:
    few = (
        column.coded
        or 0 < len(column.values) <= _LISTED_NUMBERS
        or (isinstance(rule, list) and rule)
    )
    if not column.numeric or (few and not isinstance(rule, dict)):
        values = {value: Names.value(value) for value in column.values}
        return controls.several(state, "select.where", f"{name} is", values, "Any", path=[name])
    ends = (("min", f"{name} from", column.low), ("max", "to", column.high))
    return controls.row(
        *(
            controls.number(
                state,
                "select.where",
                text,
                path=[name, end],
                placeholder="" if value is None else amount(value),
            )
            for end, text, value in ends
        )
    )


def _row(survey: Survey) -> str:
    return survey.row


def _count(state: State) -> Component:
    used = state.of_survey(len)
    if used is None or state.profile is None:
        return html.Div("No households to show", id="count", className="count")
    rest = f" of {state.profile.rows:,}" if used < state.profile.rows else ""
    return html.Div(
        [html.Strong(f"{used:,}"), f"{rest} {state.of_survey(_row)}s"],
        id="count",
        className="count",
    )
