"""Coverage of each demand system's intervals, size and power of its tests, and its speed."""

import warnings

import numpy as np
import pandas as pd

import estimation
from benchmarks._tools import REAL_DATA, best_time, percent, table
from tests.trials.demand import (
    HABITS,
    POWERS,
    les_covers,
    quaids_covers,
    rejections,
)

DRAWS = 300


def speed():
    path = REAL_DATA / "canada_famex_hix.csv"
    try:
        from pyquaidsce import quaidsce

        frame = pd.read_csv(path)
    except (ImportError, OSError):
        return [["This needs the package pyquaidsce, and the Canadian survey.", "", ""]]
    goods = ["foodh", "foodr", "rent", "oper", "furn", "cloth", "tranop", "recr", "pers"]
    shares, prices = ([f"{letter}{good}" for good in goods] for letter in "sp")
    data = {"shares": shares, "prices": prices, "total": "log_y", "logs": ["log_y", *prices]}

    def theirs():
        with warnings.catch_warnings(action="ignore"):
            quaidsce(
                frame,
                shares,
                lnprices=prices,
                lnexpenditure="log_y",
                anot=0,
                censor=False,
                verbose=False,
            )

    def ours():
        fit = estimation.demand_system(np.exp(frame.log_y), frame[shares], np.exp(frame[prices]))
        return fit.coefficients, fit.elasticities()

    base = best_time(theirs)
    times = {
        "pyquaidsce": base,
        "demand_system, with errors and elasticities": best_time(ours),
        "A whole [demand], with its tests and curves": best_time(
            lambda: estimation.run({"data": data, "demand": {}}, data=frame)
        ),
    }
    return [[name, f"{time:.3f} s", f"{base / time:.1f}"] for name, time in times.items()]


def main():
    table(
        "QUAIDS by maximum likelihood on the Canadian survey",
        ["", "Time", "Times as fast"],
        speed(),
    )
    table(
        "Coverage of the LES: 100 periods, 4 goods",
        ["Variance", *HABITS],
        (
            [
                variance,
                *(
                    percent(np.mean([les_covers(s, habit, variance) for s in range(100)]))
                    for habit in HABITS
                ),
            ]
            for variance in POWERS
        ),
    )
    table(
        "Coverage of QUAIDS: 1,500 households, 4 goods",
        ["Case", "Coefficients", "Expenditure elasticities"],
        (
            [case, *map(percent, np.mean([quaids_covers(s, case) for s in range(DRAWS)], axis=0))]
            for case in ("ml", "ille", "clustered", "instrumented")
        ),
    )
    table(
        "Rejections at 5%",
        ["Null", "Homogeneity", "Symmetry", "No quadratic terms", "Exogeneity"],
        (
            [name, *map(percent, np.mean([rejections(s, false) for s in range(DRAWS)], axis=0))]
            for false, name in enumerate(["true", "false"])
        ),
    )
