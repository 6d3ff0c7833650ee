"""The second step: a table of the columns, on which ticked ones are given a role."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from components.study.roles import NAMES, columns_by_role, goods_key
from components.study.state import State, as_list
from components.widgets import controls
from components.widgets.cards import data_marks
from components.widgets.controls import action
from components.widgets.grids import grid, panel
from estimation.phrases import amount, counted, listed
from estimation.workbench import ColumnProfile, Profile

_USUAL = ("goods", "total", "weight", "income", "period", "prices", "deflator")
_METHODS = {
    "brr": "Balanced half-samples (BRR)",
    "fay": "Fay's half-samples",
    "jk1": "Jackknife",
    "bootstrap": "Bootstrap",
}
_ROWS = {"households": "Households", "means": "Means of groups", "periods": "Periods"}
_LONELY = {
    "adjust": "Varies around the overall mean",
    "certainty": "Adds no variance",
    "average": "Varies as the others do",
}
_UNSEARCHED = {"getQuickFilterText": {"function": "''"}}
_COLUMNS: list[dict[str, Any]] = [
    {"field": "name", "headerName": "Column", "flex": 3, "tooltipField": "name"},
    {"field": "label", "headerName": "Label", "flex": 4, "tooltipField": "label"},
    {"field": "role", "headerName": "Role", "flex": 3, "cellClass": "role", "tooltipField": "role"},
    {"field": "kind", "headerName": "Holds", "flex": 5, "tooltipField": "kind", **_UNSEARCHED},
    {
        "field": "bars",
        "headerName": "Spread",
        "width": 100,
        "cellRenderer": "Histogram",
        "cellDataType": False,
        **_UNSEARCHED,
    },
]


def body(state: State) -> list[Component]:
    if state.profile is None:
        return []
    held: dict[str, list[str]] = {}
    for role, names in columns_by_role(state).items():
        for name in names:
            held.setdefault(name.casefold(), []).append(NAMES[role])
    rows = [
        {
            "name": name,
            "label": column.label,
            "role": ", ".join(held.get(name.casefold(), ())),
            "kind": _kind(column),
            "bars": column.histogram,
        }
        for name, column in state.profile.columns.items()
    ]
    rank = {name: at for at, name in enumerate(held)}
    rows.sort(key=lambda row: rank.get(str(row["name"]).casefold(), len(rank)))
    labelled = any(row["label"] for row in rows)
    table = grid(
        "columns",
        [column for column in _COLUMNS if labelled or column["field"] != "label"],
        rows,
        min(380, 40 + 29 * len(rows)),
        rowSelection={
            "mode": "multiRow",
            "selectAll": "filtered",
            "enableClickSelection": True,
            "enableSelectionWithoutKeys": True,
        },
        selectionColumnDef={"width": 36},
    )
    named: dict[str, Any] = {"aria-label": "Search the columns"}
    search = dmc.TextInput(
        id="column-search", placeholder="Search names, labels and roles", **named
    )
    return [panel("Tick columns, then choose their role", _buttons(), search, table)]


def _buttons() -> Component:
    def button(role: str, text: str) -> Component:
        return html.Button(text, className="button", **data_marks(action="role", role=role))

    usual = [button(role, NAMES[role]) for role in _USUAL]
    rest = html.Div(
        [button(r, text) for r, text in NAMES.items() if r not in _USUAL], className="roles"
    )
    more = html.Details([html.Summary("Household size, survey design and more"), rest])
    return html.Div([html.Div([*usual, button("", "No role")], className="roles"), more])


def _kind(column: ColumnProfile) -> str:
    if column.low is not None and column.high is not None and not column.coded:
        years = 1000 < column.low <= column.high < 2200 and column.values
        low, high = (f"{end:.0f}" if years else amount(end) for end in (column.low, column.high))
        return f"Numbers, {low} to {high}"
    kind = (
        "Numbers" if column.numeric and not column.coded else "Codes" if column.numeric else "Text"
    )
    return f"{kind}, {counted(len(column.values), 'value')}" if column.values else kind


def options(state: State) -> list[Component | None]:
    if state.profile is None:
        return []
    held = columns_by_role(state)
    goods = held["goods"]
    kinds = {
        "shares": ("Budget shares", {"data.spending": None, "data.shares": goods}),
        "spending": ("Money spent", {"data.shares": None, "data.spending": goods}),
    }
    return [
        None if state.example else controls.hint("The roles are guessed. Correct what is wrong."),
        controls.scenario("goods-are", "The goods are", goods_key(state), kinds) if goods else None,
        controls.select(
            state,
            "data.rows",
            "The rows are",
            _ROWS,
            clearable=True,
            placeholder="Told from the values",
        ),
        *_replicates(state, len(held["replicates"])),
        *_errors(state, held),
        controls.folded(
            "Prices",
            _prices(state, state.profile, goods),
            listed(filter(None, held["prices"]), most=3),
        ),
    ]


def _errors(state: State, held: dict[str, list[str]]) -> list[Component | None]:
    staged = (held["cluster"] or held["household"] or held["strata"]) and not held["replicates"]
    variances = {"linearised": "Linearised", "jackknife": "Jackknife"}
    return [
        html.H2("Standard errors"),
        controls.hint(state.summary.errors) if state.summary else None,
        controls.select(
            state, "inference.confidence", "Intervals", {c: f"{c:.0%}" for c in (0.9, 0.95, 0.99)}
        ),
        controls.select(
            state,
            "inference.variance",
            "Variance",
            variances,
            clearable=True,
            placeholder="Jackknife under 40 clusters",
        )
        if staged or state.get("inference.variance")
        else None,
        controls.select(state, "inference.lonely", "A stratum with one cluster", _LONELY)
        if staged and held["strata"]
        else None,
    ]


def _replicates(state: State, count: int) -> list[Component]:
    if not count:
        return []
    key, made = "data.replicates", state.get("data.replicates")
    title = f"The {count} replicate weights are"
    parts = [controls.select(state, key, title, _METHODS, path=["method"], placeholder="Choose")]
    if made.get("method") == "fay" or "rho" in made:
        parts.append(controls.number(state, key, "Fay's factor", path=["rho"]))
    return parts


def _prices(state: State, profile: Profile, goods: list[str]) -> list[Component | None]:
    choices = state.price_columns
    prices = (as_list(state.get("data.prices")) + [""] * len(goods))[: len(goods)]
    each = [
        controls.column(state, "data.prices", f"Price of {good}", choices, path=[i], base=prices)
        for i, good in enumerate(goods)
    ]
    areas = controls.several(
        state,
        "data.price_areas",
        "Areas that share prices, narrowest first",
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
