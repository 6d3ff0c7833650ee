"""One draw of households with latent incomes, and what the model makes of it."""

from pathlib import Path

import numpy as np
import pandas as pd

import estimation
from estimation.data.examples.incomes import SLOPES
from estimation.data.survey.life_cycle import TYPES

LATENT = {"money": ["income", "income_before"], "kind": ["in_kind", "in_kind_before"]}
SLOPE_NAMES = ["slope_members", "slope_money", "slope_kind"]
REFERENCE = Path(__file__).parents[1] / "reference" / "sem_multigroup.csv"
REFERENCE_MODEL = {
    "outcome": "product",
    "covariates": ["members"],
    "latent": {"F1": ["inc1", "inc1_lag"], "F2": ["inc2", "inc2_lag"]},
}


def fitted(frame, outcome, **options):
    return estimation.latent_income(
        frame, outcome=outcome, covariates=["members"], latent=LATENT, groups=frame.type, **options
    )


def p_values(seed, **options):
    """Of the fit and of three true nulls, then of a false null and of a false model."""
    frame = estimation.simulate_incomes(seed=seed)
    fit = fitted(frame, "transport", **options)
    nulls = (
        ["slope_members"],
        SLOPE_NAMES[1:],
        ["loading_income_before", "loading_in_kind_before"],
    )
    shared = frame.assign(in_kind=frame.in_kind + 0.04 * frame.income)
    return np.array(
        [
            fit.p_value,
            *(fit.held_equal(names)[0].p_value for names in nulls),
            fitted(frame, "food", **options).held_equal(["slope_money"])[0].p_value,
            fitted(shared, "transport", **options).p_value,
        ]
    )


def censored_slopes(seed, *, skewed, censored=True):
    """The mean slope in money income, how many slopes' intervals cover, and the part of zeros."""
    frame = estimation.simulate_incomes(seed=seed, skewed=skewed)
    rows = fitted(frame, "durables", censored=censored).estimates.set_index(["group", "parameter"])
    rows = rows.loc[pd.MultiIndex.from_product([TYPES, SLOPE_NAMES])]
    covered = np.abs(rows.estimate - SLOPES["durables"].ravel()) < 1.96 * rows.se
    return rows.estimate[1::3].mean(), covered.mean(), (frame.durables == 0).mean()
