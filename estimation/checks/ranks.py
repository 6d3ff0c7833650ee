"""The rank, as the two tests and the factors see it."""

from collections.abc import Mapping

import pandas as pd

from estimation.phrases import counted, listed
from estimation.rank.sizes import mattering
from estimation.result import Result

_WHERE = {"rank": "over all prices", "local_rank": "at given prices", "factors": "by the factors"}


def readings(results: Mapping[str, Result]) -> pd.DataFrame:
    """For each of those that is there, the highest rank that it finds, and how many matter."""
    rows: list[tuple[str, int, int | None]] = []
    for name in (name for name in _WHERE if name in results):
        tables = results[name].tables
        if name == "factors":
            windows = tables["windows"]
            rank = windows["rank"][windows.window == tables["stability"].window[0]].item()
            rows.append((name, int(rank), None))
        else:
            rank = int(tables["verdict"]["rank"].max())
            rows.append((name, rank, min(rank, mattering(tables["sizes"]))))
    return pd.DataFrame(rows, columns=["analysis", "rank", "matter"]).astype({"matter": float})


def reconciled(results: Mapping[str, Result]) -> list[str]:
    """A note if they differ."""
    found = readings(results)
    if found["rank"].nunique() < 2:
        return []
    each = listed(f"{row.rank} {_WHERE[str(row.analysis)]}" for row in found.itertuples())
    matter = counted(int(found.matter.max()), "dimension is", "dimensions are")
    return [
        f"The rank shows as {each}. Each is a lower bound, and sees another part of the data: "
        "every household, those near some prices, or the means of cells of spending. In the "
        f"tests, {matter} large enough to matter."
    ]
