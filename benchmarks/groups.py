"""Size and power of the scaled tests, the censored fit's coverage, and speed beside lavaan."""

import shutil
import subprocess

import numpy as np
import pandas as pd

import estimation
from benchmarks._tools import best_time, percent, table
from tests.trials.groups import (
    REFERENCE,
    REFERENCE_MODEL,
    censored_slopes,
    p_values,
)

DRAWS = 600
_LAVAAN = """
suppressMessages(library(lavaan))
data <- read.csv(commandArgs(TRUE)[1])
model <- "F1 =~ inc1 + inc1_lag; F2 =~ inc2 + inc2_lag; product ~ members + F1 + F2
          members ~~ F1 + F2"
once <- function() system.time(sem(model, data, group = "group", estimator = "MLM"))[["elapsed"]]
cat(min(replicate(3, once())))
"""


def speed():
    frame = pd.read_csv(REFERENCE)

    def ours():
        fit = estimation.latent_income(frame, groups=frame.group, **REFERENCE_MODEL)
        return fit.estimates, fit.scaled_chi2

    study = {"select": {"group_by": "group"}, "groups": REFERENCE_MODEL}
    times = {
        "latent_income, with robust errors": best_time(ours),
        "A whole [groups], with 14 refits": best_time(lambda: estimation.run(study, data=frame)),
    }
    base = None
    if shutil.which("Rscript"):
        command = ["Rscript", "-e", _LAVAAN.replace("\n          ", "; "), REFERENCE]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        base = None if done.returncode else float(done.stdout)
    yield (
        "lavaan",
        f"{base:.3f} s" if base else "R with lavaan is not installed",
        "1.0" * bool(base),
    )
    for name, time in times.items():
        yield name, f"{time:.3f} s", f"{base / time:.1f}" if base else ""


def main():
    table("The reference model", ["", "Time", "Times as fast"], speed())
    table(
        "Rejections at 5%: 2,500 households in five groups, skewed errors",
        ["Estimator", "Fit", "One slope", "Income slopes", "Loadings", "False null", "False model"],
        (
            [
                name,
                *map(
                    percent,
                    np.mean([p_values(s, estimator=name) < 0.05 for s in range(DRAWS)], axis=0),
                ),
            ]
            for name in ("ml", "gls")
        ),
    )
    cases = {
        "Censored, normal incomes": {"skewed": False},
        "Censored, skewed incomes": {"skewed": True},
        "Zeros taken as they are": {"skewed": True, "censored": False},
    }
    found = {
        name: np.mean([censored_slopes(s, **case) for s in range(300)], axis=0)
        for name, case in cases.items()
    }
    table(
        "Infrequent purchases, with a true slope of 0.14",
        ["Fit", "Mean slope", "Intervals cover", "Zeros"],
        (
            [name, f"{slope:.4f}", percent(covered), percent(zeros)]
            for name, (slope, covered, zeros) in found.items()
        ),
    )
    alarms = [
        np.mean(
            [
                estimation.hadi_outliers(
                    np.random.default_rng(s).normal(size=(rows, 4))
                ).outlier.any()
                for s in range(DRAWS)
            ]
        )
        for rows in (50, 500)
    ]
    table(
        "Normal samples in which Hadi's method finds any outlier",
        ["50 rows", "500"],
        [map(percent, alarms)],
    )
