"""A kernel curve beside statsmodels', and the cost of ten times the households."""

import warnings

import numpy as np

import estimation
from benchmarks._tools import best_time, fresh, peak_memory, table
from estimation.data.examples import example_table

ANALYSES = {"curves": {}, "rank": {}, "factors": {}, "demand": {"model": "quaids"}}


def kernel_curve():
    from statsmodels.nonparametric.kernel_regression import KernelReg

    frame = example_table("uk-1980").frame
    at = np.linspace(40, 250, 61)

    def theirs():
        with warnings.catch_warnings(action="ignore"):
            KernelReg(frame.wfood, np.log(frame.totexp), "c", reg_type="lc", bw="cv_ls").fit(
                np.log(at)
            )

    base = best_time(theirs, 1)
    ours = best_time(
        lambda: estimation.engel_curves(frame.totexp, frame.wfood, method="kernel", at=at), 5
    )
    return f"{base:.2f} s", f"{ours:.4f} s", f"{base / ours:.0f}"


def cost(name, households):
    truth = estimation.simulate_survey(
        households=households // 10, periods=10, goods=10, regions=6, price_spread=0.06
    )
    study, frame = (
        {"data": truth.roles, "select": {"real": True}, name: ANALYSES[name]},
        truth.frame,
    )
    del truth
    return best_time(lambda: estimation.run(study, data=frame), 2), peak_memory()


def growth(name):
    (small, _), (large, memory) = (fresh(cost, name, size) for size in (50_000, 500_000))
    return name, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.1f}", f"{memory:,.0f} MB"


def main():
    table(
        "A cross-validated kernel curve on uk-1980",
        ["statsmodels", "Ours, with bands", "Times as fast"],
        [kernel_curve()],
    )
    table(
        "10 goods and 10 years",
        ["Analysis", "50,000 households", "500,000", "Ratio", "Peak memory"],
        map(growth, ANALYSES),
    )
