"""What every method of fitting curves takes and gives."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import FitError
from estimation.inference.design import Design, as_design
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, as_matrix, as_positive, as_weights
from estimation.numerics.linear import LinearFit, least_squares
from estimation.phrases import counted

Method = Literal["working-leser", "quadratic", "kernel", "local-linear", "spline"]
Bands = Literal["pointwise", "uniform"]
DEGREES = {"working-leser": 1, "quadratic": 2}
GRID_POINTS = 61


@dataclass(frozen=True)
class Sample:
    """``log_total`` (n,), ``shares`` (n, G), ``controls`` (n, k); weights have mean one."""

    log_total: Array
    shares: Array
    weights: Array
    controls: Array
    log_income: Array | None
    design: Design

    @classmethod
    def checked(
        cls,
        total: ArrayLike,
        shares: ArrayLike,
        weights: ArrayLike | None,
        controls: ArrayLike | None,
        income: ArrayLike | None,
        design: Design | None,
    ) -> "Sample":
        log_total = np.log(as_positive(total, "total"))
        rows = len(log_total)
        return cls(
            log_total,
            as_matrix(shares, "shares", rows),
            as_weights(weights, rows),
            as_matrix(controls, "controls", rows),
            None if income is None else np.log(as_positive(income, "income", rows)),
            as_design(design, rows),
        )

    def require(self, *, households: int, totals: int, purpose: str) -> None:
        households += self.controls.shape[1] + (self.log_income is not None)
        if len(self.log_total) < households:
            raise FitError(
                f"It has {counted(len(self.log_total), 'household')}, and {purpose} needs at "
                f"least {households}. Widen the selection or use broader groups."
            )
        self.design.require_variance()
        distinct = len(np.unique(self.log_total))
        if distinct < totals:
            raise FitError(
                f"Total spending takes {counted(distinct, 'value')} there, and {purpose} needs "
                f"at least {totals}. Widen the selection or use a simpler method."
            )

    def grid(self, at: ArrayLike | None) -> Array:
        """The totals asked for, or else an even grid in logs."""
        if at is not None:
            return as_positive(at, "at")
        return np.exp(weighted.central_grid(self.log_total, self.weights, GRID_POINTS))

    @property
    def mean_controls(self) -> Array:
        return weighted.mean(self.controls, self.weights)

    def regressors(self, x: Array, degree: int) -> Array:
        """A constant, the powers of ``x`` up to ``degree``, and the controls."""
        return np.column_stack([np.vander(x, degree + 1, increasing=True), self.controls])

    def first_stage(self, degree: int = 1) -> LinearFit:
        """Regress the powers of log total on those of log income, and the controls."""
        assert self.log_income is not None
        powers = self.regressors(self.log_total, degree)[:, 1 : degree + 1]
        return least_squares(self.regressors(self.log_income, degree), powers, self.weights)


@dataclass(frozen=True)
class CurvePoints:
    """Shares and their derivatives in log total at m points, each (m, G).

    ``moments`` (3, m, G) holds the mean squared error of the share, the cross moment, and the
    mean squared error of the derivative.
    """

    share: Array
    slope: Array
    moments: Array

    @classmethod
    def linear(
        cls, level: Array, slope: Array, coefficients: Array, errors: Array
    ) -> "CurvePoints":
        """Of terms (m, k) times coefficients (k, G), whose ``errors`` are (G, k, k)."""
        pairs = ((level, level), (level, slope), (slope, slope))
        moments = [((left @ errors) * right).sum(axis=2).T for left, right in pairs]
        return cls(level @ coefficients, slope @ coefficients, np.array(moments))


def spanning(totals: Array) -> Array:
    """The logs of at most a grid's worth of them, on which a uniform band is set."""
    distinct = np.unique(totals)
    return np.log(
        distinct[np.unique(np.linspace(0, len(distinct) - 1, GRID_POINTS).round().astype(int))]
    )
