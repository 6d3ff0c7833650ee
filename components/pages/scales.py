"""Equivalence scales."""

import math
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.figures import scales as figures
from components.figures.scales import METHODS, USUAL
from components.study.state import State, as_list
from components.widgets import controls, own_groups
from components.widgets.blocks import Block, Chart, Column, decimals, listing, p_value, wide
from components.widgets.page import Page
from estimation import Result, Study
from estimation.phrases import listed

_METHOD = r"""
An **equivalence scale** is what one kind of household must spend to be as well off as another, as a
ratio. Budgets alone cannot show how well off anyone is, so each method rests on an assumption.

*Engel's* takes equal food shares to mean equal living standards. With a line for each group $g$,

$$
w = \alpha + \delta_g + \beta \ln x + z'\gamma,
$$

the scale is $\exp(-\delta_g / \beta)$: the distance along the axis between the lines. *Rothbarth's*
does the same for the money spent on goods that only adults use. The intervals are Fieller's, and
have no bounds if $\beta$ may be zero.

**Shape invariance** uses every good, and lets tastes differ. A group's curves are the reference's,
moved along by one log scale $\varphi_g$ and up by a constant for each good:

$$
w_i = f_i(\ln x - \varphi_g) + \eta_{ig}
$$

A straight line moved along is the same line moved up, so only bends tell the scale. The $f_i$ are
cubics, and the interval is from the profile of the likelihood, corrected for the survey's design.

Pendakur (1999), *Semiparametric estimates and tests of base-independent equivalence scales*.
"""
_NULLS = {
    "parallel lines": "The lines are parallel",
    "shape invariance": "The curves are shifts",
    "straight curves": "The curves are straight",
}


def _own_settings(state: State) -> dict[str, Any]:
    members = [state.get("data.children"), state.get("data.size")]
    column = None if state.get("scales.by") else own_groups.column(state, members)
    return {"scales.by": column} if column else {}


def _options(state: State) -> list[Component | None]:
    seen, method = state.changed(_own_settings(state)), state.get("scales.method")
    by, result = seen.get("scales.by"), seen.result_if_any("scales")
    summary = (state.changed({"select.group_by": by}) if by else state).summary
    groups = {g: summary.names.group(g) for g in summary.tables["groups"].group} if summary else {}
    compared = as_list(state.get("scales.compare"))
    others = {name: text for name, text in METHODS.items() if name != method or name in compared}
    usual = (
        _label(result, result.tables["curves"].good[0])
        if result and len(result.tables["curves"])
        else "Choose"
    )
    first = result.tables["scales"].group[0] if result else None
    return [
        html.H2("Equivalence scales"),
        *own_groups.chooser(state, by),
        controls.select(state, "scales.reference", "Reference", groups, shown=first),
        controls.select(state, "scales.method", "Method", METHODS, resets=["scales.good"]),
        controls.good(state)
        if method == "shape"
        else controls.several(state, "scales.good", "Good, or goods to sum", state.goods, usual),
        controls.several(state, "scales.compare", "Compare with", others),
        *(_applying(seen, result) if result else []),
        controls.folded(
            "Controls and instrument",
            [
                controls.control_columns(state, "scales.controls"),
                controls.instrument(state, "scales.instrument"),
            ],
        ),
    ]


def _label(result: Result, summed: str) -> str:
    goods = result.names.goods
    return goods.get(summed) or listed(goods.get(good, good) for good in summed.split(" + "))


def _applying(state: State, result: Result) -> list[Component]:
    rows = result.tables["scales"]
    rows = rows[rows.method == rows.method[0]]
    if not result.names.of_households:
        return [controls.hint("Only households' spending can be divided by a scale.")]
    if not rows.usable.all():
        return [controls.hint("This scale is too unsure to divide spending by.")]
    by, cuts = (
        as_list(state.get("scales.by") or state.get("select.group_by")),
        state.get("select.cuts"),
    )
    scale = {"by": by, "values": {row.group: round(row.scale, 4) for row in rows.itertuples()}}
    if own := {name: values for name, values in cuts.items() if name in by}:
        scale["cuts"] = own
    if state.get("select.scale") == scale:
        undo = controls.setter("Stop using it", {"select.scale": None}, variant="default")
        return [undo, controls.hint("The other pages now divide spending by it.")]
    return [
        controls.setter("Use this scale", {"select.scale": scale}),
        controls.hint("The other pages then divide spending by it."),
    ]


def _blocks(result: Result, study: Study) -> list[Block]:
    assert study.scales
    names, method, curves = result.names, study.scales.method, result.tables["curves"]
    parts: list[Block] = [
        Chart(
            "scales",
            "What each type needs",
            figures.beside_the_usual(result),
            f"Bars: {result.level} intervals."
            + " Grey marks are conventions, not estimates."
            * bool(len(result.tables["conventions"])),
            "scales",
        )
    ]
    if len(curves):
        good = names.focus(study.view.good) if method == "shape" else curves.good[0]
        label, rows = _label(result, good), result.tables["scales"]
        hidden = ~rows.bounded[rows.method == method]
        lifted = " They are also moved up or down." * (method == "shape")
        lifted += " A type with an unbounded scale is not shifted, or shown." * bool(hidden.any())
        parts.append(
            Chart(
                # A pin of shares must not be laid over money.
                "shift-in-money" if method == "rothbarth" else "shift",
                f"{label}: each type's own curve, before and after the shift",
                figures.before_and_after(
                    result, good, money=method == "rothbarth", log=study.view.log_axis
                ),
                f"If the method suits these data, the shifted curves lie on one another.{lifted}",
                "curves",
            )
        )
    return parts + _tables(result)


def _ratio(value: float) -> str:
    return decimals(3)(value) if 0 < value < math.inf else "unbounded"


def _tables(result: Result) -> list[Block]:
    tables, group = result.tables, result.names.grouped_by or "Group"
    usual: dict[str, Column] = {f"={key}": (text, decimals(3)) for key, text in USUAL.items()}
    return [
        *listing(
            result,
            "scales",
            "Estimated scales",
            {
                "method": "Method",
                "group": group,
                "scale": ("Scale", _ratio),
                "lower": (f"{result.level} from", _ratio),
                "upper": ("to", _ratio),
            },
            frame=tables["scales"][tables["scales"].group != tables["scales"].group[0]].replace(
                {"method": METHODS}
            ),
        ),
        *listing(
            result,
            "conventions",
            "The usual scales",
            {"group": group, **usual},
            frame=wide(tables["conventions"], ["group"], "name", "scale"),
            caption="Each group's mean, over the reference's.",
        ),
        *listing(
            result,
            "tests",
            "Tests",
            {
                "method": "Method",
                "group": group,
                "null": "Hypothesis",
                "p_value": ("P-value", p_value),
            },
            frame=tables["tests"].replace({"method": METHODS, "null": _NULLS}),
            caption="A small p-value rejects it. Shape invariance needs curves that bend.",
        ),
    ]


PAGE = Page(
    "scales",
    "Equivalence scales",
    "scales",
    _options,
    _blocks,
    _METHOD,
    "uk-1980",
    prompt=lambda state: "" if state.get("scales.by") else own_groups.prompt(state),
    under="by-type",
    can_be_real=True,
    needs_households=True,
    own_settings=_own_settings,
)
