"""The latent-income model of several groups, from their households."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.data.survey.groupwise import fit_groups
from estimation.errors import DataError, FitError, StudyError
from estimation.findings import warning
from estimation.groups.equality import EqualityTest, held_equal
from estimation.groups.fitting import Estimator, Group, Solution, placed, solve
from estimation.groups.model import Structure
from estimation.groups.moments import Moments, condensed
from estimation.inference.design import Design, as_design
from estimation.numerics.arrays import Array, Index, Mask, as_matrix, as_weights
from estimation.numerics.linear import independent_columns
from estimation.options import check_choice
from estimation.phrases import counted, listed, quoted, suggestion

__all__ = ["LatentIncome", "latent_income"]


@dataclass(frozen=True, eq=False, repr=False)
class LatentIncome:
    """A fitted model. ``notes`` name the groups and covariates that were left out."""

    _solution: Solution
    groups: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Latent-income model of {counted(len(self.groups), 'group')}, {self.df} df>"

    @property
    def estimates(self) -> pd.DataFrame:
        """group, parameter, estimate, the robust se, and normal_se."""
        found = self._solution
        where = np.concatenate(found.places)
        return pd.DataFrame(
            {
                "group": np.repeat(self.groups, [len(own) for own in found.places]),
                "parameter": [name for group in found.groups for name in group.structure.names],
                "estimate": found.parameters[where],
                "se": np.sqrt(np.diag(found.covariance).clip(0))[where],
                "normal_se": np.sqrt(np.diag(found.normal_covariance).clip(0))[where],
            }
        )

    @property
    def chi2(self) -> float:
        return max(self._solution.chi2, 0.0)

    @property
    def df(self) -> int:
        return self._solution.df

    @property
    def scaled_chi2(self) -> float:
        """Satorra and Bentler's. NaN without degrees of freedom."""
        return self.chi2 * self.df / self._solution.trace if self.df else np.nan

    @property
    def p_value(self) -> float:
        """Of the scaled chi-square."""
        return self._solution.p_value(self.scaled_chi2, self.df) if self.df else np.nan

    def held_equal(self, parameters: Sequence[str]) -> tuple[EqualityTest, "LatentIncome"]:
        """Test the free model against one with these parameters the same in all groups, and
        return that one too."""
        groups = self._solution.groups
        known = dict.fromkeys(name for group in groups for name in group.structure.names)
        for name in parameters:
            if name not in known:
                raise StudyError(f"There is no parameter {quoted(name)}. {suggestion(name, known)}")
        if len(self._solution.parameters) < sum(map(len, self._solution.places)):
            raise StudyError("This model is restricted already. Test the free one.")
        with np.errstate(all="ignore"):
            test, held = held_equal(self._solution, parameters)
        return test, replace(self, _solution=held)


def latent_income(
    data: pd.DataFrame,
    *,
    outcome: str,
    latent: Mapping[str, Sequence[str]],
    covariates: Sequence[str] = (),
    groups: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    estimator: Estimator = "ml",
    censored: bool = False,
    design: Design | None = None,
) -> LatentIncome:
    """Explain the column ``outcome`` by ``covariates`` and by latent incomes, in each group.

    ``latent`` maps each income's name to the two or more columns that measure it. ``groups`` and
    ``weights`` have an entry for each row. A ``censored`` outcome is cut off at zero.
    """
    check_choice("estimator", estimator, Estimator)
    structure = checked(Structure(outcome, tuple(covariates), latent))
    if lacking := [quoted(name) for name in structure.variables if name not in data]:
        raise DataError(f"The data have no column {listed(lacking, word='or')}. Check the names.")
    values = as_matrix(data[structure.variables], "data")
    codes, labels = pd.factorize(
        np.full(len(data), "all") if groups is None else np.ravel(groups), sort=True
    )
    if len(codes) != len(values) or codes.min() < 0:
        raise DataError("`groups` has gaps or the wrong length. Pass one for each row.")
    mass = as_weights(weights, len(values))
    samples = {
        str(name): (values[codes == at], mass[codes == at], np.flatnonzero(codes == at))
        for at, name in enumerate(labels)
    }
    return fit_latent_income(
        structure, samples, estimator, censored, as_design(design, len(values))
    )


def checked(structure: Structure) -> Structure:
    if not structure.latent or min(map(len, structure.latent.values())) < 2:
        raise StudyError(
            "The model is not identified: each latent income needs two measures or more. Name "
            "them (`latent`)."
        )
    names = [*structure.variables, *structure.latent]
    if twice := [name for name in names if names.count(name) > 1]:
        raise StudyError(f"{quoted(twice[0])} has two parts in the model. Give it one.")
    return structure


def fit_latent_income(
    structure: Structure,
    samples: Mapping[str, tuple[Array, Array, Index]],
    estimator: Estimator,
    censored: bool,
    design: Design,
) -> LatentIncome:
    """``samples`` has each group's variables, weights and rows in the ``design``. Groups share no
    parameter, so each is fitted alone, and one that fails is left out."""
    varying = np.ptp(np.vstack([values for values, *_ in samples.values()]), axis=0) > 0

    def fit(_: str, sample: tuple[Array, Array, Index]) -> Solution:
        values, weights, rows = sample
        own, values = _usable(structure, values, weights, varying)
        moments = Moments.of(values, weights, design, rows, censored=censored)
        group = Group(own, moments, estimator, design.law)
        with np.errstate(all="ignore"):
            return _alone(group)

    fits, failures = fit_groups(samples.items(), fit, grouped=len(samples) > 1)
    dropped: dict[str, list[str]] = {covariate: [] for covariate in structure.covariates}
    negative = []
    for name, solution in fits.items():
        own = solution.groups[0].structure
        for covariate in set(structure.covariates) - set(own.covariates):
            dropped[covariate].append(quoted(name))
        for parameter, value in zip(own.names, solution.parameters, strict=True):
            if parameter.startswith(("var_", "resid_var_")) and value < 0:
                negative.append(f"{parameter} in group {quoted(name)}")
    notes = [
        f"{quoted(covariate)} is left out in group {listed(names)}: it is constant there, or a "
        "combination of other covariates. The intercept takes its effect in, and so is kept out "
        "of tests of equality."
        for covariate, names in dropped.items()
        if names
    ]
    if negative:
        notes.append(
            warning(
                "implausible-value",
                f"A negative variance is estimated: {listed(negative, most=4)}. The measures' "
                "errors may be correlated, or the group too small, so read those estimates with "
                "care.",
            )
        )
    groups = [fit.groups[0] for fit in fits.values()]
    together = zip(groups, condensed([group.moments for group in groups]), strict=True)
    groups = [replace(group, moments=moments) for group, moments in together]
    parameters = np.concatenate([fit.parameters for fit in fits.values()])
    joint = Solution(groups, placed(groups), parameters, [fit.parts[0] for fit in fits.values()])
    return LatentIncome(joint, tuple(fits), (*failures, *notes))


def _alone(group: Group) -> Solution:
    try:
        return solve([group], [group.structure.start(group.moments)])
    except FitError as error:
        # A weakly identified solution can lie beyond an infinite loading, which no step crosses.
        try:
            return solve([group], [group.structure.instrumented_start(group.moments)])
        except FitError:
            raise error from None


def _usable(
    structure: Structure, values: Array, weights: Array, varying: Mask
) -> tuple[Structure, Array]:
    """Without the covariates that do not vary on their own. ``varying`` is over all groups."""
    needed, known = max(20, 3 * values.shape[1]), len(structure.covariates)
    if len(values) < needed:
        raise FitError(
            f"It has {counted(len(values), 'household')}, and this model needs at least {needed}. "
            "Use broader groups."
        )
    centred = (values - values.mean(axis=0)) * (np.ptp(values, axis=0) > 0)
    keep = np.roll(independent_columns(np.roll(centred, -1, axis=1), weights), 1)
    for at in (0, *range(1 + known, len(keep))):
        if not keep[at]:
            raise FitError(
                f"{quoted(structure.variables[at])} is constant there, or a combination of the "
                "other columns. Choose another."
            )
    covariates = tuple(name for at, name in enumerate(structure.covariates, 1) if keep[at])
    comparable = not values[:, ~keep & varying].any()
    return replace(structure, covariates=covariates, comparable=comparable), values[:, keep]
