"""Tells where the units of money and prices decide a system's results, or its failure."""

from typing import Any

import numpy as np

from estimation.data.survey.survey import Survey
from estimation.demand.elasticities import leading
from estimation.demand.fit import Fit
from estimation.demand.maxima import fit_from_either
from estimation.demand.sample import DemandSample, Errors
from estimation.demand.specification import Specification
from estimation.errors import FitError, with_way_on
from estimation.findings import warning

# A change in an elasticity matters if it passes both this, and half of its standard error.
_LEAST_CHANGE = 0.02
_SMALL = 2000


def _freeing(specification: Specification) -> dict[str, Any]:
    return {"unit_free": True} | ({} if specification.alpha0 in (0, "lowest") else {"alpha0": 0})


def _freed(sample: DemandSample, specification: Specification, errors: Errors | None) -> Fit | None:
    """The fit in units of the means, unless the data are near those already, or it fails."""
    if specification.unit_free or specification.model == "les":
        return None
    centre, alpha0 = sample.households.mean(sample.weights), specification.alpha0
    prices = centre.log_prices[0]
    real = centre.log_total[0] - prices @ sample.mean_shares
    far = specification.translog and alpha0 != "lowest" and abs(real - alpha0) > 1
    if (
        not far
        and np.ptp(prices) < 0.2
        and (specification.restrict != "none" or max(abs(prices)) < 1)
    ):
        return None
    try:
        return fit_from_either(
            sample, specification.model_copy(update=_freeing(specification)), errors
        )
    except FitError:
        return None


def fit_or_explain(
    sample: DemandSample, specification: Specification, errors: Errors | None
) -> Fit:
    try:
        return fit_from_either(sample, specification, errors)
    except FitError:
        if _freed(sample, specification, errors) is None:
            raise
    error = FitError(
        "The fit fails in these units of money and prices, and succeeds when both are divided by "
        "their means. Make it free of units (`unit_free = true`)."
    )
    raise with_way_on(error, "Make it free of units", "demand", _freeing(specification))


def unit_notes(fit: Fit, survey: Survey, *, tested: bool) -> list[str]:
    """It takes another fit, which a large sample gets only if it is ``tested``."""
    if fit.specification.unit_free and fit.specification.model != "les":
        return [
            "The coefficients are for totals and prices divided by their geometric means. All "
            "else is in the data's own units."
        ]
    if not (tested or len(fit.sample) <= _SMALL):
        return []
    if (free := _freed(fit.sample, fit.specification, fit.errors)) is None:
        return []
    centre = fit.sample.households.mean(fit.sample.weights)
    own, other = leading(fit, centre)[0], leading(free, centre)[0]
    gaps = np.nan_to_num(abs(own.estimate - other.estimate) / np.fmax(other.se / 2, _LEAST_CHANGE))
    if gaps.max() <= 1:
        return []
    kind, good = np.unravel_index(gaps.argmax(), gaps.shape)
    text = (
        f"The results depend on the units of money and prices. The "
        f"{('expenditure', 'own-price')[kind]} elasticity of {survey.label(survey.goods[good])} is "
        f"{own.estimate[kind, good]:.2f} in these, and {other.estimate[kind, good]:.2f} when both "
        "are divided by their means (`unit_free`)."
    )
    return [warning("units-matter", text, {"demand": _freeing(fit.specification)})]
