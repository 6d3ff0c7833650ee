"""Where elasticities are evaluated."""

from dataclasses import dataclass

import numpy as np

from estimation.data.tables.table import label
from estimation.demand.options import DemandOptions
from estimation.demand.sample import DemandSample, Households
from estimation.demand.survey_fit import SurveyFit
from estimation.errors import StudyError
from estimation.findings import warning
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.phrases import amount, quoted, suggestion


@dataclass(frozen=True)
class Point:
    """The households ``at``, which count by ``money``. ``shares`` are None where the fitted ones
    are used. ``centre`` is one household at the means."""

    at: Households
    money: Array
    shares: Array | None
    exact: bool
    centre: Households
    words: str

    @classmethod
    def chosen(cls, found: SurveyFit, options: DemandOptions) -> "Point":
        sample, survey = found.fit.sample, found.survey
        members, whose = np.ones(len(sample), dtype=bool), "all rows"
        if options.group is not None:
            group = label(options.group)
            present = [survey.groups[code] for code in np.unique(survey.group)]
            if group not in present:
                raise StudyError(f"There is no group {quoted(group)}. {suggestion(group, present)}")
            members, whose = survey.group == survey.groups.index(group), f"group {quoted(group)}"
        households, weights = sample.households[members], sample.weights[members]
        centre = households.mean(weights, levels=options.means == "levels")
        means = "arithmetic" if options.means == "levels" else "geometric"
        observed = options.at == "means" and options.at_shares == "observed"
        observed &= options.takes_shares
        exact = options.formula == "exact" if options.formula else not observed
        at, money = centre, np.ones(1)
        words = (
            f"At the {means} mean prices and total ({amount(np.exp(at.log_total[0]))}) of {whose}"
        )
        if options.at == "average":
            at, money = households, weights * np.exp(households.log_total) * survey.scale[members]
            words = f"Averaged over {whose}, each by its spending on the good"
        elif options.at != "means":
            at = centre.spending(np.log([options.at]))
            words = f"At a total of {amount(options.at)} and the {means} mean prices of {whose}"
        words += f", with {'observed mean' if observed else 'fitted'} shares"
        if options.model == "la-aids" or (options.takes_shares and options.restrict != "symmetry"):
            words += f" and the {'exact derivatives' if exact else 'textbook formula'}"
        words += ", in the short run" * (options.habit != "none")
        shares = weighted.mean(sample.shares[members], weights)[None] if observed else None
        return cls(at, money, shares, exact, centre, words + ".")


def beyond_the_data(sample: DemandSample, at: Households) -> list[str]:
    real = sample.real_log_total(at.log_prices[0])
    if real.min() <= at.log_total.min() and at.log_total.max() <= real.max():
        return []
    return [
        warning(
            "extrapolation",
            f"At these prices, the data's totals run from {amount(np.exp(real.min()))} to "
            f"{amount(np.exp(real.max()))}. A result outside that range is an extrapolation.",
        )
    ]
