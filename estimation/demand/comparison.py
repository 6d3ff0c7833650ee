"""Several systems on the same data, side by side."""

import numpy as np
import pandas as pd

from estimation.data.survey.survey import Survey
from estimation.demand import diagnostics
from estimation.demand.elasticities import elasticities, is_regular
from estimation.demand.options import DemandOptions
from estimation.demand.point import Point
from estimation.demand.survey_fit import SurveyFit, fit_survey
from estimation.errors import FitError
from estimation.numerics import weighted
from estimation.progress import tracked
from estimation.result import empty_table, long_table, stack

COLUMNS = {
    "comparison": "model parameters error r_squared off_the_curves regular",
    "compared_curves": "model good total share",
    "compared_elasticities": "model kind good estimate se lower upper",
}
_JUDGED = 2000


def rivals(options: DemandOptions) -> list[DemandOptions]:
    """The chosen system first. A censored one is also compared with itself uncensored."""
    if not options.compare_with:
        return []
    found = [options, options.model_copy(update={"censored": False})]
    for model in options.compare_with:
        other = options.for_model(model)
        if model == "les" and options.model != "les" and other.variance == "free":
            other = other.model_copy(update={"variance": "free-shares"})
        found.append(other)
    return list({each.title: each for each in found}.values())


def compared(survey: Survey, options: DemandOptions) -> tuple[dict[str, pd.DataFrame], list[str]]:
    parts, notes = [], []
    for each in tracked(rivals(options), "Models to compare"):
        if each.autocorrelation != options.autocorrelation:
            notes.append(
                f"The comparison leaves out the {each.title}: it takes no autocorrelation."
            )
            continue
        try:
            tables = _judged(fit_survey(survey, each), each)
        except FitError as error:
            notes.append(f"The comparison leaves out the {each.title}. {error}")
            continue
        parts.append({name: table.assign(model=each.title) for name, table in tables.items()})
    made = {
        name: stack([own[name] for own in parts], keys.split()) for name, keys in COLUMNS.items()
    }
    return made, notes


def _judged(found: SurveyFit, options: DemandOptions) -> dict[str, pd.DataFrame]:
    fit, sample, goods = found.fit, found.fit.sample, found.survey.goods
    weights = sample.weights
    squares = weighted.mean(fit.innovations**2, weights).mean()
    try:
        curves = diagnostics.engel_comparison(found)
    except FitError:
        # The result's own note says why there is no spline.
        curves = empty_table("good", "total", "model", "lower", "upper")
    # Evenly spaced from poor to rich, so that the order of the rows does not choose them.
    some = np.argsort(sample.households.log_total)[:: -(-len(sample) // _JUDGED)]
    about = {
        "parameters": len(fit.estimate.parameters),
        "error": np.sqrt(squares),
        "r_squared": 1 - squares / weighted.variance(sample.shares, weights).mean(),
        "off_the_curves": (~curves.model.between(curves.lower, curves.upper)).mean(),
        "regular": np.average(is_regular(fit, sample.households[some]), weights=weights[some]),
    }
    point = Point.chosen(found, options.model_copy(update={"at_shares": "fitted"}))
    there, own = (
        elasticities(fit, point.at[None], point.money, None, True)[0],
        np.arange(len(goods)),
    )
    kinds = {"expenditure": there.expenditure, "marshallian": there.marshallian[own, own]}
    return {
        "comparison": pd.DataFrame([about]),
        "compared_curves": curves.rename(columns={"model": "share"}),
        "compared_elasticities": pd.concat(
            long_table({"kind": [kind], "good": goods}, **values.columns())
            for kind, values in kinds.items()
        ),
    }
