"""A reform in sum: its revenue, its excess burden, and how progressive it is."""

import numpy as np
import pandas as pd

from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import Array
from estimation.result import long_table
from estimation.welfare.burdens import BY_GOOD, COST, EXCESS, tax_paid
from estimation.welfare.paying import Paying
from estimation.welfare.sums import Named


def in_sum(paying: Paying) -> dict[str, pd.DataFrame]:
    """Concentration indices are on the selection's scale. The column ``ranked`` of a variable
    holds the influence values of its mean product with the rank."""
    ranking, reform, amounts = paying.ranking, paying.reform, paying.burdens.amounts
    survey = ranking.survey
    count, scaled = survey.weights.sum(), {"x": survey.total, "y": amounts[COST] / survey.scale}
    scaled |= {"r": ranking.heads / survey.scale} if paying.rebated else {}
    columns, centres = {"excess": amounts[EXCESS], **scaled}, {}
    for name, own in scaled.items():
        ranked = own * ranking.rank + (survey.weights @ own - ranking.below(own)) / count
        columns[f"{name} ranked"], centres[name] = ranked, survey.weights @ ranked
    goods = {f"good {at}": BY_GOOD + at for at in range(len(reform.taxed))}
    columns |= {name: amounts[row] for name, row in goods.items()}
    moves: dict[str, tuple[int, Array | float]] = {n: (row, 1.0) for n, row in goods.items()}
    if paying.burdens.doubts is not None:
        moves |= {"excess": (EXCESS, 1.0), "y": (COST, 1 / survey.scale)}
        moves["y ranked"] = (COST, ranking.rank / survey.scale)

    def figures(sums: Named) -> Named:
        # Each variable's sum times its concentration index.
        tilt = {
            name: (2 * sums[f"{name} ranked"] - centre) * count / sums["count"] - sums[name]
            for name, centre in centres.items()
        }
        gini, rebate = tilt["x"] / sums["x"], paying.rebate_of(sums)

        def narrowing(cost: Array, its_tilt: Array) -> Array:
            # Its sign must not turn where the cost passes all spending.
            left = sums["x"] - cost
            return (its_tilt - gini * cost) / (left * np.sign(left.real))

        found = {"gini": gini, "kakwani": tilt["y"] / sums["y"] - gini, "mean": sums["y"]}
        found["reynolds_smolensky"] = narrowing(sums["y"], tilt["y"])
        if paying.rebated:
            net = (own["y"] - rebate * own["r"] for own in (sums, tilt))
            found["reynolds_smolensky_net"] = narrowing(*net)
            found["rebate"] = rebate
        if goods:
            found["revenue"] = sums["raised"] / sums["count"]
        if goods and not reform.change.any():
            found["excess_burden"] = sums["excess"] / sums["count"]
        return found | {name: sums[name] / sums["count"] for name in goods}

    found = paying.sums(columns, moves).then(figures)
    mean = found.pop("mean")
    if mean.lower[0] <= 0 <= mean.upper[0]:
        # The index divides by the mean cost.
        found["kakwani"] = Uncertain(np.full(1, np.nan), np.full(1, np.nan))
    tables, raised = {}, [found.pop(name) for name in goods]
    if goods:
        before, change = tax_paid(ranking, reform), _side_by_side(raised)
        tables["revenue"] = long_table(
            {"good": [reform.goods[at] for at in reform.taxed]},
            before=before,
            after=before + change.estimate,
            **change.columns("change"),
            rate_before=reform.old[reform.taxed],
            rate_after=reform.new[reform.taxed],
        )
    measures = _side_by_side(list(found.values())).columns()
    return tables | {"reform": long_table({"measure": list(found)}, **measures)}


def _side_by_side(found: list[Uncertain]) -> Uncertain:
    parts = np.array([[own.estimate[0], own.se[0]] for own in found])
    return Uncertain(*parts.T, law=found[0].law)
