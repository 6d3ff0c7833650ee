"""The Curves page's quantile curves."""

from dash.development.base_component import Component

from components.figures.fan import fan
from components.study.state import State, as_list
from components.widgets import controls
from components.widgets.blocks import Block, Chart, Column, listing, percent
from estimation import Result, Study
from estimation.phrases import amount, listed

_FANS = {
    "None": [],
    "The median": [0.5],
    "10, 50 and 90%": [0.1, 0.5, 0.9],
    "10, 25, 50, 75 and 90%": [0.1, 0.25, 0.5, 0.75, 0.9],
}


def chooser(state: State) -> Component:
    key = "curves.quantiles"
    choices = {name: (name, {key: levels or None}) for name, levels in _FANS.items()}
    given = as_list(state.get(key))
    current = next((name for name in _FANS if as_list(_FANS[name]) == given), ", ".join(given))
    choices.setdefault(current, (current, {}))
    return controls.scenario(key, "Quantile curves", current, choices)


def blocks(result: Result, study: Study) -> list[Block]:
    assert study.curves
    rows, view, names = result.tables["quantiles"], study.view, result.names
    if rows.empty:
        return []
    good = names.focus(view.good)
    levels = listed((f"{100 * level:g}%" for level in rows["quantile"].unique()), most=19)
    caption = (
        f"The lines have {levels} of {names.row}s below them. Shaded: the spread, not the error."
    )
    caption += " They are for average controls, and the dots are not." * bool(study.curves.controls)
    columns: dict[str, Column] = {
        "group": "Group",
        "quantile": ("Quantile", percent(0)),
        "total": ("Spending", amount),
        "share": ("Share", percent()),
        "lower": (f"{result.level} from", percent()),
        "upper": ("to", percent()),
    }
    own = rows[rows.good == good]
    every = -(-own.groupby(["group", "quantile"]).size().max() // 4) - 1
    some = own[own.groupby(["group", "quantile"]).cumcount() % max(every, 1) == 0]
    return [
        Chart(
            "fan",
            f"{names.goods[good]}: the spread of its share, by total spending",
            fan(result, good, log=view.log_axis, households=view.households),
            caption,
            "quantiles",
        ),
        Chart(
            "fan-in-money",
            f"{names.goods[good]}: the spread of what is spent on it",
            fan(result, good, log=False, households=view.households, money=True),
            caption,
            "quantiles",
        ),
        *listing(
            result,
            "quantiles",
            "How sure the quantile curves are",
            columns,
            frame=some,
            caption=f"Limits are {study.curves.bands}. The download has every total and good.",
            folded=study.curves.bands == "pointwise",
        ),
    ]
