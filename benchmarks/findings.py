"""How often each warning is raised by its trap and by clean data, and what its remedy gains."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks._tools import table
from tests.trials.traps import TRAPS, rates

DRAWS = 200


def main():
    with ProcessPoolExecutor(2) as pool:
        found = dict(zip(TRAPS, pool.map(partial(rates, draws=DRAWS), TRAPS), strict=True))
    rows = [
        [
            code,
            f"{own.trap:.1%}",
            f"{own.clean:.1%}",
            "" if np.isnan(own.before) else f"{own.before:+.3f} to {own.after:+.3f}",
        ]
        for code, own in found.items()
    ]
    table(f"{DRAWS} draws", ["Code", "Trap", "Clean", "Mean error, with the remedy"], rows)
