"""Accuracy of the counterfactuals and of the bias models, and the cost of a what-if."""

import tempfile
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

import estimation
from benchmarks._tools import best_time, percent, table
from estimation.data.survey.survey import build_survey
from estimation.data.tables.table import Table
from estimation.study.parsing import parse_study
from estimation.study.running import analyse

DRAWS = 200
METHODS = ("spline", "iv", "restricted-iv")
MODELS = ("hamilton", 1, 2, 3, 4, 5, 6)
GOOD_BIAS = np.array([0.0, 0.03, 0.01, 0.02])


def decade(seed, **settings):
    """Log-linear curves with a common slope, growth, inflation and a drifting household mix."""
    usual = {"households": 3000, "periods": 10, "types": 4, "rank": 2, "growth": 0.02}
    return estimation.simulate_survey(seed=seed, **usual | settings)


def aggregate(frame, share):
    money = frame.total * frame.weight
    return ((share * money).groupby(frame.year).sum() / money.groupby(frame.year).sum()).to_numpy()


def path_errors(seed, drift=0.002, **settings):
    """For each method: its largest error, its band's coverage, and the drift left unexplained."""
    truth = decade(seed, **settings)
    frame = truth.frame.assign(food=truth.frame.food + drift * (truth.frame.year - 2000))
    true, found = aggregate(frame, truth.expected[:, 0]), []
    for method in METHODS:
        study = {
            "data": truth.roles | {"shares": ["food"], "prices": []},
            "select": {"group_by": "type"},
            "counterfactual": {"method": method, "overlay": [2000]},
        }
        tables = estimation.run(study, data=frame)["counterfactual"].tables
        path, rest = tables["path"], tables["decomposition"].unexplained.iloc[-1]
        covered = ((path.lower < true) & (true < path.upper)).mean()
        found.append([np.abs(path.counterfactual - true).max(), covered, rest])
    return np.array(found)


def bias_found(seed, bias, **settings):
    """For each model: the bias a year, and the part of the periods' intervals that cover."""
    truth = decade(seed, cpi_bias=bias, **settings)
    study = {"data": truth.roles, "price_bias": {"controls": "type", "compare": True}}
    tables = estimation.run(study, data=truth.frame)["price_bias"].tables
    rows = tables["comparison"].query("period > 2000")
    true = (1 + bias) ** (rows.period - 2000)
    covered = ((rows.lower < true) & (true < rows.upper)).groupby(rows.model).mean()
    average = tables["average"].set_index("model").bias
    return np.array([[average[str(model)], covered[str(model)]] for model in MODELS])


def by_good(seed, **settings):
    """The yearly errors, and how many of their intervals, and of the relative errors', cover."""
    truth = decade(
        seed,
        rank=3,
        goods=4,
        types=1,
        regions=40,
        price_spread=0.15,
        cpi_bias=GOOD_BIAS,
        **settings,
    )
    study = {"data": truth.roles, "price_bias": {"by_good": True}}
    tables = estimation.run(study, data=truth.frame)["price_bias"].tables
    rates, rows = tables["rates"][:4], tables["relative_errors"].query("period > 2000")
    true = np.power.outer((1 + GOOD_BIAS[1:]) / (1 + GOOD_BIAS[0]), np.arange(1, 10)).T.ravel()
    covered = ((rates.lower < 1 + GOOD_BIAS) & (rates.upper > 1 + GOOD_BIAS)).mean()
    return *(rates.rate - 1), covered, ((rows.lower < true) & (true < rows.upper)).mean()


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
