"""Coverage of each demand system's intervals, and size and power of its tests."""

import numpy as np

from benchmarks._tools import percent, table
from tests.trials.demand import (
    HABITS,
    POWERS,
    les_covers,
    quaids_covers,
    rejections,
)

DRAWS = 300


def main():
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
