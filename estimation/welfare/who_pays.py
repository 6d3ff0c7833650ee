"""A reform's incidence as a result: from each household's basket, or from a fitted system."""

from dataclasses import replace

import numpy as np

from estimation.data.survey.prices import with_prices
from estimation.data.survey.survey import Survey
from estimation.demand.survey_fit import SurveyFit
from estimation.findings import warning
from estimation.numerics import weighted
from estimation.phrases import amount, counted
from estimation.result import Result, long_table
from estimation.welfare.burdens import COST, Burdens, Responding, of_baskets
from estimation.welfare.incidence import Incidence
from estimation.welfare.ranking import Ranking
from estimation.welfare.reform import Reform
from estimation.welfare.tenths import equals
from estimation.welfare.wording import reform_in_words


def from_baskets(survey: Survey, reform: Reform) -> Result:
    before = after = np.ones(len(reform.goods))
    if reform.options.to is not None:
        priced, prices = with_prices(survey, "A list of new prices")
        median = [weighted.quantiles(own, priced.weights, 0.5) for own in prices[priced.rows].T]
        before, after = reform.ends(np.array(median))
    reform, per_head = reform.settled(before, after), reform.options.rebate == "per-head"
    survey.design.require_variance()
    ranking = survey.remembered(
        ("ranking", per_head), lambda: Ranking.of(survey, per_head=per_head)
    )
    result = _result(ranking, reform, of_baskets(ranking, reform), [])
    ratios = {"before": 1 + 0 * reform.ratios, "after": reform.ratios, "change": reform.ratios - 1}
    result.tables["prices"] = long_table({"good": reform.goods}, **ratios)
    return result


def from_responses(survey: Survey, found: SurveyFit, key: object, reform: Reform) -> Result:
    """``survey`` is the one that was fitted, before any row or unpriced good was left out.
    ``key`` tells the fit from others."""
    per_head = reform.options.rebate == "per-head"

    def prepare() -> Responding:
        used = survey.take(np.isin(survey.rows, found.survey.rows))
        used = replace(used, design=found.fit.sample.design, left_out=found.survey.left_out)
        return Responding.of(Ranking.of(used, per_head=per_head), found)

    people = survey.remembered(("responding", key, per_head), prepare)
    burdens, notes = people.burdens(reform)
    cost, ranking, dearer = burdens.amounts[COST], people.ranking, reform.ratios - 1
    above = ranking.survey.weights * (cost - people.spent * (people.shares @ dearer))
    if any(above[rows].sum() > 1e-6 * ranking.money[rows].sum() for rows in ranking.tenths.runs):
        text = (
            "For some tenths the cost is above that of their old baskets. The fitted cost function "
            "is not concave there, so read the figures with care."
        )
        notes.append(warning("irregular-demand", text, {"welfare": {"model": "basket"}}))
    perverse = np.count_nonzero(cost * dearer.sum() < -1e-9 * people.spent)
    if perverse and not dearer.min() < 0 < dearer.max():
        text = (
            f"For {counted(int(perverse), 'household')}, the cost has the wrong sign. They buy "
            "little or none of a good, and at the new prices the model has them buy less than "
            "none. Read it as no cost."
        )
        notes.append(warning("implausible-value", text) if 100 * perverse > len(cost) else text)
    return _result(ranking, reform, burdens, notes)


def _result(ranking: Ranking, reform: Reform, burdens: Burdens, notes: list[str]) -> Result:
    survey, options = ranking.survey, reform.options
    tables = Incidence(ranking, reform, burdens).tables()
    held = "the quantities that they buy" if options.model == "basket" else "their total spending"
    passed = (
        "Taxes are passed on in full to prices, and households"
        if len(reform.taxed)
        else "Households"
    )
    bound = ", so the cost is an upper bound" * (options.model == "basket")
    spent = " No tax is counted on what the rebate buys." * (options.rebate != "none")
    notes = [f"{passed} keep {held}{bound}.{spent}", *notes, *ranking.income[1]]
    notes += _cautions(ranking, options.poverty_line)
    return Result(
        reform_in_words(tables, reform, survey), tables, [*notes, *survey.notes], survey.names
    )


def _cautions(ranking: Ranking, line: float | None) -> list[str]:
    survey, notes = ranking.survey, []
    if (count := len(ranking.tenths.names)) < 10 or len(survey) < 200:
        empty = f", and {10 - count} of them are empty" * (count < 10)
        text = f"With {counted(len(survey), survey.row)}, the tenths are rough{empty}."
        notes.append(warning("few-rows", text))
    if line is None:
        return notes
    low, high = survey.total[[0, -1]]
    if not low < line <= high:
        text = (
            f"The poverty line of {amount(line)} lies outside the totals, which run from "
            f"{amount(low)} to {amount(high)}. Give it in their money and scale (`poverty_line`)."
        )
        notes.append(warning("extrapolation", text))
    if (exactly := np.ptp(equals(survey.total, np.array([line])))) > max(1, len(survey) / 200):
        text = (
            f"Totals are rounded, and {counted(int(exactly), survey.row)} lie exactly on the "
            "poverty line, so any loss makes them poor. Read the gap, not the headcount."
        )
        notes.append(warning("suspect-values", text))
    return notes
