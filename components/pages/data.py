"""The Data page: a preview, the roles of the columns, and the summary."""

import dash_ag_grid as dag
from dash import html
from dash.development.base_component import Component

from components.figures.summary import households_by_period, mean_shares
from components.pages.data_options import data_controls
from components.study.state import State
from components.widgets.blocks import Block, Chart, Column, decimals, listing, percent, wide
from components.widgets.page import Page
from components.widgets.problems import open_question
from estimation import Result, Study
from estimation.phrases import amount, counted
from estimation.workbench import blank_question, label

_METHOD = r"""
A household's **budget share** of a good is its spending on that good over its total spending.
Means are weighted by the survey weights $\omega_i$:

$$
\bar w_g = \frac{\sum_i \omega_i w_{ig}}{\sum_i \omega_i}
$$

A row is left out if a good, the total, the weight, the period or the group is missing or
impossible, and is counted under the first reason that applies. A gap in income, prices or a
control costs a row only in the analyses that use that column.

Where the goods do not add up to the total, the rest becomes a good of its own.
"""
_GRID_THEME = {
    "function": "themeQuartz.withParams({backgroundColor: 'var(--card)', foregroundColor: "
    "'var(--ink)', borderColor: 'var(--line)', fontFamily: 'inherit', fontSize: 12.5, spacing: 5})"
}


def _preview(state: State) -> list[Component]:
    if state.profile is None:
        return []
    head = state.profile.preview
    # The fields are positions, because AG Grid reads dots in a field as a path.
    fields = [f"c{position}" for position in range(head.shape[1])]
    columns = [
        {"field": field, "headerName": name, "headerTooltip": state.profile.columns[name].label}
        for field, name in zip(fields, head.columns, strict=True)
    ]
    grid = dag.AgGrid(
        id="preview",
        columnDefs=[{"field": "row", "headerName": "Row", "pinned": "left", "width": 64}, *columns],
        rowData=head.set_axis(fields, axis=1).assign(row=head.index).to_dict("records"),
        defaultColDef={"width": 112, "sortable": False},
        dashGridOptions={"theme": _GRID_THEME},
        style={"height": 210},
    )
    size = f"{counted(state.profile.rows, 'row')}, {counted(len(state.profile.columns), 'column')}"
    header = html.Header(html.H2(f"The first rows ({size})"))
    return [*_about_blanks(state), html.Section([header, grid], className="card", key="preview")]


def _about_blanks(state: State) -> list[Component]:
    if state.summary is None or "blank" in state.tables["data"]:
        return []
    doubt = state.workspace.of_table(state.source, blank_question, state.study().data.goods)
    return [open_question(doubt, "What does an empty cell mean?", state)] if doubt else []


def _blocks(result: Result, study: Study) -> list[Block]:
    tables = result.tables
    groups: dict[str, Column] = {
        f"={group}": (
            result.names.group(group) if result.names.grouped else "Mean share",
            percent(),
        )
        for group in tables["groups"].group
    }
    shares = wide(tables["shares"], ["good"], "group", "mean").merge(tables["zeros"], on="good")
    return [
        Chart("mean-shares", "An average budget", mean_shares(result), table="shares"),
        *listing(
            result,
            "shares",
            "Mean shares and zeros",
            {"good": "Good", **groups, "fraction": ("Spend nothing", percent())},
            frame=shares,
        ),
        *listing(
            result,
            "left_out",
            "Rows left out",
            {"reason": "Reason", "example": "First case", "rows": ("Rows", decimals(0))},
        ),
        *_report(result),
        *listing(
            result,
            "groups",
            "Households",
            {
                "group": "Group",
                "households": ("Households", decimals(0)),
                "effective_households": ("Effective, given weights", decimals(0)),
                "mean_total": ("Mean total", amount),
                "median_total": ("Median total", amount),
            },
        ),
    ]


def _report(result: Result) -> list[Block]:
    rows = ("Rows", decimals(0))
    periods = []
    if len(result.tables["periods"]) > 1:
        gaps = "A gap is a period that has no households."
        periods = [
            Chart("periods", "Households by period", households_by_period(result), gaps, "periods")
        ]
    return [
        *listing(
            result,
            "unreadable",
            "Values that are not numbers",
            {"column": "Column", "value": "Value", "row": ("Row", decimals(0))},
            caption="Correct them in the file, or declare them missing.",
        ),
        *listing(
            result,
            "codes",
            "Values that look like codes for no answer",
            {"column": "Column", "value": ("Value", label), "rows": rows},
            caption='They count as numbers until declared under "Missing and negative values".',
        ),
        *listing(result, "negative", "Negative spending", {"good": "Good", "rows": rows}),
        *listing(
            result,
            "outliers",
            "Extreme totals",
            {
                "row": ("Row", decimals(0)),
                "total": ("Total", amount),
                "times_median": ("Times the period's median", amount),
            },
            folded=True,
        ),
        *periods,
    ]


def _notes(result: Result, state: State) -> list[str]:
    """The question about empty cells stands in for the note on them."""
    return [note for note in result.notes if "`blank = " not in note]


PAGE = Page(
    "data", "Data", "summary", data_controls, _blocks, _METHOD, always=_preview, notes=_notes
)
