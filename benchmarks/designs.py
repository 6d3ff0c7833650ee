"""Coverage and size under four designs, and what a design costs."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import estimation
from benchmarks._tools import best_time, fresh, peak_memory, table
from tests.trials.designs import AFTER, ROLES, WORLDS, rates, world

DRAWS, ROWS, REPLICATES = 400, 500_000, 80
STUDY = {
    "summary": {},
    "curves": {},
    "rank": {},
    "local_rank": {},
    "demand": {},
    "welfare": {"to": list(AFTER)},
    "counterfactual": {},
    "price_bias": {},
    "groups": {"outcome": "food", "latent": {"F1": ["first", "second"]}},
}
DESIGNS = {
    "None": {},
    "5,000 clusters in 100 strata": {"cluster": "unit", "strata": "stratum"},
    "100,000 households": {"household": "home"},
    "25 clusters, jackknife": {"cluster": "region"},
    "80 replicate weights": {"replicates": {"columns": "rep*", "method": "bootstrap"}},
}


def coverage():
    with ProcessPoolExecutor(2) as pool:
        named = list(pool.map(partial(rates, draws=DRAWS), WORLDS))
        plain = list(pool.map(partial(rates, draws=DRAWS // 4, named=False), WORLDS))
    rows = [
        [
            question,
            *(f"{a[question]:.0%} ({b[question]:.0%})" for a, b in zip(named, plain, strict=True)),
        ]
        for question in named[0].index
    ]
    table("With the design named, and in brackets without", ["", *WORLDS], rows)


def joint_size(variance):
    study = {"data": ROLES | {"cluster": "unit"}, "inference": {"variance": variance}}

    def rejects(seed):
        found = estimation.run(
            study | {"demand": {"model": "aids"}}, data=world("125 villages", seed)
        )
        tests = found["demand"].tables["tests"].set_index("null")
        return tests.p_value["homogeneity and symmetry"] < 0.05

    return [variance, f"{np.mean([rejects(seed) for seed in range(5 * DRAWS)]):.1%}"]


def joint():
    """The cell that lies nearest its limit, with five times the draws."""
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(joint_size, ["linearised", "jackknife"]))
    table("True homogeneity and symmetry rejected in 125 villages", ["Variance", "Rate"], rows)


def write(folder):
    frame, row = world("Independent", 0, ROWS), np.arange(ROWS)
    frame = frame.assign(unit=row // 100, stratum=row // 5000, home=row // 5, region=row % 25)
    frame.to_parquet(folder / "plain.parquet")
    counts = np.random.default_rng(0).poisson(1, (5000, REPLICATES))[frame.unit]
    weights = pd.DataFrame(counts * frame[["weight"]].to_numpy()).add_prefix("rep")
    frame.join(weights).to_parquet(folder / "replicates.parquet")


def timed(folder, design, analyses):
    file = folder / ("replicates.parquet" if "replicates" in design else "plain.parquet")
    study = {"data": ROLES | design | {"file": file}} | {name: STUDY[name] for name in analyses}
    return best_time(lambda: estimation.run(study), 1 if analyses[1:] else 2), peak_memory()


def cost():
    with tempfile.TemporaryDirectory() as name:
        fresh(write, folder := Path(name))
        rows = []
        for title, analyses in {
            "Curves": ["curves"],
            "Demand": ["demand"],
            "All nine": STUDY,
        }.items():
            runs = [fresh(timed, folder, design, list(analyses)) for design in DESIGNS.values()]
            ratios = (
                f"{seconds / runs[0][0]:.2f}, {memory / 1000:.1f} GB"
                for seconds, memory in runs[1:]
            )
            rows.append([title, f"{runs[0][0]:.1f} s, {runs[0][1] / 1000:.1f} GB", *ratios])
    table(f"Whole studies of {ROWS:,} households, as ratios to no design", ["", *DESIGNS], rows)


def main():
    coverage()
    joint()
    cost()
