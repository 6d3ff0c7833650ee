"""A tax on food in the sampled worlds: its true incidence, and how often intervals hold it."""

from functools import cache

import numpy as np
import pandas as pd

import estimation
from tests.trials.designs import ALPHA, BETA, GAMMA, GOODS, PRICES, ROLES, world

REFORM = {
    "tax_before": {"food": 0.05, "housing": 0.1},
    "tax_after": {"food": 0.25},
    "rebate": "per-household",
    "poverty_line": 0.6,
}
OLD, NEW = np.array([0.05, 0.1, 0, 0]), np.array([0.25, 0.1, 0, 0])


def true_burdens(frame, *, responding):
    """The cost and the further tax of each row, by the true AIDS and its own tastes."""
    shares, total = frame[GOODS].to_numpy(), frame.total.to_numpy()
    step, old, new = np.log((1 + NEW) / (1 + OLD)), OLD / (1 + OLD), NEW / (1 + NEW)
    if not responding:
        return total * (shares @ np.expm1(step)), total * (shares @ (np.exp(step) * new - old))
    logs = np.log(frame[PRICES].to_numpy())
    real = np.log(total) - ((ALPHA + logs @ GAMMA / 2) * logs).sum(axis=1)
    index = (shares - np.outer(real, BETA)) @ step + step @ GAMMA @ step / 2
    after = shares + step @ GAMMA - np.outer(index, BETA)
    return total * np.expm1(index + real * np.expm1(BETA @ step)), total * (
        after @ new - shares @ old
    )


def plain_figures(frame, *, responding):
    """By arithmetic on the rows alone."""
    cost, raised = true_burdens(frame, responding=responding)
    rows = frame.assign(cost=cost, raised=raised).sort_values("total")
    weight = rows.weight / rows.weight.sum()
    net, rank = rows.cost - weight @ rows.raised, weight.cumsum() - weight / 2
    tenth = 1 + ((weight.cumsum() - weight) * 10 + 1e-9).astype(int)
    parts = {"count": 1, "net": net, "total": rows.total, "gain": net < 0, "income": rows.income}
    sums = pd.DataFrame(parts).mul(weight, axis=0).astype(float).groupby(tenth).sum()
    cost_index, gini = (2 * (weight * rank) @ y / (weight @ y) - 1 for y in (rows.cost, rows.total))
    poor = [(1 - own / 0.6).clip(0) for own in (rows.total, rows.total - net)]
    return {
        "share": sums.net / sums.total,
        "cost": sums.net / sums["count"],
        "of_income": sums.net / sums.income,
        "gain": sums.gain / sums["count"],
        "revenue": weight @ rows.raised,
        "kakwani": cost_index - gini,
        "headcount": weight @ (np.sign(poor[1]) - np.sign(poor[0])),
        "gap": weight @ (poor[1] - poor[0]),
    }


def found_figures(frame, model, **data):
    """Each as its estimate and limits."""
    study = {"data": ROLES | data, "welfare": REFORM | {"model": model}}
    tables = estimation.run(study, data=frame)["welfare"].tables
    tenths = tables["incidence"].query("by == 'decile'")
    found = {"share": tenths[["share", "lower", "upper"]]}
    found |= {n: tenths[[n, f"{n}_lower", f"{n}_upper"]] for n in ("cost", "of_income", "gain")}
    for table, column in (("reform", "estimate"), ("poverty", "change")):
        found |= {
            n: rows[[column, "lower", "upper"]] for n, rows in tables[table].groupby("measure")
        }
    return {name: rows.to_numpy().T for name, rows in found.items()}


@cache
def truth(responding):
    return plain_figures(world("Independent", 10**6, 2_000_000), responding=responding)


def reform_covers(name, model, seed):
    """Tenths in which hardly any or nearly all gain are left out of that figure."""
    data = {} if name == "Independent" else {"cluster": "unit"}
    found, held = found_figures(world(name, seed), model, **data), {}
    for key, true in truth(model != "basket").items():
        inside = (found[key][1] <= np.array(true)) & (np.array(true) <= found[key][2])
        held[key] = inside[true.between(0.05, 0.95)].mean() if key == "gain" else inside.mean()
    return held
