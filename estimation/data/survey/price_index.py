"""A price index from the goods' prices, in which a blank price costs no household its row.

The weights are a period's mean shares, because a household's own would put the outcome into the
regressor. Prices count relative to a period's, which keeps the index free of their units.
"""

from dataclasses import replace

import numpy as np

from estimation.data.survey.needs import GOODS
from estimation.data.survey.survey import Survey
from estimation.errors import MissingRoleError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Mask
from estimation.phrases import counted, listed, quoted


def base_rows(survey: Survey, base: int | None) -> Mask:
    in_base = survey.period == (survey.period.min() if base is None else base)
    if base is not None and not in_base.any():
        raise MissingRoleError(
            f"Period {survey.periods[base]} has no price index. Fill it in, or leave it out."
        )
    return in_base


def price_index(survey: Survey, base: int | None) -> tuple[Survey, Array]:
    """Stone's, or a chained Törnqvist index. Only a period with no price at all is left out."""
    GOODS.require(survey.spec)
    survey, logs = _log_prices(survey)
    first = int(survey.period[base_rows(survey, base)][0])
    means, periods = _period_means(survey, logs), survey.present_periods
    shares = _period_means(survey, survey.shares[:, : logs.shape[1]])
    if survey.select.price_index == "chained":
        earlier, later = periods[:-1], periods[1:]
        links = _mean(means[later] - means[earlier], shares[later] + shares[earlier])
        chain = np.zeros(len(means))
        chain[later] = np.cumsum(links)
        levels = (chain - chain[first])[survey.period]
        levels += _mean(logs - means[survey.period], shares[survey.period])
        name = "a chained Törnqvist index"
    else:
        levels, name = _mean(logs - means[first], shares[survey.period]), "a Stone index"
    if np.isnan(levels).any():
        raise MissingRoleError(
            f"No good has a price both in {survey.periods[survey.period[np.isnan(levels)].min()]} "
            "and in the period that it is compared with. Narrow the window, or name a deflator."
        )
    notes = [f"Spending is deflated by {name} of the prices."]
    gaps = np.isnan(means[periods]).sum(axis=0)
    if lacking := [
        quoted(good) for good, gap in zip(survey.priced_goods, gaps, strict=True) if gap
    ]:
        notes.append(f"The index does without {listed(lacking)} wherever there is no price.")
    return survey.remark(*notes), np.exp(levels)


def _log_prices(survey: Survey) -> tuple[Survey, Array]:
    """Of the households, and the goods after merging. A blank takes its period's mean."""
    reader = survey.screen()
    logs = np.full((len(survey), len(survey.spec.prices)), np.nan)
    for good, column in enumerate(survey.spec.prices):
        if column:
            logs[:, good] = np.log(reader.positive(column, "a price")[survey.rows])
    filled = np.where(np.isnan(logs), _period_means(survey, logs)[survey.period], logs)
    if rows := int((np.isnan(logs) & np.isfinite(filled)).any(axis=1).sum()):
        reader.remarks.append(
            f"For the price index, a blank price in {counted(rows, 'row')} takes its period's mean."
        )
    if survey.spec.merge:
        mix = survey.price_mix
        filled = np.where(np.isnan(filled) @ mix > 0, np.nan, np.nan_to_num(filled) @ mix)
    priced, screen = np.isfinite(filled).any(axis=1), survey.screen()
    screen.drop(
        np.isin(np.arange(len(survey.table)), survey.rows[~priced]), "its period has no prices"
    )
    return survey.screened(replace(screen, remarks=reader.remarks)), filled[priced]


def _period_means(survey: Survey, values: Array) -> Array:
    """(periods, G), over the known values. NaN where there is none."""
    count, mass = survey.period.max() + 1, np.isfinite(values) * survey.weights[:, None]
    sums = weighted.sums_by(survey.period, np.nan_to_num(values) * mass, count)
    totals = weighted.sums_by(survey.period, mass, count)
    return sums / np.where(totals > 0, totals, np.nan)


def _mean(logs: Array, shares: Array) -> Array:
    """Over the goods that have a value."""
    mass = np.isfinite(logs) * shares
    totals = mass.sum(axis=1)
    return (np.nan_to_num(logs) * mass).sum(axis=1) / np.where(totals != 0, totals, np.nan)
