"""The ``[welfare]`` analysis."""

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.cost import Cost, regression_cost
from estimation.data.survey.needs import GOODS, PRICES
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
from estimation.welfare.reverse import WelfareChange, along_paths
from estimation.welfare.wording import above_the_basket, in_words, out_of_range, price_table

__all__ = ["WELFARE", "analyse_welfare"]

_MONEY = "total cv ev basket cv_lower cv_upper ev_lower ev_upper"
_TABLES = {
    "cost_function": "position a b",
    "paths": "path total cv",
    "by_decile": f"group decile {_MONEY}",
    "by_group": f"group {_MONEY}",
    "households": "row total cv ev",
    "shares": "good before after change se lower upper",
}
_PATHS = ["straight", "first to last", "last to first"]


def analyse_welfare(survey: Survey, options: WelfareOptions, demand: DemandOptions) -> Result:
    result = (
        _reverse(survey, options)
        if options.model == "reverse"
        else from_system(survey, options, demand)
    )
    result.notes[:0] = options.left_out(survey)
    for name, columns in _TABLES.items():
        result.tables.setdefault(name, empty_table(*columns.split()))
    return result


def _reverse(survey: Survey, options: WelfareOptions) -> Result:
    survey, _, samples = priced_sample(survey, options.controls, "The cost of a price change")
    sample = samples[False]
    before, after = options.ends(survey, sample.price_quantiles(0.5))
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
    if options.model == "reverse":
        return regression_cost(survey, options.controls, each=1e-6 + 2e-9 * options.bootstrap)
    demographics = (*demand.demographics, *options.controls)
    changed = {"demographics": demographics, "tests": False, "censored": False}
    return demand_cost(survey, demand.for_model(options.model).model_copy(update=changed))


def _regression(options: WelfareOptions, demand: DemandOptions) -> Regression:
    """Reverse modelling takes no instrument."""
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
    needs=(GOODS, PRICES),
    reads=(DEMAND,),
    citations=(papers.CHEN, papers.BLOW),
)
