"""What a comparison of household types will take."""

import numpy as np

from estimation.cost import Cost
from estimation.data.survey.controls import count_terms
from estimation.data.survey.survey import Survey
from estimation.groups.options import GroupsOptions
from estimation.phrases import counted, listed, quoted


def groups_cost(survey: Survey, options: GroupsOptions) -> Cost:
    """Every pair of variables has a moment and about one parameter, in every group; and every
    slope and intercept has a test that fits all groups again."""
    terms = count_terms(survey, options.covariates)
    variables = 1 + terms + sum(map(len, options.latent.values()))
    moments, sizes = variables * (variables + 3) // 2, np.bincount(survey.group)
    groups = int(np.count_nonzero(sizes))
    refits = (2 * variables + len(options.equal)) * (groups > 1)
    seconds = len(survey) * (1e-10 * moments**2 + 1e-5) + 1.5e-9 * groups * moments**3
    seconds += 8e-10 * refits * (groups * moments) ** 3
    named = f" {listed(map(quoted, options.covariates))}" if options.covariates else ""
    return Cost(
        seconds * len({options.outcome, *options.compare}),
        24 * int(sizes.max()) * moments + 80 * (groups * moments) ** 2,
        f"The covariates{named} make {counted(terms, 'term')}, so the model has about "
        f"{counted(groups * moments, 'parameter')}" + f" in {groups} groups" * (groups > 1) + ".",
        "Use fewer covariates, or ones with fewer values"
        + ", or fewer groups" * (groups > 1)
        + ".",
    )
