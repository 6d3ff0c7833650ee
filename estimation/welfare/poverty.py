"""Poverty before and after a reform."""

import numpy as np
import pandas as pd

from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import Array
from estimation.result import joined, long_columns
from estimation.welfare.burdens import COST
from estimation.welfare.paying import NEAR, Paying
from estimation.welfare.sums import Named, Sums


def poverty(paying: Paying, line: float) -> pd.DataFrame:
    """Spending after the reform is less its net cost, and so at the old prices."""
    survey, people = paying.ranking.survey, paying.ranking.people
    before = 1 - survey.total / line
    after = before + paying.net / (survey.scale * line)
    poor = [own > 1e-12 for own in (before, after)]
    # Each measure before and after, and its derivative in the household's cost.
    measures: dict[str, tuple[Array, Array, Array]] = {
        "headcount": (poor[0], poor[1], (np.abs(after) < NEAR) / (2 * NEAR)),
        "gap": (before * poor[0], after * poor[1], poor[1]),
    }
    pieces, sizes = [], {"households": np.ones(len(survey))}
    for unit, size in (sizes if people is None else sizes | {"people": people}).items():
        for name, (old, new, slope) in measures.items():
            slope = slope * size / (survey.scale * line)
            columns = {"size": size, "change": np.subtract(new, old, dtype=float) * size}
            change = _change(paying, paying.sums(columns, {"change": (COST, slope)}), slope)
            start = survey.weights @ (old * size) / np.sum(survey.weights * size)
            ends = {"before": [start], "after": start + change.estimate}
            axes = {"measure": [name], "of": [unit]}
            pieces.append(long_columns(axes, **ends, **change.columns("change")))
    return joined(pieces)


def _change(paying: Paying, sums: Sums, slope: Array) -> Uncertain:
    by_rebate = (paying.ranking.survey.weights * slope) @ paying.ranking.heads

    def figures(own: Named) -> Named:
        moved = by_rebate * (paying.rebate_of(own) - paying.rebate)
        return {"change": (own["change"] - moved) / own["size"]}

    return sums.then(figures)["change"]
