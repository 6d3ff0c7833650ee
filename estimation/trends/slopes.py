"""The three demand models of Blow's section 4, and the signs of their slopes (Tables 4.2-4.3)."""

import numpy as np
import pandas as pd

from estimation.data.survey.prices import with_prices
from estimation.errors import FitError
from estimation.inference.uncertain import Uncertain
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Mask
from estimation.numerics.linear import independent_columns, least_squares
from estimation.result import long_table
from estimation.trends.regressors import Regressors

COLUMNS = ["model", "term", "good", "estimate", "se", "p_value", "sign"]


def demand_slopes(given: Regressors) -> tuple[pd.DataFrame, list[str]]:
    """A model that would repeat the one before is left out."""
    constant = np.arange(len(given.terms)) == 0
    parts, notes, before = [], [], constant & False
    for model, marked in enumerate(
        [constant, constant | given.seasonal, constant | given.interacted], 1
    ):
        if (marked == before).all():
            continue
        before = marked
        try:
            found = _fit(given, marked)
        except FitError as error:
            notes.append(f"Demand model {model} is left out. {error}")
            continue
        terms = [
            f"{name}:{given.terms[i]}" if i else name
            for name in ("log_total", "log_total_sq")
            for i in np.flatnonzero(marked)
        ]
        stars = (found.p_value < 0.05).astype(int) + (found.p_value < 0.01)
        parts.append(
            long_table(
                {"model": [model], "term": terms, "good": given.series.survey.goods},
                estimate=found.estimate,
                se=found.se,
                p_value=found.p_value,
                sign=np.char.multiply(np.where(found.estimate > 0, "+", "-"), stars),
            )
        )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS), notes


def _fit(given: Regressors, marked: Mask) -> Uncertain:
    """QUAIDS with homogeneity, by iterated two-stage least squares. Without a price for every
    good, the deflator stands in for the price indices."""
    series, survey = given.series, given.series.survey
    weights, real, prices = survey.weights, series.log_real, np.empty((len(survey), 0))
    if survey.spec.prices and all(survey.spec.prices) and not survey.residual:
        logs = np.log(with_prices(survey, "A demand model")[1][survey.rows])
        real, prices = np.log(survey.total) - logs[:, -1], logs[:, :-1] - logs[:, -1:]
        prices = prices - weighted.mean(prices, weights)
        prices *= np.abs(prices).max(axis=0) > 1e-9
    real = real - weighted.mean(real, weights)
    known = np.hstack([given.traits, prices])
    keep = independent_columns(known, weights)
    size, free = int(marked.sum()), prices.shape[1]
    index, shrink = prices @ weighted.mean(survey.shares, weights)[:free], np.ones(len(real))

    def design(y: Array, traits: Array) -> Array:
        terms = [traits[:, marked] * part[:, None] for part in (y, y**2 * shrink)]
        return np.hstack([np.hstack([traits, prices])[:, keep], *terms])

    # The index is a function of prices and controls, so one first stage serves every round.
    first = given.predicted(real - index, prices) if given.instrumented else None
    start = index
    for _ in range(100):
        instruments = design(first[0] + start - index, first[1]) if first else None
        fit = least_squares(
            design(real - index, given.traits), survey.shares, weights, instruments=instruments
        )
        table = np.zeros((len(keep), free))
        table[keep] = fit.coefficients[: -2 * size, :free]
        table[len(marked) :] /= 2
        beta = given.traits[:, marked] @ fit.coefficients[-2 * size : -size, :free]
        before, index = index, (known @ table * prices).sum(axis=1)
        shrink = np.exp(-(beta * prices).sum(axis=1).clip(-50, 50))
        if np.abs(index - before).max() < 1e-7:
            variance = np.einsum("gkk->kg", survey.design.covariances(fit))
            return survey.design.uncertain(fit.coefficients, variance)[-2 * size :]
    raise FitError("Its price indices did not converge. Merge goods (`merge`), or add periods.")
