"""Tables too long or too wide to draw whole, and small ones that hold controls."""

from collections.abc import Sequence
from typing import Any

import dash_ag_grid as dag
from dash import html
from dash.development.base_component import Component

from components.widgets.browser import Grid

_THEME = {
    "function": "themeQuartz.withParams({backgroundColor: 'var(--card)', foregroundColor: "
    "'var(--ink)', borderColor: 'var(--line)', fontFamily: 'inherit', fontSize: 12.5, spacing: 5})"
}


def grid(
    name: str, columns: list[dict[str, Any]], rows: Any, height: int, **options: Any
) -> Component:
    table = dag.AgGrid(
        id=name,
        columnDefs=columns,
        rowData=rows,
        defaultColDef={"width": 112, "sortable": False},
        dashGridOptions={"theme": _THEME, **options},
        style={"height": height},
    )
    return Grid(table)


def sheet(head: Sequence[str], rows: Sequence[Sequence[Any]], *, numbers: int = 0) -> Component:
    """The last columns may hold ``numbers``."""
    kinds = ["number" * (at >= len(head) - numbers) for at in range(len(head))]
    top = html.Tr([html.Th(text, className=kind) for text, kind in zip(head, kinds, strict=True)])
    body = [
        html.Tr([html.Td(cell, className=kind) for cell, kind in zip(row, kinds, strict=True)])
        for row in rows
    ]
    return html.Table([html.Thead(top), html.Tbody(body)], className="sheet")


def panel(title: str, *parts: Component | None, tools: Sequence[Component] = ()) -> Component:
    header = html.Header([html.H2(title), html.Div(list(tools), className="tools")])
    return html.Section([header, *parts], className="card panel", key=title)
