"""The distinct price vectors of a survey."""

from dataclasses import dataclass

import numpy as np

from estimation.data.survey.prices import with_prices
from estimation.data.survey.survey import Survey
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index

_MOST_OFFERED = 1500


@dataclass(frozen=True)
class PriceVectors:
    """``prices`` (V, P), in order of period and then of prices, whatever the order of rows."""

    prices: Array
    period: Index
    households: Index

    @classmethod
    def observed(cls, survey: Survey, prices: Array) -> "PriceVectors":
        distinct, which, counts = np.unique(prices, axis=0, return_inverse=True, return_counts=True)
        period = np.full(len(distinct), survey.period.max())
        np.minimum.at(period, which.ravel(), survey.period)
        order = np.argsort(period, kind="stable")
        return cls(distinct[order], period[order], counts[order])


@dataclass(frozen=True)
class PriceMenu:
    """The vectors to choose from, rounded to six digits so that they fit a link.

    ``goods`` are the labels of ``names``.
    ``ranges`` holds, for a slider, each price's 1st and 99th percentile and a step.
    """

    names: list[str]
    goods: list[str]
    median: list[float]
    ranges: list[list[float]]
    observed: list[tuple[str, list[float]]]

    @classmethod
    def of(cls, survey: Survey) -> "PriceMenu":
        survey, prices = with_prices(survey, "A price vector")
        prices = prices[survey.rows]
        vectors = PriceVectors.observed(survey, prices)
        observed = []
        for index, vector in enumerate(vectors.prices[:_MOST_OFFERED]):
            period = f"{survey.periods[vectors.period[index]]}, " if survey.periods else ""
            name = f"No. {index + 1} ({period}n = {vectors.households[index]:,})"
            observed.append((name, _rounded(vector)))
        median = np.array([weighted.quantiles(column, survey.weights, 0.5) for column in prices.T])
        ranges = [
            _slider(weighted.quantiles(column, survey.weights, [0.01, 0.99])) for column in prices.T
        ]
        return cls(
            list(survey.priced_goods),
            [survey.label(good) for good in survey.priced_goods],
            _rounded(median),
            ranges,
            observed,
        )


def _rounded(prices: Array) -> list[float]:
    return [float(f"{price:.6g}") for price in prices]


def _slider(ends: Array) -> list[float]:
    step = 10 ** np.floor(np.log10(ends[0] / 30))
    return _rounded(np.r_[np.floor(ends[0] / step), np.ceil(ends[1] / step), 1] * step)
