"""Scaled tests that parameters are the same in all groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.errors import FitError
from estimation.groups.fitting import Solution, solve
from estimation.inference.uncertain import wald

__all__ = ["EqualityTest"]


@dataclass(frozen=True)
class EqualityTest:
    """``statistic`` is ``difference``, that of the plain chi-squares, over ``scaling``. ``form``
    is "2001" or "2010", for Satorra and Bentler's paper of that year, or "Wald"."""

    statistic: float
    df: int
    p_value: float
    difference: float
    scaling: float
    form: str


def held_equal(free: Solution, names: Sequence[str]) -> tuple[EqualityTest, Solution]:
    try:
        held = solve(free.groups, free.of_groups(), set(names))
    except FitError:
        # Estimates with a negative variance can be a poor start.
        held = solve(free.groups, [g.structure.start(g.moments) for g in free.groups], set(names))
    df, difference = held.df - free.df, max(float(held.chi2 - free.chi2), 0.0)
    if not df:
        raise FitError("Only one group has those parameters. Group the households (`group_by`).")
    scaling, form = (held.trace - free.trace) / df, "2001"
    # The free model's scaling, taken at the restricted estimates, keeps the factor positive.
    there = Solution(free.groups, free.places, np.concatenate(held.of_groups()), held.parts)
    if scaling <= 0 or free.groups[0].moments.deviations is not None:
        scaling, form = (held.trace - there.trace) / df, "2010"
    statistic = difference / scaling
    return EqualityTest(
        statistic, df, held.p_value(statistic, df, there), difference, scaling, form
    ), held


def wald_of_equal(free: Solution, names: Sequence[str]) -> EqualityTest | None:
    """Needs no refit, and in large samples agrees with the scaled difference."""
    rows = []
    for name in dict.fromkeys(names):
        places = [
            own[g.structure.names.index(name)]
            for g, own in zip(free.groups, free.places, strict=True)
            if g.structure.shares(name)
        ]
        unit = np.eye(len(free.parameters))[places]
        rows.append(unit[1:] - unit[:1])
    if not len(contrasts := np.vstack(rows)):
        return None
    spread = contrasts @ free.covariance @ contrasts.T
    return EqualityTest(
        *wald(contrasts @ free.parameters, spread, free.law), np.nan, np.nan, "Wald"
    )
