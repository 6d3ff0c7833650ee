"""The Data page's controls: roles, goods, a price file, and how the file is read."""

from typing import Any

import dash_mantine_components as dmc
from dash import get_relative_path, html
from dash.development.base_component import Component

from components.study.state import State
from components.widgets import controls
from components.widgets.controls import action
from estimation.phrases import listed
from estimation.workbench import Profile, paired_prices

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


def data_controls(state: State) -> list[Component | None]:
    reading = (
        None
        if state.example
        else controls.folded(
            "Reading the file", _reading(state), opened=bool(state.get("data.names"))
        )
    )
    template = html.A(
        "a template CSV", href=get_relative_path("/download/template.csv"), download=""
    )
    start = html.P(
        ["To lay out a survey of your own, start from ", template, "."], className="hint"
    )
    if state.profile is None:
        return [reading, start]
    prices = filter(None, controls.as_list(state.get("data.prices")))
    return [
        html.H2("Roles of the columns"),
        controls.hint(
            state.example.about
            if state.example
            else "Guessed from the names and values. Correct what is wrong."
        ),
        *_roles(state, state.profile),
        controls.folded("Prices", _prices(state, state.profile), listed(prices, most=3)),
        controls.folded("Household size", _size(state, state.profile)),
        controls.folded("Merge and label goods", _goods(state)),
        controls.folded("Missing and negative values", _values(state)),
        reading,
        start,
    ]


def _kind(state: State) -> str:
    money = "spending" in state.tables["data"] or state.get("data.spending")
    return "spending" if money else "shares"


def _named_goods(state: State) -> list[str]:
    return controls.as_list(state.get(f"data.{_kind(state)}"))


def _price_columns(state: State, profile: Profile) -> list[str]:
    second = state.price_profile.numeric if state.price_profile else []
    return list(dict.fromkeys([*second, *profile.numeric]))


def _roles(state: State, profile: Profile) -> list[Component]:
    numeric, kind, goods = profile.numeric, _kind(state), _named_goods(state)
    with_prices = _price_columns(state, profile)
    kinds = {
        "shares": ("Budget shares", {"data.spending": None, "data.shares": goods}),
        "spending": ("Money spent", {"data.shares": None, "data.spending": goods}),
    }
    # Prices are listed in the order of the goods, so they must follow when the goods change.
    prices = controls.as_list(state.get("data.prices"))
    price_of = paired_prices(numeric, with_prices) | dict(zip(goods, prices, strict=False))
    binding = {
        "default": None,
        "paired": {"key": "data.prices", "with": price_of if prices else {}},
    }
    total = "Sum of the goods" if kind == "spending" else "Choose"
    return [
        controls.several(
            state, f"data.{kind}", "Goods", profile.titles(numeric), "Choose", binding=binding
        ),
        controls.row(
            controls.scenario("goods-are", "The goods are", kind, kinds),
            controls.column(state, "data.total", "Total spending", numeric, placeholder=total),
            controls.column(state, "data.weight", "Survey weight", numeric),
            controls.column(state, "data.income", "Income", numeric),
            controls.column(state, "data.deflator", "Deflator", with_prices),
        ),
        controls.several(
            state,
            "data.period",
            "Period, or year and quarter or month",
            list(profile.columns),
            most=2,
            binding={"resets": ["select.periods", "data.period_unit"]},
        ),
        controls.several(state, "data.logs", "Columns that hold natural logs", with_prices),
    ]


def _prices(state: State, profile: Profile) -> list[Component | None]:
    goods, choices = _named_goods(state), _price_columns(state, profile)
    prices = (controls.as_list(state.get("data.prices")) + [""] * len(goods))[: len(goods)]
    each = [
        controls.column(state, "data.prices", f"Price of {good}", choices, path=[i], base=prices)
        for i, good in enumerate(goods)
    ]
    areas = controls.several(
        state,
        "data.price_areas",
        "Fill blank prices by area, narrowest first",
        list(profile.columns),
    )
    source = state.get("data.price_file")
    if not isinstance(source, dict):
        return [controls.row(*each), areas, action("prices", "Take prices from a second file")]
    theirs = state.price_profile.columns if state.price_profile else {}
    files: dict[str, tuple[str, dict[str, Any]]] = {
        "file": (str(source.get("file")), {}),
        "none": ("None", {"data.price_file": None, "view.price_upload": None, "data.prices": None}),
    }
    same = "As in the survey"
    return [
        controls.row(*each),
        areas,
        controls.row(
            controls.scenario("price-file", "Price file", "file", files),
            controls.column(
                state, "data.price_file", "Its period", theirs, path=["period"], placeholder=same
            ),
            controls.column(state, "data.region", "The survey's region", profile.columns),
            controls.column(
                state, "data.price_file", "Its region", theirs, path=["region"], placeholder=same
            ),
        ),
        action("prices", "Replace the price file"),
    ]


def _size(state: State, profile: Profile) -> list[Component]:
    roles = {"size": "Members", "adults": "Adults", "children": "Children"}
    return [
        controls.row(
            *(
                controls.column(state, f"data.{r}", text, profile.numeric)
                for r, text in roles.items()
            )
        ),
        controls.hint("For spending per head or per equivalent adult. Any two give the third."),
    ]


def _goods(state: State) -> list[Component]:
    merge = state.get("data.merge")
    names = list(merge) if isinstance(merge, dict) else []
    return [
        controls.bound(
            dmc.TagsInput,
            "data.merge",
            names,
            {"key": "data.merge", "default": {}, "initial": []},
            label="Broader goods",
            placeholder="Type a name, then Enter",
        ),
        *(
            controls.several(state, "data.merge", f"{name} is", _named_goods(state), path=[name])
            for name in names
        ),
        controls.row(
            *(
                controls.text(state, "data.labels", good, path=[good], placeholder=label)
                for good, label in state.goods.items()
            )
        ),
    ]


def _values(state: State) -> list[Component]:
    missing = state.get("data.missing")
    codes = state.summary.tables["codes"].column if state.summary else []
    negative = {"leave-out": "Leave the household out", "keep": "Keep it"}
    blank = {"missing": "The amount is unknown", "zero": "None was bought"}
    parts = [
        controls.select(state, "data.blank", "An empty cell among the goods", blank),
        controls.select(state, "data.negative", "Negative spending", negative),
    ]
    if missing and not isinstance(missing, dict):
        return [controls.tags(state, "data.missing", "Missing in every column"), *parts]
    roles = [state.get(f"data.{role}") for role in ("total", "income", "weight")]
    columns = dict.fromkeys(map(str, filter(None, [*codes, *(missing or {}), *roles])))
    each = [controls.tags(state, "data.missing", f"Missing in {c}", path=[c]) for c in columns]
    every = [] if missing else [controls.tags(state, "data.missing", "Missing in every column")]
    return [*each, *every, *parts]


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
    if state.get("data.member"):
        parts.insert(0, choice("member", "File in the archive", {}))
    columns = list(state.profile.columns) if state.profile else []
    names = ", ".join(controls.as_list(state.get("data.names")))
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
            ", ".join(controls.as_list(state.get("data.widths"))),
            {"key": "data.widths", "default": [], "list": True, "via": _REREAD["via"]},
            label="Column widths, if nothing parts the cells",
            placeholder="Such as 4, 2, 8",
            debounce=True,
        ),
    ]
