"""The tables of ``[local_rank]``."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.survey.survey import Survey
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.rank.analysis import TEST_COLUMNS
from estimation.rank.basis import CANDIDATES, likeness
from estimation.rank.coefficients import Coefficients
from estimation.rank.kernel import KernelModel
from estimation.rank.local import LocalRank
from estimation.rank.sizes import size_columns
from estimation.result import gather, long_columns, long_table

Fits = Mapping[int, LocalRank]
COLUMNS = {
    "series_tests": ["vector", *TEST_COLUMNS],
    "quartiles": ["rank", "quartile", "vector", "p_value"],
    "sensitivity": ["bandwidth", "rank", "at_least", "effective_households"],
    "by_price": ["by", "price", "good", "intercept", "slope", "lower", "upper"],
    "constant_slopes": ["statistic", "draws", "p_value"],
    "directions": ["direction", "eigenvalue", "variable", "coefficient"],
    "cross_validation": ["directions", "bandwidth", "loss", "chosen"],
}


def columns_of_tests(number: int, fit: LocalRank) -> dict[str, Any]:
    test = fit.test
    axes = {"vector": [number], "rank": test.nulls}
    return long_columns(
        axes, statistic=test.statistic, p_value=test.p_value, critical=test.critical
    )


def vector_tables(fits: Fits, goods: tuple[str, ...]) -> dict[str, pd.DataFrame]:
    """For every vector."""
    return gather([_vector_columns(number, fit, goods) for number, fit in fits.items()])


def _vector_columns(
    number: int, fit: LocalRank, goods: tuple[str, ...]
) -> dict[str, dict[str, Any]]:
    one = {"vector": [number]}
    functions = one | {"function": range(1, fit.test.rank + 1)}
    value, margin = fit.basis.T, fit.law.critical * fit.basis_se.T
    # (14): the curves regressed on log spending.
    x = np.log(fit.total)
    slope = (x - x.mean()) @ fit.shares / (len(x) * x.var())
    return {
        "tests": columns_of_tests(number, fit),
        "sizes": {"vector": np.full(len(fit.test.sizes), number)} | size_columns(fit.test.sizes),
        "verdict": long_columns(
            one,
            rank=fit.test.rank,
            at_least=fit.test.at_least,
            effective_households=fit.effective_households,
            distance=fit.distance,
        ),
        "basis": long_columns(
            functions | {"total": fit.total},
            value=value,
            lower=value - margin,
            upper=value + margin,
        ),
        "loadings": long_columns(functions | {"good": goods}, loading=fit.loadings.T),
        "coefficients": long_columns(
            one | {"good": goods}, intercept=fit.shares.mean(axis=0) - slope * x.mean(), slope=slope
        ),
    }


def shown_tables(fits: Fits, goods: tuple[str, ...]) -> dict[str, pd.DataFrame]:
    """For the few vectors that are drawn."""
    pieces = []
    for number, fit in fits.items():
        share, margin = (
            fit.shares.T,
            np.nan if fit.shares_se is None else fit.law.critical * fit.shares_se.T,
        )
        along = {"vector": [number], "good": goods, "total": fit.total}
        pairs = {
            "vector": [number],
            "function": np.arange(2, fit.test.rank + 1),
            "candidate": list(CANDIDATES),
        }
        curves = long_columns(along, share=share, lower=share - margin, upper=share + margin)
        pieces.append({"curves": curves, "shapes": long_columns(pairs, r_squared=likeness(fit))})
    return gather(pieces)


def quartiles(fits: Fits) -> pd.DataFrame:
    """Tables 2-3: within each rank, the vectors at the quartiles of the deciding p-value.

    That is the p-value of one rank less, or for rank 1 its own.
    """
    rows = []
    for rank in sorted({fit.test.rank for fit in fits.values()}):
        members = sorted(
            (fit.test.p_value[fit.test.nulls <= max(rank - 1, 1)][-1], number)
            for number, fit in fits.items()
            if fit.test.rank == rank
        )
        for quartile in (1, 2, 3):
            p_value, number = members[round((len(members) - 1) * quartile / 4)]
            rows.append((rank, quartile, number, p_value))
    return pd.DataFrame(rows, columns=COLUMNS["quartiles"])


def description(survey: Survey, prices: Array) -> dict[str, pd.DataFrame]:
    """Table 1. A residual good has no price."""

    def moments(values: Array) -> tuple[Array, Array]:
        pad = (0, len(survey.goods) - values.shape[1])
        found = (
            weighted.mean(values, survey.weights),
            np.sqrt(weighted.variance(values, survey.weights)),
        )
        return np.pad(found[0], pad, constant_values=np.nan), np.pad(
            found[1], pad, constant_values=np.nan
        )

    members = {"all": np.ones(len(survey), dtype=bool)}
    members |= {survey.groups[code]: survey.group == code for code in np.unique(survey.group)}
    medians = [
        [weighted.quantiles(column, survey.weights[rows], 0.5) for column in prices[rows].T]
        for rows in members.values()
    ]
    names = ("mean_share", "sd_share", "mean_price", "sd_price")
    values = dict(zip(names, (*moments(survey.shares), *moments(prices)), strict=True))
    return {
        "description": long_table({"good": survey.goods}, **values),
        "median_prices": long_table(
            {"group": list(members), "good": survey.priced_goods}, price=np.array(medians)
        ),
    }


def by_price(model: Coefficients, prices: Array, survey: Survey) -> pd.DataFrame:
    """Each price moves over its central 80% while the others stay at ``prices``."""
    low, high = model.sample.price_quantiles([0.1, 0.9])
    pieces = []
    for position, good in enumerate(survey.priced_goods):
        values = np.geomspace(low[position], high[position], 5)
        moved = np.where(np.arange(len(prices)) == position, values[:, None], prices)
        operators = np.array([model.operator(vector) for vector in moved])
        intercept, slope = (operators @ model.sample.shares).transpose(1, 0, 2)
        margin = model.sample.design.law.critical * model.errors(operators[:, 1])
        axes = {"by": [good], "price": values, "good": survey.goods}
        columns = long_columns(
            axes, intercept=intercept, slope=slope, lower=slope - margin, upper=slope + margin
        )
        pieces.append({"by_price": columns})
    return gather(pieces)["by_price"]


def direction_tables(model: KernelModel, survey: Survey) -> dict[str, pd.DataFrame]:
    found, counts = model.found, np.arange(1, len(model.surface) + 1)
    variables = [*survey.priced_goods, "log_total"]
    axes = {"direction": np.arange(1, len(found.eigenvalues) + 1), "variable": variables}
    chosen = np.outer(counts == model.count, np.equal(model.bandwidths, model.bandwidth))
    return {
        "directions": long_table(
            axes,
            eigenvalue=np.repeat(found.eigenvalues, len(variables)),
            coefficient=found.directions.T,
        ),
        "cross_validation": long_table(
            {"directions": counts, "bandwidth": model.bandwidths}, loss=model.surface, chosen=chosen
        ),
    }
