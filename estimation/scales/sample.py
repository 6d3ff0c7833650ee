"""What every method of finding scales takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from estimation.data.survey.survey import Survey
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.numerics.linear import LinearFit, least_squares


@dataclass(frozen=True)
class Groups:
    """``code`` is each row's place among ``names``, the first of which is the reference.
    ``controls`` are centred, and so are the logs."""

    survey: Survey
    names: list[str]
    code: Index
    log_total: Array
    controls: Array
    log_income: Array | None

    @property
    def dummies(self) -> Array:
        return (self.code[:, None] == np.arange(len(self.names))).astype(float)

    def rows(self, group: int) -> Index:
        return np.flatnonzero(self.code == group)

    def lines(self, outcomes: Array, *, parallel: bool = True) -> LinearFit:
        """The coefficients are each group's level, the controls', and the slope; then, unless the
        lines are ``parallel``, each further group's difference in slope."""

        def terms(x: Array) -> Array:
            own = [] if parallel else [self.dummies[:, 1:] * x[:, None]]
            return np.column_stack([self.dummies, self.controls, x, *own])

        instruments = None if self.log_income is None else terms(self.log_income)
        return least_squares(
            terms(self.log_total), outcomes, self.survey.weights, instruments=instruments
        )


def centred(values: Array, weights: Array) -> Array:
    return values - weighted.mean(values, weights)


@dataclass(frozen=True)
class Scales:
    """Logs for each group: the estimate and its limits (groups, 3). A limit may be infinite, and
    a group without a fit has NaN. ``tests`` are rows of that table."""

    logs: Array
    tests: Sequence[tuple[str, str, float, float, float]]
    notes: list[str] = field(default_factory=list)
