"""From a survey and a study's options to a fitted demand system."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.data.cells.spans import in_years
from estimation.data.survey.controls import with_controls, with_income
from estimation.data.survey.needs import PERIOD
from estimation.data.survey.prices import with_prices
from estimation.data.survey.survey import Survey
from estimation.demand.fit import Fit
from estimation.demand.maxima import scale_notes
from estimation.demand.options import DemandOptions, Habit
from estimation.demand.sample import DemandSample, Households, design_for
from estimation.demand.units import fit_or_explain
from estimation.errors import DataError, FitError, StudyError, with_way_on
from estimation.findings import warning
from estimation.inference.clusters import FEW
from estimation.inference.design import errors_in_words
from estimation.numerics.arrays import Array, Index, Mask
from estimation.phrases import counted, listed, quoted
from estimation.result import Names

ONE_SERIES_EACH = (
    "These data have several rows a period. If they are several series, group by the column that "
    "tells them apart (`group_by`)."
)
_LAGS = {"none": 0, "last": 1, "max3": 3, "mean3": 3}


@dataclass(frozen=True)
class SurveyFit:
    """``survey`` holds the rows that were fitted, and ``terms`` names the demographics."""

    survey: Survey
    terms: list[str]
    fit: Fit
    notes: list[str]

    @property
    def names(self) -> Names:
        return self.survey.names

    def labels(self, goods: Mask) -> list[str]:
        return [self.survey.label(self.survey.goods[at]) for at in np.flatnonzero(goods)]

    @property
    def errors(self) -> str:
        if self.fit.estimate.df is not None and self.fit.sample.design.independent:
            return (
                "Errors allow for first-order autocorrelation "
                f"({self.fit.law.df:.0f} degrees of freedom)."
            )
        if self.fit.errors == "classical":
            return "Errors take the rows to be independent, and equally scattered."
        return errors_in_words(self.fit.sample.design)


def fit_survey(survey: Survey, options: DemandOptions) -> SurveyFit:
    def fit() -> SurveyFit:
        used, terms, sample, notes = demand_sample(survey, options)
        if survey.select.group_by and not set(survey.select.group_by) & set(options.demographics):
            notes.append(
                "One system is fitted to all groups. To let their tastes differ, add "
                f"{listed(survey.select.group_by)} to the demographics."
            )

        def label(number: int) -> str:
            return used.label(used.goods[number - 1])

        series = is_time_series(used) and not np.ptp(sample.weights) and sample.design.independent
        errors = options.errors or ("classical" if series else None)
        try:
            found = fit_or_explain(sample, options, errors)
        except FitError as error:
            error.args = (re.sub(r"good number (\d+)", lambda n: label(int(n[1])), str(error)),)
            raise
        return SurveyFit(used, terms, found, [*scale_notes(found, options, terms), *notes])

    return survey.remembered(("demand", options.of_fit), fit)


def demand_sample(
    survey: Survey, options: DemandOptions, *, lags: int = 0
) -> tuple[Survey, list[str], DemandSample, list[str]]:
    """The rows that have all that the fit needs, among them at least ``lags`` past periods."""
    if options.habit != "none" and options.model != "les":
        raise StudyError("Habits belong to the LES. Choose that model, or no habit (`habit`).")
    survey, prices = with_prices(survey, "A demand system")
    survey, notes = _priced_goods_only(survey)
    past = np.zeros((len(survey.table), len(survey.priced_goods)))
    if lags := max(lags, _LAGS[options.habit]):
        quantities = survey.shares * survey.total[:, None] / prices[survey.rows]
        past[survey.rows], known = _habits(survey, quantities, options.habit, lags)
        screen = survey.screen()
        unknown = np.isin(np.arange(len(past)), survey.rows[~known])
        screen.drop(unknown, f"habits need the {counted(lags, 'period')} before")
        survey = survey.screened(screen)
    survey, controls = with_controls(survey, options.demographics)
    survey, income = with_income(survey) if options.instrument else (survey, None)
    clusters = None
    if options.cluster:
        screen = survey.screen()
        codes = screen.categories(options.cluster).codes
        screen.drop(codes < 0, f"no value in {quoted(options.cluster)}")
        survey = survey.screened(screen)
        clusters = np.unique(codes[survey.rows], return_inverse=True)[1]
        if (count := int(clusters.max()) + 1) < 30:
            text = (
                f"There are only {counted(count, 'cluster')}, so the errors are likely too small."
            )
            notes.append(warning("few-clusters", text) if count < FEW else text)
    terms, traits, dropped = controls.of(survey, None)
    rows = survey.rows
    sample = DemandSample(
        Households(np.log(survey.total), np.log(prices[rows]), traits, past[rows]),
        survey.shares / survey.shares.sum(axis=1, keepdims=True),
        survey.weights / survey.weights.mean(),
        None if income is None else np.log(income[rows] / survey.scale),
        design_for(options.errors, clusters, survey.design),
        _previous(survey),
    )
    if options.autocorrelation == "ar1" and sample.previous is None:
        way = ONE_SERIES_EACH if survey.periods else "Name the period (`period`)."
        error = DataError(
            f"Autocorrelation needs a time series, with one row for each period. {way}"
        )
        keys = {"autocorrelation": "none"}
        raise with_way_on(error, "Take the errors as independent", "demand", keys)
    return survey, terms, sample, [*dropped, *notes]


def _priced_goods_only(survey: Survey) -> tuple[Survey, list[str]]:
    """A residual good has no price, so the system is conditional on what the others get."""
    if survey.residual is None:
        return survey, []
    screen, empty = survey.screen(), np.zeros(len(survey.table), dtype=bool)
    empty[survey.rows] = survey.shares[:, :-1].sum(axis=1) <= 0
    screen.drop(empty, "nothing is spent on the goods with a price")
    survey = survey.screened(screen)
    part = survey.shares[:, :-1].sum(axis=1)
    note = (
        f"{survey.label(survey.goods[-1])} has no price. Shares and totals here are of spending "
        "on the other goods alone."
    )
    conditional = replace(
        survey,
        goods=survey.priced_goods,
        residual=None,
        shares=survey.shares[:, :-1] / part[:, None],
        total=survey.total * part,
        unit="on the goods with a price",
    )
    return conditional, [note]


def is_time_series(survey: Survey) -> bool:
    """One row for each period, in each group."""
    cells = survey.group * (len(survey.periods) + 1) + survey.period
    return len(survey.periods) > 1 and len(np.unique(cells)) == len(survey)


def _time(survey: Survey) -> Index:
    """A period that the file lacks breaks the series."""
    gaps = np.diff(in_years(survey.spans)[0])
    return np.r_[0, np.cumsum(np.where(gaps > 1.5 * np.median(gaps), 2, 1))][survey.period]


def _previous(survey: Survey) -> Index | None:
    """Periods that are rows without a name follow the order of the file."""
    if is_time_series(survey):
        time = _time(survey)
    elif survey.row == "period" and not survey.periods:
        time = survey.rows
    else:
        return None
    place = survey.group.astype(np.int64) * (time.max() + 2) + time
    return pd.Index(place).get_indexer(pd.Index(place - 1))


def _habits(survey: Survey, quantities: Array, habit: Habit, lags: int) -> tuple[Array, Mask]:
    """Lee's z of equation 8, and which rows have the ``lags`` periods just before them."""
    PERIOD.require(survey.spec, "A model of habits")
    if not is_time_series(survey):
        raise DataError(
            "Habits need a time series, with one row for each period (in each group), and these "
            "data have several. Choose no habit (`habit`)."
        )
    time = _time(survey) + lags
    grid = np.full((len(survey.groups), time.max() + 1, quantities.shape[1]), np.nan)
    grid[survey.group, time] = quantities
    past = np.array([grid[survey.group, time - lag] for lag in range(1, lags + 1)])
    values = {"none": 0 * past[0], "last": past[0], "max3": past.max(0), "mean3": past.mean(0)}
    return values[habit], np.isfinite(past).all(axis=(0, 2))
