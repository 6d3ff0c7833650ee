"""The ``[welfare]`` analysis."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from estimation.data.spec import Columns
from estimation.data.survey import Survey
from estimation.errors import FitError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.options import Bandwidth, Options, Positive, Seed
from estimation.phrases import amount, listed
from estimation.rank.coefficients import Coefficients
from estimation.rank.local import SeriesModel
from estimation.rank.local_analysis import Prices, priced_sample
from estimation.rank.priced import PricedSample
from estimation.rank.series import LEVEL
from estimation.result import Result, long_table
from estimation.welfare.reverse import WelfareChange, along_paths

__all__ = ["WelfareOptions", "analyse_welfare"]

_PATHS = ["straight", "first to last", "last to first"]


class WelfareOptions(Options):
    """The ``[welfare]`` table."""

    model: Literal["reverse"] = "reverse"
    before: Literal["median"] | Prices = Field("median", alias="from")
    to: Prices | None = None
    totals: Annotated[tuple[Positive, ...], Field(max_length=2000)] = ()
    controls: Columns = ()
    bandwidth: Bandwidth = 1.0
    bootstrap: Annotated[int, Field(ge=20, le=5000)] = 500
    seed: Seed = 0


def analyse_welfare(survey: Survey, options: WelfareOptions) -> Result:
    survey, _, samples = priced_sample(survey, options.controls, "The cost of a price change")
    sample, goods = samples[False], survey.priced_goods
    before = sample.price_quantiles(0.5) if options.before == "median" else np.array(options.before)
    nearby = sample.near(before, options.bandwidth)[0]
    after = before * np.where(np.array(goods) == survey.names.focus(), 1.1, 1)
    after = after if options.to is None else np.array(options.to)
    deciles = np.exp(weighted.quantiles(sample.log_total, nearby, np.arange(1, 10) / 10))
    totals = np.array(options.totals) if options.totals else np.unique(deciles)
    model = Coefficients(sample, options.bandwidth)
    change = along_paths(model, before, after, totals, options.bootstrap, options.seed)

    middle = np.log(deciles[4])
    along = np.linspace(0, 1, len(change.a))
    paths = np.vstack([change.cv, change.other_paths])
    tables = {
        "changes": _changes(change),
        "prices": long_table(
            {"good": goods}, before=before, after=after, change=after / before - 1
        ),
        # Utility is counted from the median household, so that a is its log cost.
        "cost_function": long_table(
            {"position": along}, a=change.a + change.b * middle, b=change.b
        ),
        "paths": long_table({"path": _PATHS, "total": totals}, cv=paths),
    }
    notes = _cautions(samples[True], np.array([before, after]), survey, options.bandwidth)
    gap = (np.ptp(paths, axis=0) / totals).max()
    if gap > 0.1 * np.abs(change.cv / totals).max() and gap > 1e-3:
        notes.append(
            f"The answer changes by up to {gap:.1%} of spending with the order in which prices "
            "move, so the estimated curves come from no single cost function."
        )
    if survey.residual:
        notes.append(f"The price of {survey.label(survey.residual).lower()} is held fixed.")
    answer = _answer(change, tables["prices"], survey)
    return Result(answer, tables, [*notes, *survey.notes], survey.names)


def _changes(change: WelfareChange) -> pd.DataFrame:
    columns = {"total": change.total, "cv": change.cv, "ev": change.ev, "basket": change.basket}
    for name, draws in (("cv", change.cv_draws), ("ev", change.ev_draws)):
        columns[f"{name}_lower"], columns[f"{name}_upper"] = np.quantile(
            draws, [0.025, 0.975], axis=0
        )
    return pd.DataFrame(columns)


def _cautions(sample: PricedSample, ends: Array, survey: Survey, bandwidth: float) -> list[str]:
    notes = []
    low, high = sample.price_quantiles([0.05, 0.95])
    outside = ((ends < low * 0.9999) | (ends > high * 1.0001)).any(axis=0)
    if goods := [survey.label(survey.priced_goods[i]) for i in np.flatnonzero(outside)]:
        notes.append(
            f"The price of {listed(goods)} leaves its 5-95% range, so the result is partly an "
            "extrapolation."
        )
    series = SeriesModel(sample)
    try:
        rank = max(series.at(prices, bandwidth, LEVEL, bands=False).test.rank for prices in ends)
    except FitError as error:
        return [*notes, f"The rank at these prices could not be checked. {error}"]
    if rank > 2:
        notes.append(
            f"The local rank is {rank}, and this method takes it to be at most 2. The figures "
            "are least reliable for the poorest and the richest."
        )
    return notes


def _answer(change: WelfareChange, prices: pd.DataFrame, survey: Survey) -> str:
    moves = [
        f"{survey.label(row.good)} {row.change:+.0%}"
        for row in prices.itertuples()
        if abs(row.change) > 1e-4
    ]
    if not moves:
        return "No price changes, so nobody gains or loses."
    at = np.argsort(change.total)[len(change.total) // 2]
    total, cv = change.total[at], change.cv[at]
    verb = f"needs {amount(cv)} more" if cv >= 0 else f"needs {amount(-cv)} less"
    return (
        f"With {listed(moves, most=3)}, a household that spends {amount(total)} {verb} "
        f"({cv / total:+.1%}) to be as well off. Its old basket would cost "
        f"{change.basket[at] / total:+.1%}."
    )
