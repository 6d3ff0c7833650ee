"""How well a demand system fits, and whether it behaves."""

from typing import Any, get_args

import numpy as np
import pandas as pd

from estimation.curves.estimate import engel_curves
from estimation.data.survey.survey import Survey
from estimation.demand.autocorrelated import HIGHEST
from estimation.demand.fit import fit_system
from estimation.demand.les import FLOOR, POWERS, LinearExpenditure, Variance
from estimation.demand.options import DemandOptions, Habit
from estimation.demand.survey_fit import ONE_SERIES_EACH, SurveyFit, demand_sample, is_time_series
from estimation.errors import FitError
from estimation.findings import warning
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.phrases import counted, listed
from estimation.progress import tracked
from estimation.rank.series import rank_test
from estimation.result import long_table

_MOST_PREDICTIONS = 500_000


def goodness(found: SurveyFit) -> tuple[pd.DataFrame, list[str]]:
    sample, survey, fitted = found.fit.sample, found.survey, found.fit.fitted
    weights, errors = sample.weights, sample.shares - fitted
    table = long_table(
        {"good": survey.goods},
        r_squared=1 - weighted.mean(errors**2, weights) / weighted.variance(sample.shares, weights),
        zeros=weighted.mean(sample.shares == 0, weights),
        outside=weighted.mean((fitted < 0) | (fitted > 1), weights),
    )

    notes = []
    outside = zip(survey.goods, table.outside, strict=True)
    if goods := listed(f"{survey.label(g)} ({part:.0%})" for g, part in outside if part > 0.01):
        notes.append(
            warning(
                "implausible-value",
                f"Predicted shares fall outside 0-100% for many households: {goods}.",
            )
        )
    model = found.fit.model
    if isinstance(model, LinearExpenditure) and model.variance.startswith("quantity"):
        rows = int((fitted < FLOOR * sample.mean_shares).any(axis=1).sum())
        notes += [
            f"In {counted(rows, 'row')} a fitted quantity is near zero or below, and its variance "
            "is held at a floor."
        ] * (rows > 0)
    return table, notes


def autocorrelation(found: SurveyFit, options: DemandOptions) -> tuple[Array | float, list[str]]:
    """Durbin and Watson's statistic of each equation's innovations, in a time series."""
    fit = found.fit
    previous, rho = fit.sample.previous, fit.estimate.autocorrelation[0]
    if previous is None or not (later := previous >= 0).any():
        several = found.survey.periods and not found.names.of_households
        return np.nan, [f"Autocorrelation is not checked. {ONE_SERIES_EACH}"] * bool(several)
    errors = fit.innovations
    changes = ((errors[later] - errors[previous[later]]) ** 2).sum(axis=0)
    each = changes / (errors**2).sum(axis=0).clip(1e-300)
    statistic, notes = float(each.mean()), []
    words = f"Durbin and Watson's statistic is {statistic:.2f} on average, where 2 means none"
    if statistic < 2 - 4 / np.sqrt(len(errors)):
        still = "" if np.isnan(rho) else "still "
        text = (
            f"The residuals are {still}autocorrelated ({words}). Intervals are too narrow, and "
            "tests reject too often."
        )
        notes.append(warning("autocorrelation", text, None if still else _with_ar1(options)))
    if rho > HIGHEST - 0.01:
        text = (
            f"The errors' autocorrelation is {rho:.3f}, all but a random walk: the shares drift "
            "for reasons that the model leaves out. Its slopes rest on changes from one period to "
            "the next, and its levels are unreliable."
        )
        notes.append(warning("autocorrelation", text))
    return each, notes


def _with_ar1(options: DemandOptions) -> dict[str, Any]:
    keys = {"autocorrelation": "ar1", "censored": False, "estimator": "ml"}
    model = "quaids" if options.model == "easi" else options.model
    return {"demand": options.changes_to(options.model_copy(update=keys).for_model(model))}


def engel_comparison(found: SurveyFit) -> pd.DataFrame:
    """The model's curves at the means, and a spline through those curves plus the residuals.

    So the two differ by misfit alone, and not by prices or demographics.
    """
    fit, sample = found.fit, found.fit.sample
    centre = sample.households.mean(sample.weights)
    real = sample.real_log_total(centre.log_prices[0])
    grid = weighted.central_grid(real, sample.weights, 41)

    def curves(log_total: Array) -> Array:
        return fit.respond(fit.estimate.parameters, centre.spending(log_total)).shares

    adjusted = curves(real) + sample.shares - fit.fitted
    spline = engel_curves(
        np.exp(real), adjusted, at=np.exp(grid), weights=sample.weights, design=sample.design
    )
    return long_table(
        {"good": found.survey.goods, "total": np.exp(grid)},
        model=curves(grid).T,
        spline=spline.share.T,
        lower=spline.lower.T,
        upper=spline.upper.T,
    )


def by_period(found: SurveyFit) -> dict[str, pd.DataFrame]:
    """Mean spending, and for the LES quantities and subsistence. Without periods, one row."""
    fit, survey, fitted = found.fit, found.survey, found.fit.fitted
    present, at = survey.present_periods, fit.sample.households
    periods = [survey.periods[code] for code in present] if survey.periods else ["all"]
    weights = fit.sample.weights[:, None]

    def means(values: Array) -> Array:
        sums = weighted.sums_by(
            survey.period, np.hstack([weights, values * weights]), present[-1] + 1
        )
        return sums[present, 1:] / sums[present, :1]

    total, axes = survey.total[:, None], {"period": periods, "good": survey.goods}
    spending = fit.sample.shares * total
    tables = {"spending": long_table(axes, actual=means(spending), fitted=means(fitted * total))}
    if isinstance(fit.model, LinearExpenditure):
        prices, needs = np.exp(at.log_prices), fit.model.subsistence(fit.estimate.parameters, at)
        marginal = fit.model.table(fit.estimate.parameters)[0]
        above = spending / prices > needs
        tables["subsistence"] = long_table(
            axes, quantity=means(spending / prices), subsistence=means(needs), above=means(above)
        )
        spare = survey.total > (needs * prices).sum(axis=1)
        inside = ((fitted > 0) & (fitted < 1)).all(axis=1)
        proper = bool(((marginal > 0) & (marginal < 1)).all())
        checks = np.column_stack([spare, above.all(axis=1), inside])
        shares = means(np.column_stack([checks, checks.all(axis=1) & proper])).T
        names = ("total_above_subsistence", "quantities_above", "shares_inside", "regular")
        tables["regularity"] = long_table(
            {"period": periods},
            marginal_shares_inside=[proper] * len(periods),
            **dict(zip(names, shares, strict=True)),
        )
    return tables


def les_variants(survey: Survey, options: DemandOptions) -> tuple[pd.DataFrame, list[str]]:
    """Every variance, and in a time series every habit, on the same rows."""
    series = is_time_series(survey)
    habits = get_args(Habit) if series else ("none",)
    rows, failed = [], []
    variants = [(habit, variance) for habit in habits for variance in get_args(Variance)]
    for habit, variance in tracked(variants, "Variants of the LES"):
        settings = options.model_copy(update={"habit": habit, "variance": variance})
        if options.autocorrelation == "ar1" and variance in POWERS:
            continue
        sample = demand_sample(survey, settings, lags=3 * series)[2]
        try:
            estimate = fit_system(sample, settings, options.errors).estimate
        except FitError as error:
            failed.append(f"The variant with habit {habit} and variance {variance} failed. {error}")
            continue
        goods = sample.shares.shape[1]
        size = len(estimate.parameters) + variance.startswith("free") * goods * (goods - 1) // 2
        value = estimate.log_likelihood
        aic, bic = 2 * (size - value), size * np.log(len(sample)) - 2 * value
        rows.append((habit, variance, len(sample), size, value, aic, bic))
    columns = ["habit", "variance", "rows", "parameters", "log_likelihood", "aic", "bic"]
    return pd.DataFrame(rows, columns=columns).sort_values("bic", ignore_index=True), failed


def too_many_shapes(found: SurveyFit, options: DemandOptions) -> list[str]:
    """No other system here has a rank above 3."""
    sample, at = found.fit.sample, found.fit.sample.households
    plain = options.model != "easi" and not options.censored
    if not (plain and found.names.of_households and found.fit.model.goods > 3):
        return []
    real = sample.real_log_total(np.zeros_like(sample.mean_shares))
    try:
        test = rank_test(
            np.exp(real - real.mean()),
            sample.shares,
            weights=sample.weights,
            controls=np.hstack([at.traits, at.log_prices]),
            level=0.01,
            design=sample.design,
            income=None if sample.log_income is None else np.exp(sample.log_income),
        )
    except FitError as error:
        return [f"The rank of the curves could not be checked. {error}"]
    if test.rank <= 3:
        return []
    text = (
        f"The Engel curves have rank {test.rank} or more, and the {options.title} has fewer shapes "
        f"than that. The fourth moves a share by {100 * test.sizes[2]:.2f} points. EASI has more."
    )
    remedy = options.changes_to(options.for_model("easi"))
    return [warning("model-rejected", text, {"demand": remedy})]


def predictions(found: SurveyFit, wanted: bool | None) -> tuple[dict[str, pd.DataFrame], list[str]]:
    rows, goods = found.fit.sample.shares.shape
    if wanted is None and rows * goods > _MOST_PREDICTIONS:
        note = "Each household's fitted shares are too many to keep unasked (`predictions = true`)."
        return {}, [note]
    if wanted is False:
        return {}, []
    columns = {
        "row": found.survey.rows.repeat(goods),
        "good": pd.Index(found.survey.goods).take(np.tile(np.arange(goods), rows)),
        "share": found.fit.fitted.ravel(),
    }
    return {"predictions": pd.DataFrame(columns)}, []
