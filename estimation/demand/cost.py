"""What a demand system will take."""

from dataclasses import replace

from estimation.cost import Cost
from estimation.data.survey.controls import count_terms
from estimation.data.survey.survey import Survey
from estimation.demand.comparison import rivals
from estimation.demand.fit import MAX_GOODS
from estimation.demand.options import DemandOptions
from estimation.phrases import counted


def demand_cost(survey: Survey, options: DemandOptions) -> Cost:
    own = _of_one(survey, options)
    others = [
        _of_one(survey, each.model_copy(update={"tests": False})) for each in rivals(options)[1:]
    ]
    return replace(
        own,
        seconds=own.seconds + sum(each.seconds for each in others),
        memory=max(each.memory for each in (own, *others)),
    )


def _of_one(survey: Survey, options: DemandOptions) -> Cost:
    # Too many goods are refused by the fit, in words of their own.
    rows, goods = len(survey), len(survey.priced_goods) * (len(survey.priced_goods) <= MAX_GOODS)
    terms, les = count_terms(survey, options.demographics), options.model == "les"
    regressors = options.depth * terms + 3 + (0 if les else goods)
    if options.model == "easi":
        matrices = ("y*prices" in options.interactions) + terms * (
            "prices*demographics" in options.interactions
        )
        regressors += options.degree - 2 + matrices * goods
    size = regressors * goods
    seconds = 6.5e-7 * rows * size * (1 + size / 1500) + 2e-8 * size**3
    each = 96
    if options.model == "easi":
        seconds, each = 1e-7 * rows * size * (1 + size / 1500) + 1e-8 * size**3, 32
    if options.autocorrelation == "ar1":
        seconds, each = 0.3 + 3e-5 * rows * size * goods, 40 * goods**2
    return Cost(
        seconds * (1 if options.tests else 0.5) * (1 + options.censored),
        each * rows * (regressors + goods) + 120 * size**2,
        f"The system has {counted(size, 'coefficient')} for {counted(rows, 'household')}"
        + (f": its demographics make {counted(terms, 'term')}." if terms else "."),
        "Use fewer demographics or ones with fewer values, or keep them to the intercepts."
        if terms
        else "Merge goods, or narrow the selection.",
    )
