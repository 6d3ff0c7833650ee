"""The ``[local_rank]`` analysis."""

from typing import Literal

import numpy as np
import pandas as pd

from estimation.data.controls import with_controls
from estimation.data.prices import with_prices
from estimation.data.spec import Columns
from estimation.data.survey import Survey
from estimation.errors import FitError
from estimation.numerics.arrays import Array, dummies
from estimation.numerics.weighted import Z95
from estimation.options import Bandwidth, Options, Positive
from estimation.phrases import counted, listed
from estimation.progress import tracked
from estimation.rank.analysis import (
    TEST_COLUMNS,
    Level,
    ceiling_notes,
    meaning,
    rank_phrase,
    tests_table,
)
from estimation.rank.local import LocalRank, PricedSample
from estimation.rank.series import LEVEL
from estimation.rank.vectors import PriceVectors
from estimation.result import Result, long_table, stack

__all__ = ["LocalRankOptions", "analyse_local_rank"]


class LocalRankOptions(Options):
    """The ``[local_rank]`` table."""

    method: Literal["series"] = "series"
    at: Literal["median", "all"] | tuple[Positive, ...] = "median"
    bandwidth: Bandwidth | None = None
    controls: Columns = ()
    level: Level = LEVEL


def analyse_local_rank(survey: Survey, options: LocalRankOptions) -> Result:
    survey, prices = with_prices(survey, "The rank at a price vector")
    survey, controls = with_controls(survey, options.controls)
    prices = prices[survey.rows]
    shifters = [controls.values[survey.rows], dummies(survey.period), dummies(survey.group)]
    sample = PricedSample.checked(
        survey.total, survey.shares, prices, survey.weights, np.hstack(shifters)
    )
    if options.at == "all":
        vectors = PriceVectors.observed(survey, prices).prices
    elif options.at == "median":
        vectors = sample.median_prices()[None, :]
    else:
        vectors = np.array([options.at])

    fits: dict[int, LocalRank] = {}
    failures: dict[int, str] = {}
    for number, vector in enumerate(tracked(list(vectors), "Price vectors"), start=1):
        try:
            fits[number] = sample.at(
                vector, bandwidth=options.bandwidth or 1.0, level=options.level
            )
        except FitError as error:
            failures[number] = str(error)
    if not fits:
        raise FitError(
            f"The selection cannot be fitted near these prices. {failures[1]} Prices nearer to "
            "the data's, or a wider bandwidth, may help too."
        )
    tables = _tables(fits, survey)
    tables["vectors"] = long_table(
        {"vector": range(1, len(vectors) + 1), "good": survey.priced_goods}, price=vectors
    )
    notes = [*_notes(fits, failures, survey), *_range_notes(vectors, prices, survey), *survey.notes]
    return Result(_answer(fits, options), tables, notes, survey.names)


def _tables(fits: dict[int, LocalRank], survey: Survey) -> dict[str, pd.DataFrame]:
    tests, basis, loadings = [], [], []
    for number, fit in fits.items():
        functions = range(1, fit.test.rank + 1)
        tests.append(tests_table(fit.test).assign(vector=number))
        value, margin = fit.basis.T, Z95 * fit.basis_se.T
        axes = {"vector": [number], "function": functions}
        basis.append(
            long_table(
                axes | {"total": fit.total}, value=value, lower=value - margin, upper=value + margin
            )
        )
        loadings.append(long_table(axes | {"good": survey.goods}, loading=fit.loadings.T))
    verdicts = [
        (number, fit.test.rank, fit.test.at_least, fit.effective_households, fit.distance)
        for number, fit in fits.items()
    ]
    return {
        "tests": stack(tests, ["vector", *TEST_COLUMNS]),
        "verdict": pd.DataFrame(
            verdicts, columns=["vector", "rank", "at_least", "effective_households", "distance"]
        ),
        "basis": pd.concat(basis, ignore_index=True),
        "loadings": pd.concat(loadings, ignore_index=True),
    }


def _notes(fits: dict[int, LocalRank], failures: dict[int, str], survey: Survey) -> list[str]:
    notes = ceiling_notes([fit.test for fit in fits.values()], survey)
    if len(np.unique(survey.group)) > 1:
        notes.append(
            "The groups are pooled here, each with its own intercepts. Filter to see one alone."
        )
    if failures:
        notes.append(
            f"Too few households are near {counted(len(failures), 'price vector')} "
            f"({listed(failures)}), left out here. A wider bandwidth would take in more."
        )
    furthest = max(fit.distance for fit in fits.values())
    if furthest > 1:
        notes.append(
            f"These prices are far from the data: the nearest observed vector is {furthest:.1f} "
            "standard deviations away, so the result is an extrapolation."
        )
    if any((fit.loadings[:, 0] < 0).any() for fit in fits.values()):
        notes.append("Some fitted shares are negative: the data say little about such prices.")
    return notes


def _range_notes(vectors: Array, prices: Array, survey: Survey) -> list[str]:
    outside = (vectors < prices.min(axis=0) * 0.9999) | (vectors > prices.max(axis=0) * 1.0001)
    goods = [survey.label(survey.priced_goods[i]) for i in np.flatnonzero(outside.any(axis=0))]
    return [f"No household faced such a price of {listed(goods)}."] if goods else []


def _answer(fits: dict[int, LocalRank], options: LocalRankOptions) -> str:
    if options.at != "all":
        test = fits[1].test
        where = "median prices" if options.at == "median" else "these prices"
        return f"{rank_phrase(test).capitalize()} at {where}: {meaning(test)}."
    counts = pd.Series([rank_phrase(fit.test) for fit in fits.values()]).value_counts()
    parts = [f"{phrase} at {count:,}" for phrase, count in counts.items()]
    return f"Of {counted(len(fits), 'price vector')}, the test finds {listed(parts)}."
