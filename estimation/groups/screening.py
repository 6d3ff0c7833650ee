"""The households of a ``[groups]`` analysis: their columns, outliers and description."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.data.survey.controls import with_controls
from estimation.data.survey.survey import Survey
from estimation.errors import FitError, MissingRoleError
from estimation.groups.estimate import checked
from estimation.groups.model import Structure
from estimation.groups.options import GroupsOptions
from estimation.groups.outliers import hadi_outliers
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.phrases import counted
from estimation.result import long_table, stack

_SHOWN = 2000


@dataclass(frozen=True)
class Screened:
    """``columns`` have a value for every row of the table. ``points`` is a sample for a chart."""

    survey: Survey
    structure: Structure
    outcomes: list[str]
    censored: list[str]
    columns: dict[str, Array]
    outliers: pd.DataFrame
    points: pd.DataFrame
    notes: list[str]

    @classmethod
    def of(cls, survey: Survey, options: GroupsOptions) -> "Screened":
        latent = {name: columns for name, columns in options.latent.items() if columns}
        if not options.outcome or not latent:
            raise MissingRoleError(
                "Comparing household types needs a product's spending (`outcome`), and two "
                "reports of an income (`latent`). Name those columns."
            )
        outcomes = list(dict.fromkeys([options.outcome, *options.compare]))
        survey, controls = with_controls(survey, options.covariates)
        structure, *_ = [checked(Structure(name, controls.terms, latent)) for name in outcomes]
        screen = survey.screen()
        per = screen.positive(options.per, "a divisor") if options.per else 1.0
        find, columns = survey.table.find, {}
        for name in outcomes:
            spent = screen.recorded(name, "spending")
            columns[name] = (
                spent - np.log(per) if find(name) in map(find, survey.spec.logs) else spent / per
            )
        named = (
            options.censored if isinstance(options.censored, tuple) else outcomes * options.censored
        )
        cut = set(map(find, named))
        censored = [name for name in outcomes if find(name) in cut]
        columns |= dict(zip(controls.terms, controls.values.T, strict=True))
        columns |= {name: screen.recorded(name, "an income") for name in structure.measures}
        survey = survey.screened(screen)

        watched = np.column_stack(
            [columns[name] for name in (options.outcome, *structure.measures)]
        )
        excess, notes = _distances(survey, watched, options.outlier_level)
        far = excess[survey.rows] >= 1
        every = pd.DataFrame(
            {
                "group": np.array(survey.groups)[survey.group],
                "row": survey.table.frame.index[survey.rows],
                "times_cutoff": excess[survey.rows],
                "outcome": watched[survey.rows, 0],
                "income": watched[survey.rows, 1],
            }
        ).sort_values("times_cutoff", ascending=False, ignore_index=True)
        points = every[:: -(-len(every) // _SHOWN)]
        if options.outliers == "leave-out":
            screen = survey.screen()
            screen.drop(excess >= 1, "an outlier in its group, by Hadi's method")
            survey = survey.screened(screen)
        elif far.any():
            notes.append(
                f"Hadi's method finds {counted(int(far.sum()), 'outlier')} ({far.mean():.1%}), "
                'which are kept. They can be left out (`outliers = "leave-out"`).'
            )
        if far.mean() > 0.1:
            notes.append(
                "So many outliers point to data that are far from normal, not to wrong rows."
            )
        outliers = every[every.times_cutoff >= 1].iloc[:, :3]
        return cls(survey, structure, outcomes, censored, columns, outliers, points, notes)

    def samples(self, variables: list[str]) -> dict[str, tuple[Array, Array, Index]]:
        """Each group's values and weights, and its rows in the survey."""
        values, survey = np.column_stack([self.columns[name] for name in variables]), self.survey
        members = {
            survey.groups[k]: np.flatnonzero(survey.group == k) for k in np.unique(survey.group)
        }
        return {
            name: (values[survey.rows[own]], survey.weights[own], own)
            for name, own in members.items()
        }

    def description(self) -> pd.DataFrame:
        parts = []
        for group, (values, weights, _) in self.samples(list(self.columns)).items():
            mean, sd = weighted.mean(values, weights), np.sqrt(weighted.variance(values, weights))
            scaled = (values - mean) / np.where(np.ptp(values, axis=0) > 0, sd, np.nan)
            parts.append(
                long_table(
                    {"group": [group], "variable": list(self.columns), "households": [len(values)]},
                    mean=mean,
                    sd=sd * (np.ptp(values, axis=0) > 0),
                    skewness=weighted.mean(scaled**2 * scaled, weights),
                    kurtosis=weighted.mean((scaled**2) ** 2, weights),
                    zeros=weighted.mean(values == 0, weights),
                )
            )
        return stack(parts, list(parts[0]))


def _distances(survey: Survey, values: Array, level: float) -> tuple[Array, list[str]]:
    """Each row's distance over its group's cutoff."""
    excess, notes = np.zeros(len(values)), []
    for group, members in survey.by_group():
        own = values[members.rows]
        # Where many share one value, as with zero purchases, all the others would look far.
        spread = [
            np.unique(column, return_counts=True)[1].max() < 0.25 * len(own) for column in own.T
        ]
        try:
            if not any(spread):
                raise FitError("Its columns take too few values.")
            found = hadi_outliers(own[:, spread], level=level)
            excess[members.rows] = found.distance / found.cutoff
        except FitError as error:
            notes.append(f"{survey.describe_group(group)} is not screened for outliers. {error}")
    return excess, notes
