"""Tables cut down to what a recording can hold: a few rows, and sums over all of them."""

import io
import math
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

STORED = Path(__file__).parents[1] / "stored"
STUDIES = {path.stem: path for path in sorted((STORED / "studies").glob("*.toml"))}
LINKS = tomllib.loads((STORED / "links.toml").read_text())
_ROWS = 5
# Their wording may change; and a count of steps follows the machine's rounding.
_NOT_HELD = {"reason", "example", "point", "iterations"}
# Iterated fits stop a little differently on another machine.
_TOLERANCE = 1e-5


def sketch(table):
    picked = np.unique(np.linspace(0, len(table) - 1, min(_ROWS, len(table))).astype(int))
    columns = {}
    for name in (name for name in table.columns if name not in _NOT_HELD and len(table)):
        values = table[name].iloc[picked].tolist()
        if pd.api.types.is_float_dtype(table[name]):
            known = table[name].where(np.isfinite(table[name]))
            # The second sum also notices rows that change places.
            sums = [known.abs().mean(), (known * np.linspace(1, 2, len(table))).mean()]
            values = [*values, *sums]
        columns[name] = [_plain(value) for value in values]
    return {"rows": len(table), "columns": columns}


def _plain(value):
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value


def of_results(results):
    return {
        f"{analysis}.{name}": sketch(table)
        for analysis, result in results.items()
        for name, table in result.tables.items()
    }


def of_link(client, page):
    table, query = LINKS[page]
    content = client.get(f"/download/{table}.csv{query}").data
    return {table: sketch(pd.read_csv(io.BytesIO(content)))}


def changes(released, present):
    """Further tables and columns are no change."""
    for name, table in released.items():
        now = present.get(name, {"rows": None, "columns": {}})
        if now["rows"] != table["rows"]:
            yield f"{name} had {table['rows']} rows, and has {now['rows']}"
            continue
        for column, values in table["columns"].items():
            if not _close(values, found := now["columns"].get(column, [])):
                yield f"{name}.{column} was {values}, and is {found}"


def _close(old, new):
    size = max((abs(value) for value in old if isinstance(value, float)), default=0)
    return len(old) == len(new) and all(
        math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=1e-9 + 1e-7 * size)
        if isinstance(a, float) and isinstance(b, float)
        else a == b
        for a, b in zip(old, new, strict=True)
    )
