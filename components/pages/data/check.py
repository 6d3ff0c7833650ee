"""The last step: a preview, the summary, and what deserves a second look."""

from dash import get_relative_path, html
from dash.development.base_component import Component

from components.figures.summary import households_by_period, mean_shares
from components.pages.data.reading import reading_controls
from components.study.state import State
from components.widgets import controls
from components.widgets.blocks import Block, Chart, Column, decimals, listing, percent, wide
from components.widgets.grids import grid, panel
from components.widgets.problems import open_question
from estimation import Result, Study
from estimation.phrases import amount, counted
from estimation.workbench import assembled_rows, blank_question, label

METHOD = r"""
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


def body(state: State) -> list[Component]:
    if state.profile is None:
        return []
    head = state.of_survey(assembled_rows) if state.has_items else None
    head = state.profile.preview if head is None else head
    labels = {name: column.label for name, column in state.profile.columns.items()}
    # The fields are positions, because AG Grid reads dots in a field as a path.
    fields = [f"c{position}" for position in range(head.shape[1])]
    columns = [
        {"field": field, "headerName": name, "headerTooltip": labels.get(name)}
        for field, name in zip(fields, head.columns, strict=True)
    ]
    number = {"field": "row", "headerName": "Row", "pinned": "left", "width": 64}
    rows = head.set_axis(fields, axis=1).assign(row=head.index).to_dict("records")
    size = f"{counted(state.profile.rows, 'row')}, {counted(len({*labels, *head}), 'column')}"
    address = (
        get_relative_path("/download/households.csv") + state.changed({"view.pin": None}).query
    )
    whole = html.A("Household table", href=address, download="", title="Download it as CSV")
    table = grid("preview", [number, *columns], rows, 210)
    return [*_about_blanks(state), panel(f"The first rows ({size})", table, tools=[whole])]


def options(state: State) -> list[Component | None]:
    if state.profile is None:
        return [reading_controls(state)]
    about = controls.hint(state.example.about) if state.example else None
    return [about, html.H2("Missing and negative values"), *_values(state), reading_controls(state)]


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


def _about_blanks(state: State) -> list[Component]:
    if state.summary is None or "blank" in state.tables["data"]:
        return []
    doubt = state.workspace.of_table(state.source, blank_question, state.study().data.goods)
    return [open_question(doubt, "What does an empty cell mean?", state)] if doubt else []


def blocks(result: Result, study: Study) -> list[Block]:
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
        *_design(result),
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
            result.names.rows,
            {
                "group": "Group",
                "households": (result.names.rows, decimals(0)),
                "effective_households": ("Effective, given weights", decimals(0)),
                "mean_total": ("Mean total", amount),
                "median_total": ("Median total", amount),
            },
        ),
    ]


def _design(result: Result) -> list[Block]:
    about, shares = result.tables["design"].iloc[0], result.tables["shares"]
    if about.clusters == result.tables["sample"].rows_used[0] and about.strata == 1:
        return []
    columns: dict[str, Column] = {
        "group": "Group",
        "good": "Good",
        "mean": ("Mean share", percent(2)),
        "se": ("Standard error", percent(2)),
        "design_effect": ("Design effect", decimals(2)),
    }
    caption = (
        f"{result.errors} A design effect of 2 means that a simple random sample of half the size "
        "would do as well."
    )
    return [
        *listing(
            result, "shares", "The design and its effects", columns, frame=shares, caption=caption
        )
    ]


def _report(result: Result) -> list[Block]:
    rows = ("Rows", decimals(0))
    periods = []
    if len(result.tables["periods"]) > 1:
        gaps = "A gap is a period that has no rows."
        periods = [
            Chart(
                "periods",
                f"{result.names.rows} by period",
                households_by_period(result),
                gaps,
                "periods",
            )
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


def notes(result: Result, state: State) -> list[str]:
    """The question about empty cells stands in for the note on them."""
    return [note for note in result.notes if "`blank = " not in note]
