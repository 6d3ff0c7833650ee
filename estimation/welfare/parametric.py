"""The cost of a change in prices, from the cost function of a fitted demand system."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.data.survey.grouping import ALL
from estimation.data.survey.survey import Survey
from estimation.demand.diagnostics import autocorrelation
from estimation.demand.fit import Fit
from estimation.demand.maxima import higher_maximum
from estimation.demand.options import DemandOptions
from estimation.demand.point import beyond_the_data
from estimation.demand.sample import Households
from estimation.demand.survey_fit import SurveyFit, fit_survey
from estimation.demand.units import unit_notes
from estimation.errors import FitError
from estimation.findings import is_warning, warning
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.result import Result, long_table
from estimation.welfare.reform import Reform
from estimation.welfare.who_pays import from_responses
from estimation.welfare.wording import above_the_basket, in_words, out_of_range, price_table


@dataclass(frozen=True)
class _Population:
    """Typical households, at the geometric mean prices: ``cells`` has a row for each of
    ``typical``, with decile 0 for a whole group. ``deciles`` are the nine logs between tenths."""

    typical: Households
    cells: pd.DataFrame
    deciles: Array
    price_quantiles: Array

    @classmethod
    def of(cls, found: SurveyFit) -> "_Population":
        sample, survey = found.fit.sample, found.survey
        at, weights = sample.households, sample.weights
        centre = weighted.mean(at.log_prices, weights)
        real = sample.real_log_total(centre)
        deciles = weighted.quantiles(real, weights, np.arange(1, 10) / 10)
        tenth = 1 + np.searchsorted(deciles, real)
        columns = np.column_stack(
            [np.ones(len(real)), real, at.traits, at.habits / np.exp(real)[:, None]]
        )
        labels = np.array([ALL, *survey.groups])

        def means(group: Index, decile: Index) -> Array:
            sums = weighted.sums_by(
                11 * group + decile, columns * weights[:, None], 11 * len(labels)
            )
            codes = np.flatnonzero(sums[:, 0])
            return np.column_stack([codes, sums[codes, 1:] / sums[codes, :1]])

        groups = [0 * tenth, *[1 + survey.group] * bool(survey.select.group_by)]
        rows = np.vstack(
            [means(group, decile) for group in groups for decile in (0 * tenth, tenth)]
        )
        group, decile = np.divmod(rows[:, 0].astype(int), 11)
        traits, habits = np.split(rows[:, 2:], [at.traits.shape[1]], axis=1)
        levels = [
            weighted.quantiles(column, weights, [0.05, 0.5, 0.95]) for column in at.log_prices.T
        ]
        return cls(
            Households(
                rows[:, 1],
                np.broadcast_to(centre, habits.shape),
                traits,
                habits * np.exp(rows[:, 1:2]),
            ),
            pd.DataFrame({"group": labels[group], "decile": decile}),
            deciles,
            np.exp(levels).T,
        )


def from_system(whole: Survey, reform: Reform, demand: DemandOptions) -> Result:
    options, survey = reform.options, whole
    assert options.model != "reverse"
    assert options.model != "basket"
    changed = {
        "restrict": "symmetry",
        "demographics": (*demand.demographics, *options.controls),
        "censored": False,
    }
    settings = demand.for_model(options.model).model_copy(update=changed)
    found = fit_survey(survey, settings)
    people = survey.remembered(("population", settings.of_fit), lambda: _Population.of(found))
    fit, survey = found.fit, found.survey
    low, median, high = people.price_quantiles
    before, after = reform.ends(median)

    # Each total moves to the old prices by the index that made it real.
    moved = (np.log(before) - people.typical.log_prices[0]) @ fit.sample.mean_shares
    typical = replace(people.typical, log_total=people.typical.log_total + moved)
    typical = typical.facing(np.log(before))
    totals = np.log(options.totals) if options.totals else np.unique(people.deciles) + moved
    cells = pd.concat([people.cells, _variations(fit, typical, after)], axis=1)
    tables = {
        "changes": _variations(fit, typical[:1].spending(totals), after),
        "prices": price_table(survey, before, after),
        "by_decile": cells[cells.decile > 0].reset_index(drop=True),
        "by_group": cells[cells.decile == 0].drop(columns="decile").reset_index(drop=True),
        "shares": _shares(fit, typical[:1], after, survey),
    }
    if options.totals:
        tables["changes"]["total"] = options.totals
    notes = out_of_range(survey, np.array([before, after]), low, high)
    if options.totals:
        notes += beyond_the_data(fit.sample, typical[:1].spending(totals))
    if (fit.respond(fit.estimate.parameters, typical).shares < 0).any():
        notes.append(
            warning(
                "implausible-value",
                "For some groups or tenths a fitted share is below zero, so a dearer good can "
                "show as a gain there. The model does not suit those households.",
            )
        )
    if demand.restrict != "symmetry" and options.model != "les":
        notes.append("A cost function needs symmetry, so it is imposed here.")
    if demand.censored:
        notes.append("A censored system has no cost function, so zeros are taken as they are here.")
    key = ("cautions", settings.of_fit, demand.tests)
    notes += survey.remembered(key, lambda: _cautions(found, settings))
    irregular = above_the_basket(tables["changes"])
    answer = in_words(tables["changes"], tables["prices"], survey)
    if options.asks_who_pays or survey.names.of_households:
        each = from_responses(whole, found, settings.of_fit, reform.settled(before, after))
        answer = each.answer if options.asks_who_pays else answer
        tables, notes = tables | each.tables, [*notes, *each.notes]
        irregular *= all(found.code != "irregular-demand" for found in each.findings)
    notes = list(dict.fromkeys([*notes, *irregular, *found.notes, *survey.notes]))
    return Result(answer, tables, notes, found.names, errors=found.errors)


def _cautions(found: SurveyFit, settings: DemandOptions) -> list[str]:
    """What undermines the fit undermines its cost function."""
    notes = unit_notes(found.fit, found.survey, tested=settings.tests)
    notes += higher_maximum(found.fit, found.terms) if settings.tests else []
    series = list(filter(is_warning, autocorrelation(found, settings)[1]))
    if settings.model == "easi":
        remedy = {"welfare": {"model": "quaids"}, "demand": {"autocorrelation": "ar1"}}
        series = [
            warning("autocorrelation", f"{n} EASI cannot allow for it.", remedy) for n in series
        ]
    return [*filter(is_warning, notes), *series]


def _variations(fit: Fit, at: Households, after: Array) -> pd.DataFrame:
    total, new = np.exp(at.log_total), np.log(after)

    def both(batch: Array) -> Array:
        cv = np.exp(fit.log_cost(batch, at, new)) - total
        ev = total - np.exp(fit.log_cost(batch, at.facing(new), at.log_prices))
        return np.stack([cv, ev], axis=1)

    with np.errstate(all="ignore"):
        found = fit.delta(both, at.log_prices.size)
    if not np.isfinite([found.estimate, found.se]).all():
        raise FitError(
            "The fitted cost function is not defined at these prices and totals. Choose ones "
            "nearer to the data."
        )
    shares = fit.respond(fit.estimate.parameters, at).shares
    basket = total * (shares * np.expm1(new - at.log_prices)).sum(axis=1)
    columns = {"total": total, "cv": found.estimate[0], "ev": found.estimate[1], "basket": basket}
    for name, part in (("cv", found[0]), ("ev", found[1])):
        columns |= {f"{name}_lower": part.lower, f"{name}_upper": part.upper}
    return pd.DataFrame(columns)


def _shares(fit: Fit, at: Households, after: Array, survey: Survey) -> pd.DataFrame:
    """With the total unchanged."""

    def shares(batch: Array, at: Households) -> Array:
        return fit.respond(batch, at).shares[..., 0, :]

    before = shares(fit.estimate.parameters, at)
    change = fit.delta(lambda batch: shares(batch, at.facing(np.log(after))) - shares(batch, at))
    return long_table(
        {"good": survey.priced_goods},
        before=before,
        after=before + change.estimate,
        **change.columns("change"),
    )
