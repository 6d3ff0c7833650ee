"""How often the series test finds the true rank."""

import numpy as np

from benchmarks._tools import percent, table
from estimation import local_rank_test, rank_test, simulate_survey

DRAWS = 1000


def verdicts(rank, *, local, **settings):
    found = []
    for seed in range(DRAWS):
        truth = simulate_survey(rank=rank, seed=seed, **settings)
        frame = truth.frame
        inputs = (frame.total, frame[truth.roles["shares"]])
        if local:
            test = local_rank_test(*inputs, frame[truth.roles["prices"]], weights=frame.weight).test
        else:
            test = rank_test(*inputs, weights=frame.weight)
        found.append(np.sign(test.rank - rank))
    return [percent(np.mean(np.equal(found, side))) for side in (-1, 0, 1)]


def main():
    header = ["True rank", "Too low", "Right", "Too high"]
    table(
        "The series test: 1,500 households, 6 goods",
        header,
        ([rank, *verdicts(rank, local=False)] for rank in (1, 2, 3)),
    )
    prices = {"households": 800, "regions": 100, "price_spread": 0.15}
    table(
        "The series test at median prices: 800 households, 6 goods",
        header,
        ([rank, *verdicts(rank, local=True, **prices)] for rank in (1, 2, 3)),
    )
