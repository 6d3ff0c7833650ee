"""A reform's incidence as a result: from each household's basket, or from a fitted system."""

from dataclasses import replace

import numpy as np

from estimation.data.survey.prices import with_prices
from estimation.data.survey.survey import Survey
from estimation.demand.survey_fit import SurveyFit
from estimation.findings import warning
from estimation.numerics import weighted
from estimation.phrases import amount, counted, listed, quoted
from estimation.result import Result, long_table
from estimation.welfare.burdens import Burdens, Responding, of_baskets
from estimation.welfare.incidence import by_cell, by_household
from estimation.welfare.indices import in_sum
from estimation.welfare.paying import Paying
from estimation.welfare.poverty import poverty
from estimation.welfare.ranking import Ranking
from estimation.welfare.reform import Reform
from estimation.welfare.tenths import equals
from estimation.welfare.wording import reform_in_words

_FEW = 20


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
    if reform.options.totals:
        result.notes.append("Baskets are those of real households, so typed totals are not used.")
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
    return _result(people.ranking, reform, *people.burdens(reform))


def _result(ranking: Ranking, reform: Reform, burdens: Burdens, notes: list[str]) -> Result:
    survey, options = ranking.survey, reform.options
    paying = Paying(ranking, reform, burdens)
    tables = {"incidence": by_cell(paying), **in_sum(paying), "households": by_household(paying)}
    if options.poverty_line is not None:
        tables["poverty"] = poverty(paying, options.poverty_line)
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
    if ruined := int((tables["households"].cost >= tables["households"].total).sum()):
        text = (
            f"For {counted(ruined, survey.row)}, the cost is more than all that they spend. With "
            "changes so large, the indices and the poverty gap mean little."
        )
        notes.append(warning("implausible-value", text) if 100 * ruined > len(survey) else text)
    return Result(
        reform_in_words(tables, reform, survey), tables, [*notes, *survey.notes], survey.names
    )


def _cautions(ranking: Ranking, line: float | None) -> list[str]:
    survey, notes = ranking.survey, []
    if (count := len(ranking.tenths.names)) < 10 or len(survey) < 200:
        empty = f", and {10 - count} of them are empty" * (count < 10)
        text = f"With {counted(len(survey), survey.row)}, the tenths are rough{empty}."
        notes.append(warning("few-rows", text))
    if small := [quoted(name) for name, rows in ranking.groups.items() if len(rows) < _FEW]:
        text = f"With under {_FEW} rows, the intervals for {listed(small)} are too narrow."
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
