"""How often the series test finds the true rank."""

import numpy as np

from benchmarks._tools import percent, table
from estimation import rank_test, simulate_survey

DRAWS = 1000


def verdicts(rank):
    found = []
    for seed in range(DRAWS):
        truth = simulate_survey(rank=rank, seed=seed)
        frame = truth.frame
        test = rank_test(frame.total, frame[truth.roles["shares"]], weights=frame.weight)
        found.append(np.sign(test.rank - rank))
    return [percent(np.mean(np.equal(found, side))) for side in (-1, 0, 1)]


def main():
    table(
        "The series test: 1,500 households, 6 goods",
        ["True rank", "Too low", "Right", "Too high"],
        ([rank, *verdicts(rank)] for rank in (1, 2, 3)),
    )
