"""What every model says of a change in prices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.data.survey.survey import Survey
from estimation.findings import warning
from estimation.numerics.arrays import Array
from estimation.phrases import amount, listed
from estimation.result import Names, long_table
from estimation.welfare.reform import Reform


def price_table(survey: Survey, before: Array, after: Array) -> pd.DataFrame:
    goods = {"good": survey.priced_goods}
    return long_table(goods, before=before, after=after, change=after / before - 1)


def out_of_range(survey: Survey, ends: Array, low: Array, high: Array) -> list[str]:
    outside = ((ends < low * 0.9999) | (ends > high * 1.0001)).any(axis=0)
    goods = [survey.label(survey.priced_goods[i]) for i in np.flatnonzero(outside)]
    note = warning(
        "extrapolation",
        f"The price of {listed(goods)} leaves its 5-95% range, so the result is partly an "
        "extrapolation.",
    )
    return [note] if goods else []


def moves(prices: pd.DataFrame, names: Names) -> str:
    """Such as "Food +20% and Fuel -2.5%"."""
    moved = prices[prices.change.abs() > 1e-4]
    percents = (round(100 * change, 1 + (abs(change) < 0.001)) for change in moved.change)
    return listed(
        (f"{names.goods[g]} {p:+g}%" for g, p in zip(moved.good, percents, strict=True)), most=3
    )


def in_words(changes: pd.DataFrame, prices: pd.DataFrame, survey: Survey) -> str:
    if not (moved := moves(prices, survey.names)):
        return "No price changes, so nobody gains or loses."
    middle = changes.sort_values("total").iloc[len(changes) // 2]
    total, cv = middle.total, middle.cv
    verb = f"needs {amount(cv)} more" if cv >= 0 else f"needs {amount(-cv)} less"
    low, high = middle.cv_lower / total, middle.cv_upper / total
    form = "+.1%" if high - low > 0.002 else "+.2%"
    return (
        f"With {moved}, a household that spends {amount(total)} {verb} "
        f"({cv / total:{form}}; {survey.design.law.level}: {low:{form}} to "
        f"{high:{form}}) to be as well off. Its old basket would cost "
        f"{middle.basket / total:{form}}."
    )


def above_the_basket(changes: pd.DataFrame) -> list[str]:
    text = (
        "For some totals the compensation is above the cost of the old basket. The fitted cost "
        "function is not concave there, so read the figures with care."
    )
    above = (changes.cv > changes.basket + 1e-6 * changes.total).any()
    return [warning("irregular-demand", text)] if above else []


def reform_in_words(tables: Mapping[str, pd.DataFrame], reform: Reform, survey: Survey) -> str:
    changes = pd.DataFrame({"good": reform.goods, "change": reform.ratios - 1})
    rows, level = tables["incidence"], survey.design.law.level
    if not (moved := moves(changes, survey.names)) and not rows.rebate.any():
        return "No price changes, so nobody gains or loses."
    moved, slight = moved or "no change in prices", 1e-4 * changes.change.abs().max() + 1e-12
    whole, tenths = rows.iloc[0], rows[rows.by == "decile"]
    measures = tables["reform"].set_index("measure")
    poor, rich = (_fares(share) for share in tenths.share.iloc[[0, -1]])
    index = measures.loc["kakwani"]
    places = 2 + int(index.upper - index.lower < 0.02)
    # The index is of the sums, whichever way they go, so for gains it reads the other way round.
    of = " of the gain" * bool(whole.cost + whole.rebate < 0)
    kakwani = (
        f" (Kakwani's index{of} {index.estimate:z.{places}f}; {level}: "
        f"{index.lower:z.{places}f} to {index.upper:z.{places}f})"
    ) * bool(np.isfinite(index.estimate))
    alone = _kind(measures.loc["reynolds_smolensky"], slight)
    if "rebate" in measures.index:
        each, unit = measures.estimate["rebate"], reform.options.rebate.replace("-", " ")
        what, net = "rebate" if each >= 0 else "levy", measures.loc["reynolds_smolensky_net"]
        return (
            f"With {moved}, and a {what} of {amount(abs(each))} {unit}, the poorest tenth {poor} "
            f"of its spending and the richest {rich}. That is {_kind(net, slight)}; without "
            f"the {what} it is {alone}{kakwani}."
        )
    verb, sign = ("lose", 1) if whole.share >= 0 else ("gain", -1)
    low, mean, high = sorted(sign * whole[["lower", "share", "upper"]])
    form = f"z.{1 + int(high - low < 0.002)}%"
    return (
        f"With {moved}, households {verb} {mean:{form}} of their spending ({level}: {low:{form}} "
        f"to {high:{form}}). The poorest tenth {poor} and the richest {rich}, which is "
        f"{alone}{kakwani}."
    )


def _fares(share: float) -> str:
    return f"{'loses' if share >= 0 else 'gains'} {abs(share):.{1 + (abs(share) < 0.002)}%}"


def _kind(narrowing: pd.Series, slight: float) -> str:
    """From the fall in inequality, which is defined even where the mean cost is zero. Rounded
    shares alone can make it ``slight``."""
    if max(abs(narrowing.lower), abs(narrowing.upper)) < slight:
        return "proportional"
    if narrowing.lower <= 0 <= narrowing.upper:
        return "not clearly regressive or progressive"
    return "progressive" if narrowing.lower > 0 else "regressive"
