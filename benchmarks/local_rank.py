"""Both tests at a price vector, the test of constant slopes, reverse modelling, and their cost."""

import time

import numpy as np

import estimation
from benchmarks._tools import REAL_DATA, best_time, fresh, peak_memory, percent, table
from tests.trials.local_rank import draw, slopes_p_value, welfare_errors

DRAWS = 300
MEXICO = REAL_DATA / "mexico_enigh2022_food.csv"


def verdicts(rank, method):
    fits = (estimation.local_rank_test(*draw(s, rank=rank)[1], method=method) for s in range(DRAWS))
    found = np.sign([fit.test.rank - rank for fit in fits])
    return [percent(np.mean(found == side)) for side in (-1, 0, 1)]


def sweep():
    if not MEXICO.exists():
        return ["The Mexican survey is not beside the clone.", "", ""]
    data = {
        "file": MEXICO,
        "shares": [f"s{i}" for i in range(1, 7)],
        "prices": [f"lnp{i}" for i in range(1, 7)],
        "logs": ["lnw", *(f"lnp{i}" for i in range(1, 7))],
        "total": "lnw",
    }
    one, every = (
        best_time(lambda at=at: estimation.run({"data": data, "local_rank": {"at": at}}))
        for at in ("median", "all")
    )
    return [f"{one:.2f} s", f"{every:.2f} s", f"{every / one:.0f}"]


def large_kernel_test():
    truth = draw(0, households=50_000)[0]
    start = time.perf_counter()
    estimation.run({"data": truth.roles, "local_rank": {"method": "kernel"}}, data=truth.frame)
    return [f"{time.perf_counter() - start:.1f} s", f"{peak_memory():.0f} MB"]


def main():
    table(
        "The kernel test on 50,000 households", ["Time", "Peak memory"], [fresh(large_kernel_test)]
    )
    table("The series test on the Mexican survey", ["Median", "All 1,027", "Ratio"], [sweep()])
    sides = ["too low", "right", "too high"]
    table(
        "Verdicts at median prices: 800 households, 6 goods",
        ["True rank", *(f"{method}: {side}" for method in ("Series", "Kernel") for side in sides)],
        ([rank, *verdicts(rank, "series"), *verdicts(rank, "kernel")] for rank in (1, 2, 3)),
    )
    rates = [np.mean([slopes_p_value(s, tilt) < 0.05 for s in range(DRAWS)]) for tilt in (0, 0.1)]
    table("The test of constant slopes", ["True null", "False null"], [map(percent, rates)])
    ours, basket, covered = np.mean([welfare_errors(seed) for seed in range(100)], axis=0)
    table(
        "Compensating variation: 6,000 AIDS households",
        ["Mean error", "A fixed basket's", "Ratio", "Band covers"],
        [[f"{ours:.2f}", f"{basket:.2f}", f"{ours / basket:.2f}", percent(covered)]],
    )
