"""The controls for how the households' file is read."""

from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component

from components.study.state import State, as_list
from components.widgets import controls

# After these change, the server guesses the roles again if the old ones no longer fit.
_REREAD: dict[str, Any] = {"via": "api/reread", "placeholder": "Automatic"}
_DELIMITERS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Spaces"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (1252)",
    "cp1250": "Central European (1250)",
    "cp1251": "Cyrillic (1251)",
    "cp1253": "Greek (1253)",
    "cp1254": "Turkish (1254)",
    "cp1257": "Baltic (1257)",
    "cp932": "Japanese (932)",
    "gb18030": "Chinese (GB18030)",
    "cp949": "Korean (949)",
    "cp850": "DOS (850)",
    "mac-roman": "Mac Roman",
}


def reading_controls(state: State) -> Component | None:
    if state.example:
        return None
    return controls.folded(
        "Reading the file", _reading(state), opened=bool(state.get("data.names"))
    )


def _reading(state: State) -> list[Component]:
    def choice(key: str, label: str, choices: dict[Any, str]) -> Component:
        return controls.select(state, f"data.{key}", label, choices, clearable=True, **_REREAD)

    sheets = state.profile.sheets if state.profile else ()
    parts = [
        controls.number(state, "data.header_row", "Header row", **_REREAD),
        choice("delimiter", "Between cells", _DELIMITERS),
        choice("decimal", "Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
        choice("encoding", "Encoding", _ENCODINGS),
        choice("transpose", "Turn the table", {True: "Yes", False: "No"}),
        choice("percent", "Shares run to", {True: "100", False: "1"}),
        choice("date_order", "Dates", {"dmy": "Day first", "mdy": "Month first"}),
        choice(
            "period_unit", "Periods are", {u: f"{u.title()}s" for u in ("year", "quarter", "month")}
        ),
    ]
    if len(sheets) > 1 or state.get("data.sheet"):
        parts.insert(0, choice("sheet", "Sheet", {name: name for name in sheets}))
    columns = list(state.profile.columns) if state.profile else []
    names = ", ".join(as_list(state.get("data.names")))
    return [
        controls.row(*parts),
        controls.several(state, "data.text", "Columns of codes, in which NA is a value", columns),
        controls.bound(
            dmc.Textarea,
            "data.names",
            names,
            {"key": "data.names", "default": [], "list": True, "via": _REREAD["via"]},
            label="Column names, if the file has none",
            placeholder="In order, with commas between",
            size="xs",
            autosize=True,
            debounce=True,
        ),
        controls.bound(
            dmc.TextInput,
            "data.widths",
            ", ".join(as_list(state.get("data.widths"))),
            {"key": "data.widths", "default": [], "list": True, "via": _REREAD["via"]},
            label="Column widths, if nothing parts the cells",
            placeholder="Such as 4, 2, 8",
            debounce=True,
        ),
    ]
