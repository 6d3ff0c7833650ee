"""The first step: what each file was taken for, and the columns by which it meets the rest."""

import json
from itertools import groupby
from typing import Any

from dash import get_relative_path, html
from dash.development.base_component import Component

from components.pages.data.reading import reading_controls
from components.study.state import State, as_list
from components.widgets import controls
from components.widgets.cards import data_marks
from components.widgets.controls import action
from components.widgets.grids import panel, sheet
from components.widgets.problems import without_keys
from estimation.phrases import listed
from estimation.workbench import Use

_KINDS = {
    "households": "Households",
    "items": "Purchases",
    "joins": "Further columns",
    "prices": "Prices by period",
    "codes": "The items' goods",
    "unused": "Not used",
}


def body(state: State) -> list[Component]:
    template = html.A("a template", href=get_relative_path("/download/template.csv"), download="")
    words = "Drop a table, several files or a zip anywhere on this page. You can start from "
    start = html.P([words, template, "."], className="caption")
    if not state.uses:
        return [panel("Your own files", action("upload", "Choose files", variant="filled"), start)]
    rows = [
        [
            [use.title, html.P(without_keys(use.problem), className="caption")],
            _kind(use, number),
            *("" if count is None else f"{count:,}" for count in (use.rows, use.households)),
        ]
        for number, use in enumerate(state.uses)
    ]
    table = sheet(["File", "Taken for", "Rows", "Households"], rows, numbers=2)
    more = html.Div(action("more", "Add files"), className="actions")
    return [*_to_check(state), panel("The files", table, more)]


def _to_check(state: State) -> list[Component]:
    """What the proposal said of its own guesses."""
    items = [html.Li(without_keys(note)) for note in as_list(state.get("view.notes"))]
    done = html.Button("Done", **data_marks(action="set", edits=json.dumps({"view.notes": None})))
    return [panel("To check", html.Ul(items, className="notes"), tools=[done])] if items else []


def _kind(use: Use, number: int) -> Component:
    choices = {kind: (text, {"take.file": [*use.part, kind]}) for kind, text in _KINDS.items()}
    named: dict[str, Any] = {"aria-label": f"What {use.title} is"}
    return controls.scenario(f"use.{number}", None, use.kind, choices, via="api/take", **named)


def options(state: State) -> list[Component | None]:
    parts: list[Component | None] = []
    if len(state.uses) > 1 or state.has_items:
        columns = state.uses[0].columns if state.uses else ()
        parts.append(
            controls.several(state, "data.household", "The household's id", columns, "Choose")
        )
    for where, alike in groupby(state.uses, lambda use: use.where):
        uses = list(alike)
        if own := _controls(state, uses[0]) if where else []:
            title = f"{_KINDS[uses[0].kind]}: {listed((use.title for use in uses), most=2)}"
            parts += [html.H3(title, key=json.dumps(where)), *own]
    if state.has_items:
        parts.append(
            controls.number(
                state,
                "data.days",
                "Put all amounts on so many days",
                min=1,
                placeholder="As in the first item file",
            )
        )
    return [*parts, reading_controls(state)]


def _controls(state: State, use: Use) -> list[Component]:
    key, place = f"data.{use.where[0]}", use.where[1:]

    def one(role: str, label: str) -> Component:
        return controls.column(state, key, label, use.columns, path=[*place, role])

    def some(role: str, label: str, placeholder: str) -> Component:
        return controls.several(state, key, label, use.columns, placeholder, path=[*place, role])

    if use.kind == "items":
        days = controls.number(state, key, "Days recalled", path=[*place, "days"], min=1)
        return [
            controls.row(
                one("item", "Item code"), days, one("quantity", "Quantity"), one("unit", "Its unit")
            ),
            some("value", "Money spent, in one column or several", "Choose"),
            some("household", "Who bought", "The household's id"),
        ]
    if use.kind == "joins":
        return [some("on", "Joined on", "The household's id")]
    if use.kind == "codes":
        return [controls.row(one("item", "Item code"), one("good", "Its good"))]
    if use.kind != "households":
        return []
    return [controls.text(state, key, "Period", path=[*place, "period"]), *_renaming(state, use)]


def _renaming(state: State, use: Use) -> list[Component]:
    """For the columns that some other wave lacks."""
    others = [set(o.columns) for o in state.uses if o.kind == "households" and o.where != use.where]
    own = [name for name in use.columns if not all(name in other for other in others)]
    theirs = sorted(set().union(*others) - set(use.columns))
    pairs = [
        controls.column(
            state,
            "data.waves",
            name,
            theirs,
            path=[use.where[1], "rename", name],
            placeholder="No other",
        )
        for name in own[:60]
    ]
    title = f"Other waves' names for the columns of {use.title}"
    return (
        [controls.folded(title, [controls.row(*pairs)], opened=len(pairs) < 9)]
        if pairs and theirs
        else []
    )
