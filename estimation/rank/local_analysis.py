"""The ``[local_rank]`` analysis."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.cost import Cost, regression_cost
from estimation.data.spec import Columns
from estimation.data.survey.controls import with_controls, with_income
from estimation.data.survey.needs import GOODS, PRICES
from estimation.data.survey.prices import with_prices
from estimation.data.survey.survey import Survey
from estimation.errors import FitError, StudyError
from estimation.findings import warning
from estimation.inference.clusters import FEW, few_clusters
from estimation.inference.instruments import strength, weak_notes
from estimation.numerics.arrays import Array, dummies
from estimation.options import Bandwidth, Options, Positive, Seed
from estimation.phrases import counted, listed
from estimation.progress import tracked
from estimation.rank import local_tables
from estimation.rank.analysis import (
    Level,
    ceiling_notes,
    for_households,
    needing_households,
    rank_phrase,
    weighed,
)
from estimation.rank.basis import Candidate, reading, with_priors
from estimation.rank.coefficients import Coefficients
from estimation.rank.estimate import Fitter, kernel_fitter, series_fitter
from estimation.rank.kernel import KernelModel
from estimation.rank.local import LocalRank, SeriesModel
from estimation.rank.priced import PricedSample
from estimation.rank.series import LEVEL
from estimation.rank.vectors import PriceVectors
from estimation.result import Result, gather, long_table, stack

__all__ = ["LOCAL_RANK", "LocalRankOptions", "analyse_local_rank"]

Prices = Annotated[tuple[Positive, ...], Field(min_length=1)]
_MOST_VECTORS = 20_000
_WIDENINGS = (0.5, 0.7, 1.0, 1.4, 2.0)
_DRAWS = 499


class LocalRankOptions(Options):
    """The ``[local_rank]`` table."""

    method: Literal["series", "kernel"] = "series"
    at: Literal["median", "all"] | Prices = "median"
    compare: Annotated[tuple[Prices, ...], Field(max_length=11)] = ()
    bandwidth: Bandwidth | None = None
    directions: Annotated[int, Field(ge=1, le=10)] | None = None
    controls: Columns = ()
    level: Level = LEVEL
    candidates: tuple[Candidate, ...] = ()
    matrix: tuple[tuple[float, ...], ...] = ()
    seed: Seed = 0
    instrument: bool = False


def priced_sample(
    survey: Survey, controls: tuple[str, ...], purpose: str, *, instrument: bool = False
) -> tuple[Survey, Array, dict[bool, PricedSample]]:
    """The households with prices, their prices, and the sample with (True) and without dummies
    for periods, which would take the prices' movement over time away."""
    survey, prices = with_prices(survey, purpose)
    survey, found = with_controls(survey, controls)
    survey, income = with_income(survey) if instrument else (survey, None)
    prices, income = (
        prices[survey.rows],
        None if income is None else income[survey.rows] / survey.scale,
    )
    shifters = np.hstack([found.values[survey.rows], dummies(survey.group)])
    if len(np.unique(survey.group)) > 1:
        survey = survey.remark("The groups are pooled here. Filter to see one alone.")
    columns = {False: shifters, True: np.hstack([shifters, dummies(survey.period)])}
    inputs = (survey.total, survey.shares, prices, survey.weights)
    return (
        survey,
        prices,
        {
            key: PricedSample.checked(*inputs, v, survey.design, income)
            for key, v in columns.items()
        },
    )


def analyse_local_rank(survey: Survey, options: LocalRankOptions) -> Result:
    if options.instrument and options.method == "kernel":
        raise StudyError("The kernel test takes no instrument. Choose the series test (`method`).")
    survey, prices, samples = priced_sample(
        survey, options.controls, "The rank at a price vector", instrument=options.instrument
    )
    sample, sweep = samples[True], options.at == "all"
    first = sample.price_quantiles(0.5) if isinstance(options.at, str) else np.array(options.at)
    vectors = _observed(survey, prices) if sweep else [first, *map(np.array, options.compare)]
    places = [sample.place(vector) for vector in vectors]

    kernel = options.method == "kernel"
    bandwidth = series_bandwidth = (None if kernel else options.bandwidth) or 1.0
    fitter = series = series_fitter(SeriesModel(sample), series_bandwidth, options.level)
    tables = {name: stack([], columns) for name, columns in local_tables.COLUMNS.items()}
    if kernel:
        model = KernelModel.fit(sample, options.directions, options.bandwidth)
        fitter, bandwidth = kernel_fitter(model, options.level), model.bandwidth
        tables |= local_tables.direction_tables(model, survey)
    with needing_households(survey):
        fits, notes = _fit_all(fitter, vectors, options)
    if options.instrument:
        notes += weak_notes(strength(sample.first_stage, sample.design))
    shown = fits
    if sweep:
        tables["quartiles"] = local_tables.quartiles(fits)
        shown = {int(number): fits[number] for number in tables["quartiles"].vector}
        for number in shown:
            # The sweep went without the curves' bands. A vector with few neighbours stays so.
            with suppress(FitError):
                shown[number] = replace(
                    fits[number], shares_se=fitter(vectors[number - 1]).shares_se
                )
    if kernel:
        beside = []
        for number in shown:
            with suppress(FitError):
                columns = local_tables.columns_of_tests(
                    number, series(vectors[number - 1], bands=False)
                )
                beside.append({"series_tests": columns})
        tables |= gather(beside)
        notes.append("The kernel test tends to understate the rank, and takes no controls.")
        if not survey.design.independent:
            text = (
                "The kernel test and its cross-validation take the rows to be independent, so it "
                "may reject too often. The series test allows for the design (`method`)."
            )
            notes.append(warning("design-ignored", text, {"local_rank": {"method": "series"}}))

    axes = {"vector": range(1, len(vectors) + 1)}
    tables = (
        local_tables.vector_tables(fits, survey.goods)
        | local_tables.shown_tables(shown, survey.goods)
        | tables
    )
    tables["vectors"] = long_table(axes | {"good": survey.priced_goods}, price=np.array(vectors))
    tables["counts"] = tables["verdict"].groupby("rank").size().reset_index(name="vectors")
    tables["sensitivity"] = _sensitivity(fitter, first, bandwidth)
    tables |= local_tables.description(survey, prices)
    try:
        lines = Coefficients(samples[False], series_bandwidth)
        statistic, p_value = lines.constant_slopes(_DRAWS, options.seed)
        tables["constant_slopes"] = pd.DataFrame(
            {"statistic": [statistic], "draws": _DRAWS, "p_value": p_value}
        )
        tables["by_price"] = local_tables.by_price(lines, first, survey)
    except FitError as error:
        notes.append(f"The slopes cannot be traced over prices. {error}")
    across, up = np.pad(places, [(0, 0), (0, 2)]).T[:2]
    notes = [*_cautions(fits, np.array(vectors), prices, survey, options), *notes, *survey.notes]
    chart_data = {"map": long_table(axes, across=across, up=up)}
    return for_households(Result(_answer(fits, options), tables, notes, survey.names, chart_data))


def _observed(survey: Survey, prices: Array) -> list[Array]:
    vectors = list(PriceVectors.observed(survey, prices).prices)
    if len(vectors) > _MOST_VECTORS:
        raise FitError(
            f"There are {len(vectors):,} price vectors, and the limit for a sweep is "
            f"{_MOST_VECTORS:,}. Narrow the selection, or round the prices."
        )
    return vectors


def _fit_all(
    fitter: Fitter, vectors: list[Array], options: LocalRankOptions
) -> tuple[dict[int, LocalRank], list[str]]:
    sweep = options.at == "all"
    fits, failures, widened = {}, {}, []
    for number, vector in enumerate(tracked(vectors, "Price vectors"), start=1):
        # An outlying vector has few neighbours; a sweep reaches further for it, and says so.
        for widen in (1, 2) if sweep and options.bandwidth is None else (1,):
            try:
                fit = fitter(vector, widen=widen, bands=not sweep)
            except FitError as error:
                failures[number] = str(error)
                continue
            fits[number] = with_priors(fit, options.candidates, options.matrix)
            widened += [number] if failures.pop(number, None) else []
            break
    if not fits or (1 in failures and not sweep):
        raise FitError(
            f"The selection cannot be fitted near these prices. {failures[1]} Prices nearer to "
            "the data's may help too."
        )
    notes = []
    if widened:
        notes.append(
            f"The bandwidth is doubled for vector {listed(widened)}: few households are near."
        )
    if failures:
        left_out = f"{counted(len(failures), 'price vector')} ({listed(failures)})"
        notes.append(
            warning("partial-fit", f"Left out {left_out}. {next(iter(failures.values()))}")
        )
    return fits, notes


def _sensitivity(fitter: Fitter, prices: Array, bandwidth: float) -> pd.DataFrame:
    """A bandwidth too narrow for a fit has its row, without a rank."""
    rows: list[tuple[float, float, bool, float]] = []
    for widen in _WIDENINGS:
        try:
            fit = fitter(prices, widen=widen, bands=False)
            rows.append(
                (bandwidth * widen, fit.test.rank, fit.test.at_least, fit.effective_households)
            )
        except FitError:
            rows.append((bandwidth * widen, np.nan, False, np.nan))
    return pd.DataFrame(rows, columns=local_tables.COLUMNS["sensitivity"])


def _cautions(
    fits: dict[int, LocalRank],
    vectors: Array,
    prices: Array,
    survey: Survey,
    options: LocalRankOptions,
) -> list[str]:
    notes = ceiling_notes([fit.test for fit in fits.values()], survey)
    if survey.design.bearing() >= FEW:
        notes += few_clusters(
            min(fit.effective_clusters for fit in fits.values()), " at these prices"
        )
    furthest = max(fit.distance for fit in fits.values())
    if furthest > 1:
        notes.append(
            warning(
                "extrapolation",
                "These prices are far from the data: the nearest observed vector is "
                f"{furthest:.1f} standard deviations away, so the result is an extrapolation.",
            )
        )
    outside = (vectors < prices.min(axis=0) * 0.9999) | (vectors > prices.max(axis=0) * 1.0001)
    if goods := [survey.label(survey.priced_goods[i]) for i in np.flatnonzero(outside.any(axis=0))]:
        notes.append(
            warning("extrapolation", f"No household faced such a price of {listed(goods)}.")
        )
    if any((fit.shares.mean(axis=0) < 0).any() for fit in fits.values()):
        notes.append(
            warning(
                "implausible-value",
                "Some fitted shares are negative: the data say little about such prices.",
            )
        )
    room = min(fit.test.rank for fit in fits.values()) - 1
    if len(options.candidates) + len(options.matrix) > room:
        notes.append(f"At rank {room + 1} there is room for only {room} of your own functions.")
    return notes


def _answer(fits: dict[int, LocalRank], options: LocalRankOptions) -> str:
    if options.at != "all":
        where = "median prices" if options.at == "median" else "these prices"
        return (
            f"{rank_phrase(fits[1].test).capitalize()} at {where}: "
            f"{weighed(fits[1].test, reading(fits[1]))}"
        )
    counts = pd.Series([rank_phrase(fit.test) for fit in fits.values()]).value_counts()
    parts = [f"{phrase} at {count:,}" for phrase, count in counts.items()]
    return f"Of {counted(len(fits), 'price vector')}, the test finds {listed(parts)}."


def _cost(survey: Survey, options: LocalRankOptions) -> Cost:
    each = 2e-5 if options.method == "kernel" else 4e-6
    return regression_cost(survey, options.controls, each=each).times(1 + len(options.compare) / 4)


def _regression(options: LocalRankOptions) -> Regression:
    remedy = {"local_rank": {"instrument": True, "method": "series"}}
    return Regression(
        "local_rank.controls", options.controls, None if options.instrument else remedy
    )


LOCAL_RANK = Analysis(
    "local_rank",
    "The rank at a price vector",
    LocalRankOptions,
    analyse_local_rank,
    cost=_cost,
    regression=_regression,
    needs=(GOODS, PRICES),
    citations=(papers.CHEN,),
)
