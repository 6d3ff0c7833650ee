"""The controls of the Factors page."""

from dash import html
from dash.development.base_component import Component

from components.study.state import State
from components.widgets import controls

_COUNTS = {
    "Onatski": "Onatski",
    "IC1": "Bai-Ng IC1",
    "IC2": "Bai-Ng IC2",
    "ABC": "ABC",
    "ER": "Eigenvalue ratio",
    "average": "Average of four",
}
_RICHEST = {0: "None"} | {p / 100: f"Top {p}%" for p in (5, 10, 20, 30)}


def options(state: State) -> list[Component | None]:
    recipes: dict[str, tuple[str, dict]] = {
        "own": ("Recommended", {"factors.*": None}),
        "paper": ("As in the paper", {"factors.*": None, "factors.preset": "paper"}),
    }
    several = bool(state.get("factors.window"))
    kinds = {"rolling": "Rolling", "back-to-back": "Back to back"}
    lengths = {n: f"{n} periods" for n in range(2, len(state.window))}
    anew = ["factors.focus"]
    return [
        html.H2("Factors"),
        controls.scenario(
            "recipe", "Recipe", "paper" if state.get("factors.preset") else "own", recipes
        ),
        controls.select(
            state,
            "factors.window",
            "Window",
            lengths,
            resets=anew,
            placeholder="All periods",
            clearable=True,
        ),
        controls.select(state, "factors.windows", "Windows are", kinds, resets=anew)
        if several
        else None,
        _slider(state) if several else None,
        controls.row(
            controls.select(
                state, "factors.criterion", "Count by", _COUNTS, comboboxProps={"width": 150}
            ),
            controls.number(state, "factors.factors", "Or fix at", allowDecimal=False),
        ),
        controls.several(state, "view.goods", "Goods to overlay", state.goods, "The leading ones")
        if state.get("view.section") == "goods"
        else None,
        controls.log_axis(state),
        controls.draws(state, "factors.bootstrap"),
        controls.folded("The panel", _panel(state)),
        controls.folded("Rotation and fits", _rotation(state)),
    ]


def _slider(state: State) -> Component | None:
    result = state.changed({"factors.focus": None, "factors.bootstrap": None}).result_if_any(
        "factors"
    )
    if result is None or len(result.tables["windows"]) < 2:
        return None
    windows = result.tables["windows"]
    names = dict(zip(windows["last"].tolist(), windows.window, strict=True))
    chosen = [last for last, name in names.items() if state.get("factors.focus") in (last, name)]
    return controls.steps(state, "factors.focus", "On show", names, (chosen or list(names))[-1])


def _panel(state: State) -> list[Component]:
    domain = state.get("factors.domain")
    return [
        controls.number(state, "factors.cells", "Cells", placeholder="From the sample"),
        controls.row(
            controls.number(state, "factors.domain", "Domain from", path=[0], base=domain),
            controls.number(state, "factors.domain", "to", path=[1], base=domain),
        ),
        controls.select(
            state,
            "factors.leave_out",
            "Good left out",
            state.goods,
            placeholder="Automatic",
            clearable=True,
        ),
        controls.select(state, "factors.drop_richest", "Leave out the richest", _RICHEST),
        controls.switch(state, "factors.weight_cells", "Weight cells by size"),
        controls.switch(state, "factors.standardise", "Standardise each series"),
    ]


def _rotation(state: State) -> list[Component]:
    signs = {"loading": "Largest loading is positive", "mean-share": "Follows the mean share"}
    regressors = {"total": "Relative spending", "index": "The cell's number"}
    return [
        controls.select(
            state, "factors.rotation", "Rotation", {"jade": "JADE", "fastica": "FastICA"}
        ),
        controls.select(state, "factors.sign", "Sign", signs),
        controls.select(state, "factors.regressor", "x in the forms is", regressors),
        controls.number(state, "factors.seed", "Seed of the bootstrap", allowDecimal=False),
    ]
