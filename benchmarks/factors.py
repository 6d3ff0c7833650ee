"""How often each criterion counts the factors right, and the time of a sweep of windows."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import estimation
from benchmarks._tools import best_time, percent, table
from estimation.data.spec import DataSpec, Selection
from estimation.data.survey.survey import build_survey
from estimation.data.tables.table import Table
from estimation.factors.model import FactorModel
from estimation.factors.options import FactorsOptions

DRAWS = 200
RECIPES = {"default": {}, "unweighted": {"weight_cells": False}, "paper": {"preset": "paper"}}


def spanned(window, count):
    """The least R-squared of a true function on the estimated factors."""
    true = np.log(window.panel.total)[:, None] ** np.arange(1, count + 1)
    true -= true.mean(axis=0)
    factors = window.factors.values
    rest = true - factors @ np.linalg.lstsq(factors, true)[0]
    return (1 - rest.var(axis=0) / true.var(axis=0)).min()


def hit_rates(count):
    found = {name: [] for name in RECIPES}
    for seed in range(DRAWS):
        truth = estimation.simulate_survey(
            households=3000, periods=10, goods=14, rank=count + 1, seed=seed
        )
        survey = build_survey(Table.from_frame(truth.frame), DataSpec(**truth.roles), Selection())
        for name, keys in RECIPES.items():
            (window,) = FactorModel.build(survey, FactorsOptions(factors=count, **keys)).windows()
            hits = [value == count for value in window.counts.counts.values()]
            found[name].append([*hits, spanned(window, count) if count else np.nan])
    for name, rows in found.items():
        *hits, span = np.mean(rows, axis=0)
        yield [count, name, *map(percent, hits), f"{span:.3f}" if count else ""]


def derivative_test(slope):
    x, rng = np.arange(1, 101) / 100, np.random.default_rng(0)
    noise = rng.normal(size=(2000, 100)) * (0.5 + x)
    tests = [estimation.average_derivative(x, slope * x + row).p_value for row in noise]
    return percent(np.mean(np.less(tests, 0.05)))


def sweep():
    truth = estimation.simulate_survey(households=7000, periods=30, goods=14)
    study = {"data": truth.roles, "factors": {"window": 10}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.csv"
        truth.frame.to_csv(path, index=False)
        frame = pd.read_csv(path)
        base = best_time(lambda: pd.read_csv(path), 7)
        ours = best_time(lambda: estimation.run(study, data=frame), 7)
    return [f"{base:.3f} s", f"{ours:.3f} s", f"{ours / base:.2f}"]


def main():
    table("21 windows of 10 years, 30 years of 7,000", ["read_csv", "Sweep", "Ratio"], [sweep()])
    criteria = ["IC1", "IC2", "ABC", "Onatski", "Ratio"]
    table(
        "Right counts: 10 years of 3,000 households, 14 goods",
        ["Factors", "Recipe", *criteria, "R² of the truth"],
        (row for count in (0, 1, 2) for row in hit_rates(count)),
    )
    table(
        "The Wald test of the average derivative, on 100 cells",
        ["True null", "False null"],
        [[derivative_test(0), derivative_test(1.5)]],
    )
