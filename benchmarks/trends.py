"""Accuracy of the counterfactuals and of the bias models, and the cost of a what-if."""

import tempfile
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._tools import best_time, percent, table
from estimation.data.survey.survey import build_survey
from estimation.data.tables.table import Table
from estimation.study.parsing import parse_study
from estimation.study.running import analyse
from tests.trials.trends import (
    METHODS,
    MODELS,
    bias_found,
    by_good,
    decade,
    path_errors,
)

DRAWS = 200


def speed():
    """As in the dashboard, where the survey is in memory and has had one result."""
    truth = decade(0, households=7000, periods=25, goods=10, regions=6, price_spread=0.05)
    with tempfile.TemporaryDirectory() as folder:
        truth.frame.to_csv(path := Path(folder) / "survey.csv", index=False, float_format="%.6g")
        reading = best_time(lambda: pd.read_csv(path), 5)
    tables = {"data": truth.roles, "select": {"group_by": "type"}}
    first = parse_study(tables)
    survey, steps = build_survey(Table.from_frame(truth.frame), first.data, first.select), count(1)
    cases = {
        "The first counterfactual": ("counterfactual", None),
        "Another base period": ("counterfactual", lambda n: {"base": 2000 + n}),
        "Another what-if": ("counterfactual", lambda n: {"growth": n / 100, "hold": ["mix"]}),
        "The first bias model": ("price_bias", None),
        "Its other base period": ("price_bias", lambda n: {"base": 2000 + n}),
    }
    for title, (name, options) in cases.items():

        def work(name=name, options=options):
            analyse(
                name, survey, parse_study(tables | {name: options(next(steps)) if options else {}})
            )

        time = best_time(work, 5 if options else 1)
        yield title, f"{time:.3f} s", f"{time / reading:.2f}"


def main():
    table("25 years of 7,000 households", ["", "Time", "Over pandas.read_csv"], speed())
    errors = np.array([path_errors(seed) for seed in range(DRAWS)])
    table(
        "Counterfactuals: 10 years of 3,000 households, and a planted drift of 0.018",
        ["Method", "Largest error, mean", "Draws within 0.003", "Band covers", "Unexplained"],
        (
            [
                method,
                f"{worst.mean():.4f}",
                percent((worst < 0.003).mean()),
                percent(cover.mean()),
                f"{rest.mean():.4f}",
            ]
            for method, (worst, cover, rest) in zip(METHODS, errors.transpose(1, 2, 0), strict=True)
        ),
    )
    found = np.hstack(
        [
            np.mean([bias_found(s + int(1e5 * b), b) for s in range(DRAWS)], axis=0)
            for b in (0.015, 0)
        ]
    )
    table(
        "Bias models: the same surveys",
        ["Model", "Found, of 1.5%", "Intervals cover", "Found, of none", "Intervals cover"],
        (
            [model, f"{a:.2%}", percent(b), f"{c:z.2%}", percent(d)]
            for model, (a, b, c, d) in zip(MODELS, found, strict=True)
        ),
    )
    *rates, covered, relative = np.mean([by_good(seed) for seed in range(60)], axis=0)
    table(
        "Errors by good of 0, 3, 1 and 2% a year",
        ["Found", "Intervals cover", "Those of relative errors"],
        [[", ".join(f"{rate:z.2%}" for rate in rates), percent(covered), percent(relative)]],
    )
