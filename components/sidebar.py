"""What all pages share: the data, the window of periods, the filter and the groups."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from components import controls
from components.state import State, example_study
from estimation.data.examples import EXAMPLES
from estimation.data.profile import ColumnProfile
from estimation.data.table import label
from estimation.phrases import amount

_LISTED_NUMBERS = 12


def sidebar(state: State) -> list[Component]:
    parts = [_data_set(state), action("upload", "Upload a survey", fullWidth=True)]
    if state.example and state.example.simulated:
        parts.append(html.Div("Simulated data", className="badge"))
    if state.profile is None:
        return parts
    columns = state.profile.columns
    parts.append(html.H2("Households"))
    if len(state.periods) > 1:
        parts.append(_window(state))
    filterable = [name for name, column in columns.items() if column.numeric or column.values]
    parts.append(controls.keys(state, "select.where", "Filter by", filterable, []))
    rules = state.get("select.where")
    for name, rule in rules.items() if isinstance(rules, dict) else ():
        if name in columns:
            parts.append(_filter(state, name, columns[name], rule))
    groupable = [name for name, column in columns.items() if len(column.values) > 1]
    parts.append(controls.column(state, "select.group_by", "Group by", groupable))
    priced = state.get("data.deflator") or state.get("data.prices")
    if state.get("select.real") or (priced and len(state.periods) > 1):
        parts.append(controls.switch(state, "select.real", "Spending in real terms"))
    return [*parts, _count(state)]


def action(name: str, text: str, **props: Any) -> Component:
    """A button that assets/files.js answers."""
    return dmc.Button(text, **{"variant": "default", "data-action": name, **props})


def example_edits(name: str) -> dict[str, Any]:
    tables = example_study(name)
    return {"*": None} | {f"{t}.{key}": v for t in tables for key, v in tables[t].items()}


def _data_set(state: State) -> Component:
    choices = {name: (example.title, example_edits(name)) for name, example in EXAMPLES.items()}
    current = str(state.get("data.example"))
    if not state.example:
        current = "upload"
        choices = {current: (str(state.get("data.file") or "Unknown data"), {})} | choices
    return controls.scenario("data", "Data", current, choices, maxDropdownHeight=400)


def _window(state: State) -> Component:
    names = [label(period) for period in state.periods]
    ends = [0, len(names) - 1]
    chosen = controls.as_list(state.get("select.periods"))
    if len(chosen) == 2:
        # A window may be given by periods that were not surveyed.
        inside = [i for i, name in enumerate(names) if _within(name, *chosen)]
        ends = [inside[0], inside[-1]] if inside else ends
    slider = controls.bound(
        dmc.RangeSlider,
        "select.periods",
        ends,
        {
            "key": "select.periods",
            "default": [state.periods[0], state.periods[-1]],
            "lookup": state.periods,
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


def _within(name: str, first: str, last: str) -> bool:
    try:
        return float(first) <= float(name) <= float(last)
    except ValueError:
        return first <= name and name[: len(last)] <= last


def _filter(state: State, name: str, column: ColumnProfile, rule: Any) -> Component:
    few = 0 < len(column.values) <= _LISTED_NUMBERS or (isinstance(rule, list) and rule)
    if not column.numeric or (few and not isinstance(rule, dict)):
        return controls.several(
            state, "select.where", f"{name} is", column.values, path=[name], placeholder="Any"
        )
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


def _count(state: State) -> Component:
    if state.summary is None:
        return html.Div("No households to show", id="count", className="count")
    sample = state.summary.tables["sample"].iloc[0]
    rest = f" of {sample.rows_read:,}" if sample.rows_used < sample.rows_read else ""
    return html.Div(
        [html.Strong(f"{sample.rows_used:,}"), f"{rest} households"], id="count", className="count"
    )
