"""A reform's burden on each household, and by tenth and group."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from estimation.data.survey.grouping import ALL
from estimation.inference.design import Rows
from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import Array
from estimation.result import joined, long_columns
from estimation.welfare.burdens import COST, EQUIVALENT
from estimation.welfare.paying import NEAR, Paying
from estimation.welfare.sums import Moves, Named, Sums


def by_household(paying: Paying) -> pd.DataFrame:
    ranking, amounts = paying.ranking, paying.burdens.amounts
    costs = {"cv": amounts[COST], "ev": amounts[EQUIVALENT], "cost": paying.net}
    ordered = {name: own.take(ranking.in_file_order) for name, own in costs.items()}
    return pd.DataFrame(ranking.in_the_file | ordered)


def by_cell(paying: Paying) -> pd.DataFrame:
    ranking, (columns, moves) = paying.ranking, _columns(paying)
    weights, width = ranking.survey.weights, NEAR * abs(paying.rebate)
    # How many more gain for each unit of rebate.
    joining = weights * (np.abs(paying.net) < width * ranking.heads) / (2 * width or 1)

    def figures(sums: Named, rebate: Array, more: Array | float) -> Named:
        net = sums["cost"] - rebate * sums["heads"]
        unknown = np.full_like(net, np.nan)
        return {
            "total": sums["total"] / sums["count"],
            "cost": net / sums["count"],
            "share": net / sums["total"],
            "of_income": (sums["its cost"] - rebate * sums["its heads"]) / sums["income"]
            if "income" in sums
            else unknown,
            "gain": (sums["gain"] + more * (rebate - paying.rebate)) / sums["count"],
            "rebate": rebate * sums["heads"] / sums["count"],
        }

    def within(classes: Iterable[Rows]) -> Array:
        return np.array([joining[rows].sum() for rows in classes])

    tenths = paying.sums(columns, moves, *ranking.tenths.runs)
    more, settle = (
        within(ranking.tenths.runs) @ ranking.tenths.parts,
        _between_tenths(paying, tenths, columns),
    )

    def everyone(sums: Named) -> Named:
        whole = {name: own.sum(axis=-1, keepdims=True) for name, own in sums.items()}
        return figures(whole, paying.rebate_of(sums), more.sum())

    pieces = [
        _rows("all", [ALL], tenths.then(everyone)),
        _rows(
            "decile",
            ranking.tenths.names,
            tenths.then(lambda s: figures(settle(s), paying.rebate_of(s), more)),
        ),
    ]
    if ranking.groups:
        groups, each = (
            paying.sums(columns, moves, *ranking.groups.values()),
            within(ranking.groups.values()),
        )
        found = groups.then(lambda sums: figures(sums, paying.rebate_of(sums), each))
        pieces.append(_rows("group", list(ranking.groups), found))
    return joined(pieces)


def _columns(paying: Paying) -> tuple[dict[str, Array], Moves]:
    ranking, cost = paying.ranking, paying.burdens.amounts[COST]
    columns = {"total": ranking.money, "cost": cost, "gain": paying.net < -1e-9 * ranking.money}
    moves: dict[str, tuple[int, Array | float]] = {"cost": (COST, 1.0)}
    if (income := ranking.income[0]) is not None:
        known = income > 0
        columns |= {
            "income": income,
            "its cost": cost * known,
            "its heads": ranking.heads * known,
        }
        moves["its cost"] = (COST, known)
    return columns, moves


def _between_tenths(paying: Paying, tenths: Sums, columns: Named) -> Callable[[Named], Named]:
    """The lines between tenths are estimates too. Where a sample has more households below one,
    that many cross it, and they are like those near it."""
    ranking, weights = paying.ranking, paying.ranking.survey.weights
    columns = {"heads": ranking.heads, **columns}
    near = {
        name: np.array(
            [np.average(own[rows], weights=weights[rows]) for rows in ranking.tenths.borders]
        )
        for name, own in columns.items()
    }
    counts = tenths.values[:, tenths.names.index("count")] @ ranking.tenths.parts
    parts = np.cumsum(counts)[:-1] / counts.sum()
    crossing = np.diff(np.eye(len(counts)), axis=0)

    def settle(of_runs: Named) -> Named:
        sums = {name: own @ ranking.tenths.parts for name, own in of_runs.items()}
        below = np.cumsum(sums["count"], axis=-1)
        extra = below[..., :-1] - parts * below[..., -1:]
        return {name: own + (extra * near.get(name, 1)) @ crossing for name, own in sums.items()}

    return settle


def _rows(by: str, cells: list[str], found: Mapping[str, Uncertain]) -> dict[str, Array]:
    columns = {name: found[name].estimate for name in ("total", "cost", "share")}
    columns |= {"lower": found["share"].lower, "upper": found["share"].upper}
    for name in ("cost", "of_income", "gain"):
        own = found[name]
        ends = np.clip([own.lower, own.upper], 0, 1) if name == "gain" else [own.lower, own.upper]
        columns |= {name: own.estimate, f"{name}_lower": ends[0], f"{name}_upper": ends[1]}
    return long_columns({"by": [by], "cell": cells}, **columns, rebate=found["rebate"].estimate)
