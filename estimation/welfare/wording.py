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
    measures, gross = tables["reform"].set_index("measure"), whole.cost + whole.rebate
    if survey.row == "period":
        return (
            f"With {moved}, the average period's spending {_fares(gross / whole.total)} in value. "
            "These rows are periods, so they cannot show who pays."
        )
    poor, rich = (_fares(share) for share in tenths.share.iloc[[0, -1]])
    alone, index = _verdict(measures, gross, slight, level)
    poverty = _poverty(tables.get("poverty"))
    if "rebate" in measures.index:
        each, unit = measures.estimate["rebate"], reform.options.rebate.replace("-", " ")
        what = "rebate" if each >= 0 else "levy"
        net = _kind(measures.loc["reynolds_smolensky_net"], slight)
        without = (
            f", as without the {what}" if net == alone else f"; without the {what} it is {alone}"
        )
        return (
            f"With {moved}, and a {what} of {amount(abs(each))} {unit}, the poorest tenth {poor} "
            f"of its spending and the richest {rich}. Overall that is "
            f"{net}{without}{index}.{poverty}"
        )
    verb, sign = ("lose", 1) if whole.share >= 0 else ("gain", -1)
    low, mean, high = sorted(sign * whole[["lower", "share", "upper"]])
    form = f"z.{1 + int(high - low < 0.002)}%"
    return (
        f"With {moved}, households {verb} {mean:{form}} of their spending ({level}: {low:{form}} "
        f"to {high:{form}}). The poorest tenth {poor} and the richest {rich}. Overall that is "
        f"{alone}{index}.{poverty}"
    )


def _verdict(measures: pd.DataFrame, gross: float, slight: float, level: str) -> tuple[str, str]:
    """Before any rebate, with Kakwani's index, which for gains reads the other way round."""
    index, kind = measures.loc["kakwani"], _kind(measures.loc["reynolds_smolensky"], slight)
    if kind == "proportional" or not np.isfinite(index.estimate):
        return kind, ""
    ends = index[["lower", "upper"]]
    places = 2 + int(ends.abs().min() < 0.005 or index.upper - index.lower < 0.02)
    estimate, low, high = (f"{value:.{places}f}" for value in (index.estimate, *ends))
    words = (
        f" (Kakwani's index{' of the gain' * bool(gross < 0)} {estimate}; {level}: {low} to {high})"
    )
    return _kind(np.sign(gross) * ends, 0), words


def _poverty(table: pd.DataFrame | None) -> str:
    if table is None:
        return ""
    row = table[table.measure == "headcount"].iloc[-1]
    return f" Poverty goes from {row.before:.1%} to {row.after:.1%} of {row['of']}."


def _fares(share: float) -> str:
    return f"{'loses' if share >= 0 else 'gains'} {abs(share):.{1 + (abs(share) < 0.002)}%}"


def _kind(narrowing: pd.Series, slight: float) -> str:
    """From an interval of the fall in inequality. Rounded shares alone can make that ``slight``."""
    low, high = sorted([narrowing.lower, narrowing.upper])
    if max(-low, high) < slight:
        return "proportional"
    if low <= 0 <= high:
        return "not clearly regressive or progressive"
    return "progressive" if low > 0 else "regressive"
