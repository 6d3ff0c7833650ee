"""Heat maps of signed numbers."""

import pandas as pd

from components.figures import style
from components.figures.style import Figure
from estimation.workbench import Names

_DIVERGING = [[0, "#e08a4a"], [0.5, "#f4f4f2"], [1, "#5aa5d8"]]


def heat_map(
    cells: pd.DataFrame,
    names: Names,
    *,
    digits: str,
    across: str = "",
    clear: pd.DataFrame | None = None,
) -> Figure:
    """``cells`` has the labels as its index and columns. Each cell shows its number. If some are
    marked as ``clear``, they have a star, and the others no colour."""
    words = cells.map(
        lambda value: "" if pd.isna(value) else f"{value:z{digits}}".replace("-", "−")
    )
    if clear is not None:
        words, cells = words.mask(clear, words + "*"), cells.where(clear, 0)
    reach = float(cells.abs().max(axis=None)) or 1.0
    trace = {
        "type": "heatmap",
        "z": [style.numbers(row) for row in cells.to_numpy()],
        "zmin": -reach,
        "zmax": reach,
        "colorscale": _DIVERGING,
        "showscale": False,
        "texttemplate": "%{text}",
        "text": words.to_numpy().tolist(),
        "textfont": {"color": "#1c2430"},
        "hoverinfo": "skip",
        "xgap": 2,
        "ygap": 2,
    }

    def labelled(labels: pd.Index, title: str = "", **more: object) -> dict[str, object]:
        ticks = [style.short(str(label)) for label in labels]
        return style.axis(
            title,
            tickvals=list(range(len(ticks))),
            ticktext=ticks,
            showgrid=False,
            ticks="",
            **more,
        )

    return style.figure(
        [trace],
        names,
        xaxis=labelled(cells.columns, across, side="top", fixedrange=True),
        yaxis=labelled(cells.index, range=[len(cells) - 0.5, -0.5], fixedrange=True),
    )


def loadings(rows: pd.DataFrame, column: str, names: Names, title: str) -> Figure:
    """Goods down the side, and an entry of ``column`` for each factor or function."""
    cells = rows.pivot(index="good", columns=column, values="loading").loc[rows.good.unique()]
    cells = cells.rename(index=names.goods, columns=lambda number: f"{title} {number}")
    return heat_map(cells, names, digits=".1%")
