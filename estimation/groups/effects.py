"""What follows from the estimates: reliabilities, elasticities, and the contrast with OLS."""

import numpy as np
import pandas as pd

from estimation.groups.estimate import LatentIncome
from estimation.groups.model import Structure
from estimation.groups.screening import Screened
from estimation.inference.law import Law
from estimation.inference.uncertain import Uncertain, axes_of, delta_method
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.numerics.linear import least_squares
from estimation.result import gather, long_columns


def effects(screened: Screened, fit: LatentIncome, *, censored: bool) -> dict[str, pd.DataFrame]:
    solution, survey, pieces = fit._solution, screened.survey, []
    in_logs = set(map(survey.table.find, survey.spec.logs))
    members = dict(survey.by_group())
    for name, group, own in zip(fit.groups, solution.groups, solution.places, strict=True):
        model, known = group.structure, len(group.structure.covariates)
        rows, weights, sampled = members[name].rows, members[name].weights, members[name].design
        values = np.column_stack([screened.columns[column][rows] for column in model.variables])
        parameters, covariance = solution.parameters[own], solution.covariance[np.ix_(own, own)]
        slopes = sampled.uncertain(parameters, np.diag(covariance))[known : len(model.causes)]

        # A column of logs needs no mean to turn a slope into an elasticity.
        logs = [
            column in screened.structure.covariates or survey.table.find(column) in in_logs
            for column in model.variables
        ]
        means = weighted.mean(values, weights)
        levels = np.where(logs, 1, np.where(means > 0, means, np.nan))
        buyers = weighted.mean(values[:, 0] > 0, weights) if censored else 1
        factor = buyers * levels[model.proxies[known:]] / levels[0]

        design = np.column_stack([np.ones(len(values)), values[:, model.proxies]])
        plain = least_squares(design, values[:, :1], weights)
        ols = sampled.uncertain(plain.coefficients[:, 0], np.diag(sampled.covariances(plain)[0]))[
            1:
        ]
        elasticity = Uncertain(factor * slopes.estimate, factor * slopes.se, law=slopes.law)
        reliability = _reliability(model, parameters, covariance, slopes.law)
        axes = {"group": [name]}
        pieces.append(
            {
                "ols": long_columns(
                    axes | {"parameter": model.names[: len(model.causes)]}, **ols.columns()
                ),
                "elasticities": long_columns(
                    axes | {"income": list(model.latent)}, **elasticity.columns()
                ),
                "reliability": long_columns(
                    axes | {"measure": model.measures}, **reliability.columns()
                ),
            }
        )
    return gather(pieces)


def _reliability(model: Structure, parameters: Array, covariance: Array, law: Law) -> Uncertain:
    """The part of each measure's variance that is its latent income's."""

    def parts(batch: Array) -> Array:
        value = dict(zip(model.names, batch.T, strict=True))
        true = {
            column: value.get(f"loading_{column}", 1) ** 2 * value[f"var_{name}"]
            for name, columns in model.latent.items()
            for column in columns
        }
        return np.column_stack(
            [part / (part + value[f"resid_var_{k}"]) for k, part in true.items()]
        )

    return delta_method(parts, parameters, axes_of(covariance), law)
