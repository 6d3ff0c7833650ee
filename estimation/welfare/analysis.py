"""The ``[welfare]`` analysis."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.cost import Cost, regression_cost
from estimation.data.survey.needs import PRICES
from estimation.data.survey.survey import Survey
from estimation.demand.analysis import DEMAND, demand_regression
from estimation.demand.cost import demand_cost
from estimation.demand.options import DemandOptions
from estimation.errors import FitError
from estimation.findings import warning
from estimation.inference.law import Law
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.rank.coefficients import Coefficients
from estimation.rank.local import SeriesModel
from estimation.rank.local_analysis import priced_sample
from estimation.rank.priced import PricedSample
from estimation.rank.series import LEVEL
from estimation.result import Result, empty_table, long_table
from estimation.welfare.options import WelfareOptions
from estimation.welfare.parametric import from_system
from estimation.welfare.reform import Reform, refusal
from estimation.welfare.reverse import WelfareChange, along_paths
from estimation.welfare.who_pays import from_baskets
from estimation.welfare.wording import above_the_basket, in_words, out_of_range, price_table

__all__ = ["WELFARE", "analyse_welfare"]

_MONEY = "total cv ev basket cv_lower cv_upper ev_lower ev_upper"
_TABLES = {
    "cost_function": "position a b",
    "paths": "path total cv",
    "by_decile": f"group decile {_MONEY}",
    "by_group": f"group {_MONEY}",
    "changes": _MONEY,
    "households": "row total decile cv ev cost",
    "incidence": "by cell total cost share lower upper cost_lower cost_upper of_income "
    "of_income_lower of_income_upper gain gain_lower gain_upper rebate",
    "revenue": "good before after change se lower upper rate_before rate_after",
    "reform": "measure estimate se lower upper",
    "poverty": "measure of before after change se lower upper",
    "shares": "good before after change se lower upper",
}
_TO_BASKETS = ("Use each household's basket", {"model": "basket"})
_PRICES = replace(
    PRICES,
    complaint=f"{PRICES.complaint} Each household's basket needs none (`model`).",
    remedies={_TO_BASKETS[0]: {"welfare": _TO_BASKETS[1]}},
)
_PATHS = ["straight", "first to last", "last to first"]


def analyse_welfare(survey: Survey, options: WelfareOptions, demand: DemandOptions) -> Result:
    reform, notes = Reform.of(survey, options)
    if options.model == "basket":
        result = from_baskets(survey, reform)
    elif options.model == "reverse":
        result = _reverse(survey, reform)
    else:
        result = from_system(survey, reform, demand)
    result.notes[:0] = notes
    for name, columns in _TABLES.items():
        result.tables.setdefault(name, empty_table(*columns.split()))
    return result


def _reverse(survey: Survey, reform: Reform) -> Result:
    if (options := reform.options).asks_who_pays:
        text = (
            "Taxes, rebates and poverty need each household's purchases, which reverse modelling "
            "does not give. Choose their baskets or a demand system (`model`)."
        )
        raise refusal(text, *_TO_BASKETS)
    survey, _, samples = priced_sample(survey, options.controls, "The cost of a price change")
    sample = samples[False]
    before, after = reform.ends(sample.price_quantiles(0.5))
    nearby = sample.near(before, options.bandwidth)[0]
    deciles = np.exp(weighted.quantiles(sample.log_total, nearby, np.arange(1, 10) / 10))
    totals = np.array(options.totals) if options.totals else np.unique(deciles)
    model = Coefficients(sample, options.bandwidth)
    change = along_paths(model, before, after, totals, options.bootstrap, options.seed)

    middle = np.log(deciles[4])
    along = np.linspace(0, 1, len(change.a))
    paths = np.vstack([change.cv, change.other_paths])
    tables = {
        "changes": _changes(change, survey.design.law),
        "prices": price_table(survey, before, after),
        # Utility is counted from the median household, so that a is its log cost.
        "cost_function": long_table(
            {"position": along}, a=change.a + change.b * middle, b=change.b
        ),
        "paths": long_table({"path": _PATHS, "total": totals}, cv=paths),
    }
    notes = _cautions(samples[True], np.array([before, after]), survey, options.bandwidth)
    notes += above_the_basket(tables["changes"])
    gap = (np.ptp(paths, axis=0) / totals).max()
    if gap > 0.1 * np.abs(change.cv / totals).max() and gap > 1e-3:
        notes.append(
            warning(
                "irregular-demand",
                f"The answer changes by up to {gap:.1%} of spending with the order in which prices "
                "move, so the estimated curves come from no single cost function.",
            )
        )
    if survey.residual:
        notes.append(f"The price of {survey.label(survey.residual).lower()} is held fixed.")
    answer = in_words(tables["changes"], tables["prices"], survey)
    return Result(answer, tables, [*notes, *survey.notes], survey.names)


def _changes(change: WelfareChange, law: Law) -> pd.DataFrame:
    columns = {"total": change.total, "cv": change.cv, "ev": change.ev, "basket": change.basket}
    for name, draws in (("cv", change.cv_draws), ("ev", change.ev_draws)):
        columns[f"{name}_lower"], columns[f"{name}_upper"] = law.limits(columns[name], draws)
    return pd.DataFrame(columns)


def _cautions(sample: PricedSample, ends: Array, survey: Survey, bandwidth: float) -> list[str]:
    notes = out_of_range(survey, ends, *sample.price_quantiles([0.05, 0.95]))
    if not survey.names.of_households:
        return [*notes, "The rank at these prices is not checked: its test needs households."]
    series = SeriesModel(sample)
    try:
        rank = max(series.at(prices, bandwidth, LEVEL, bands=False).test.rank for prices in ends)
    except FitError as error:
        return [*notes, f"The rank at these prices could not be checked. {error}"]
    if rank > 2:
        notes.append(
            warning(
                "model-rejected",
                f"The local rank is {rank}, and this method takes it to be at most 2. The figures "
                "are least reliable for the poorest and the richest. QUAIDS allows rank 3.",
                {"welfare": {"model": "quaids"}},
            )
        )
    return notes


def _cost(survey: Survey, options: WelfareOptions, demand: DemandOptions) -> Cost:
    if options.model == "basket":
        return regression_cost(survey, (), each=2e-7)
    if options.model == "reverse":
        return regression_cost(survey, options.controls, each=1e-6 + 2e-9 * options.bootstrap)
    demographics = (*demand.demographics, *options.controls)
    changed = {"demographics": demographics, "tests": False, "censored": False}
    return demand_cost(survey, demand.for_model(options.model).model_copy(update=changed))


def _regression(options: WelfareOptions, demand: DemandOptions) -> Regression:
    """Reverse modelling takes no instrument, and baskets need no fit."""
    if options.model == "basket":
        return Regression("", (), None)
    if options.model == "reverse":
        remedy = {"welfare": {"model": "quaids"}, "demand": {"instrument": True}}
        return Regression("welfare.controls", options.controls, remedy)
    own = demand_regression(demand)
    return Regression("welfare.controls", (*own.controls, *options.controls), own.instrument)


WELFARE = Analysis(
    "welfare",
    "The cost of a price change",
    WelfareOptions,
    analyse_welfare,
    cost=_cost,
    regression=_regression,
    also_needs=lambda options: () if options.model == "basket" else (_PRICES,),
    reads=(DEMAND,),
    citations=(papers.CHEN, papers.BLOW, papers.INCIDENCE),
)
