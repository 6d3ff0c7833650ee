"""Tax reforms, equivalence scales, quantile curves and uniform bands: coverage, then speed."""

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
from tests.trials.reforms import reform_covers
from tests.trials.scales import scale_covers
from tests.trials.spread import (
    METHODS,
    holds_it_in,
    holds_the_curve,
    quantiles_cover,
    skewed_quantiles_cover,
)

DRAWS = 400
WORLDS = ["Independent", "125 villages", "25 region-years"]
LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9]
PLANTED = {
    "Independent": {},
    "125 villages": {"villages": 125},
    "25 villages": {"villages": 25},
    "Instrumented": {"instrument": True, "error": 0.2},
    "Other slopes": {"tilt": 0.005},
}


def over_draws(trial, *arguments, **settings):
    return np.array([trial(*arguments, seed, **settings) for seed in range(DRAWS)], dtype=float)


def reforms():
    for model in ("basket", "aids"):
        for name in WORLDS:
            held = pd.DataFrame([reform_covers(name, model, seed) for seed in range(DRAWS)])
            yield model, name, *map(percent, held.mean())


def scales():
    bends = {"A quarter of the bend": {"bend": 0.25}, "Straight curves": {"bend": 0}}
    for method in ("engel", "rothbarth", "shape"):
        for name, world in (PLANTED | bends if method == "shape" else PLANTED).items():
            covered, bounded, error, rejected = over_draws(scale_covers, method, **world).mean(0)
            yield method, name, *map(percent, (covered, bounded, rejected)), f"{error:+.3f}"


def uniform():
    for method in METHODS:
        plain = (over_draws(holds_the_curve, method, households=n) for n in (300, 1500))
        sampled = (over_draws(holds_it_in, name, method) for name in WORLDS[1:])
        yield method, *(percent(held.mean()) for held in (*plain, *sampled))


def quantiles():
    for method in ("working-leser", "spline"):
        for bands in ("pointwise", "uniform"):
            held = (over_draws(quantiles_cover, name, method, bands=bands) for name in WORLDS)
            skewed = over_draws(skewed_quantiles_cover, method, bands=bands)
            yield method, bands, *(percent(own.mean()) for own in (*held, skewed))


def speed():
    """A click is one more result from a survey in memory, as in the dashboard."""
    truth = estimation.simulate_survey(households=500_000, regions=200, price_spread=0.1)
    frame, roles, steps = truth.frame, truth.roles, count(1)
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "survey.csv"), index=False)
        reading = best_time(lambda: pd.read_csv(path), 5)
    first = parse_study({"data": roles})
    survey = build_survey(Table.from_frame(frame), first.data, first.select)

    def click(name, options):
        def run():
            study = {"data": roles, "demand": {"tests": False}, name: options(next(steps) / 1000)}
            analyse(name, survey, parse_study(study))

        run()
        return best_time(run, 5)

    def whole(data, **options):
        return best_time(lambda: estimation.run({"data": data, "curves": options}, data=frame), 2)

    def tax(**more):
        return lambda step: {"tax_after": {"food": 0.1 + step}, **more}

    food = roles | {"shares": ["food"], "prices": []}
    times = {
        "Another tax rate, baskets": click("welfare", tax()),
        "With a rebate and a poverty line": click(
            "welfare", tax(rebate="per-head", poverty_line=150)
        ),
        "Another tax rate, QUAIDS": click("welfare", tax(model="quaids")),
        "Five quantiles of six goods, as a click": click("curves", lambda _: {"quantiles": LEVELS}),
        "A whole study of food and the rest, with them": whole(food, quantiles=LEVELS),
        "A whole study of six goods, with them": whole(roles, quantiles=LEVELS),
        "The same without them": whole(roles),
    }
    return [(name, f"{time:.2f} s", f"{time / reading:.1f}") for name, time in times.items()]


def main():
    table("500,000 households", ["", "Time", "Over pandas.read_csv"], speed())
    figures = ["Share", "Cost", "Of income", "Gain", "Revenue", "Kakwani", "Headcount", "Gap"]
    table("A tax on food with a rebate", ["Model", "World", *figures], reforms())
    table("Scales", ["Method", "World", "Covers", "Bounded", "Rejected", "Error"], scales())
    table("Uniform bands", ["Method", "300 households", "1,500", *WORLDS[1:]], uniform())
    table("Quantile curves", ["Method", "Bands", *WORLDS, "Skewed"], quantiles())
