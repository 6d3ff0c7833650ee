"""Ray's scaling, censoring, EASI and autocorrelation: coverage, size and power. Then the speed of
whole studies beside pyquaidsce, and their memory."""

import warnings

import numpy as np
import pandas as pd

import estimation
from benchmarks._tools import REAL_DATA, best_time, fresh, peak_memory, percent, table
from tests.support import CANADA, MEXICO
from tests.trials.systems import CASES, OPTIONS, SERIES, series_covers, system_covers

DRAWS = 400
LARGE = {
    "QUAIDS": {},
    "Censored QUAIDS, Ray's scaling": {"censored": True, "demographics_in": "ray"},
    "EASI": {"model": "easi"},
}


def speed():
    try:
        from pyquaidsce import quaidsce

        canada = pd.read_csv(REAL_DATA / "canada_famex_hix.csv")
        mexico = pd.read_csv(REAL_DATA / "mexico_enigh2022_food.csv")
    except (ImportError, OSError):
        return [["This needs pyquaidsce, and the Canadian and Mexican surveys.", "", "", ""]]
    mexico[MEXICO["prices"]] -= [3.1, 4.1, 4.5, 4.0, 3.5, 3.9]
    mexico["others"] = (1 / mexico["size"]).round() - 1
    roles = CANADA | {"period": "", "weight": ""}

    def theirs(frame, own, **options):
        options |= {"lnprices": own["prices"], "lnexpenditure": own["total"], "verbose": False}
        return lambda: quaidsce(frame, own["shares"], **options)

    traits = {"demographics": ["others", "sex"]}
    plain = canada, roles, theirs(canada, roles, anot=0, censor=False)
    nls = mexico, MEXICO, theirs(mexico, MEXICO, anot=5, method="nls", **traits)
    # Its default stops 0.006 short of the coefficients that both reach with these.
    exact = {"param_tol": 1e-8, "objective_tol": 1e-12, "gn_tol": 1e-10}
    settled = mexico, MEXICO, theirs(mexico, MEXICO, anot=5, method="nls", **traits, **exact)
    censored = traits | {"censored": True, "demographics_in": "ray", "alpha0": 5}
    easi = {"model": "easi", "demographics": ["age", "hsex", "carown", "time", "tran"]}

    def row(name, frame, own, peer, options):
        def ours():
            return estimation.run({"data": own, "demand": options}, data=frame)

        # In turns, so that a slow spell of the machine falls on both.
        with warnings.catch_warnings(action="ignore"):
            time, base = np.min([(best_time(ours, 2), best_time(peer, 1)) for _ in range(8)], 0)
        return name, f"{time:.3f} s", f"{base:.3f} s", f"{base / time:.1f}"

    return [
        row("QUAIDS on Canada, no tests", *plain, {"tests": False}),
        row("QUAIDS on Canada", *plain, {}),
        row("EASI on Canada, beside its QUAIDS", *plain, easi),
        row("Censored QUAIDS on Mexico, no tests", *nls, censored | {"tests": False}),
        row("The same, beside its nls run to convergence", *settled, censored | {"tests": False}),
        row("Censored QUAIDS on Mexico", *nls, censored),
    ]


def large(name):
    truth = estimation.simulate_survey(households=500_000, goods=9, regions=200, price_spread=0.1)
    frame, goods, roles = truth.frame, truth.roles["shares"], truth.roles
    del truth
    for good in goods[1:]:
        frame[good] *= np.random.default_rng(goods.index(good)).random(len(frame)) < 0.8
    frame[goods] = frame[goods].clip(0).div(frame[goods].clip(0).sum(axis=1), axis=0)
    options = LARGE[name] | {"demographics": ["adults", "children"], "unit_free": True}
    time = best_time(lambda: estimation.run({"data": roles, "demand": options}, data=frame), 1)
    return name, f"{time:.0f} s", f"{peak_memory():,.0f} MB"


def over_draws(trial, *arguments, draws=DRAWS, **settings):
    return np.mean([trial(arguments[0], s, *arguments[1:], **settings) for s in range(draws)], 0)


def time_series():
    for model in SERIES:
        for kind in ("none", "ar1"):
            *parts, rho = over_draws(series_covers, model, kind)
            shown = [percent(part) for part in parts[: 2 + (model != "les")]]
            yield model, kind, *[*shown, ""][:3], f"{rho:.2f}"
    *parts, rho = over_draws(series_covers, "aids", asymmetry=0.04, draws=100)
    yield "aids, not symmetric", "ar1", "", "", percent(parts[2]), f"{rho:.2f}"
    *parts, rho = over_draws(series_covers, "aids", instrument=True, draws=100)
    yield "aids, instrumented", "ar1", *map(percent, parts), f"{rho:.2f}"


def main():
    table("Whole studies", ["", "Time", "pyquaidsce", "Times as fast"], speed())
    table("500,000 households, 9 goods", ["", "Time", "Memory"], (fresh(large, n) for n in LARGE))
    found = ["Expenditure elasticities", "Price elasticities", "Symmetry rejected"]
    table(
        "Coverage with 3,000 households",
        ["Model", "Case", *found],
        (
            [model, case, *map(percent, over_draws(system_covers, model, case))]
            for model in OPTIONS
            for case in CASES
        ),
    )
    table("60 periods, rho = 0.85", ["Model", "Errors", *found, "Mean rho"], time_series())
