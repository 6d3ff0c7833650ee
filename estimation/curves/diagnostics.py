"""Tests of functional form, of the instrument's strength, and of exogeneity."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from estimation.curves.sample import DEGREES, Sample
from estimation.errors import StudyError
from estimation.inference.design import Design
from estimation.inference.law import NORMAL, Law
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.numerics.linear import (
    independent_columns,
    least_squares,
    quadratic_form,
)
from estimation.numerics.splines import SplineBasis

__all__ = ["ChiSquareTest", "form_test"]


@dataclass(frozen=True)
class ChiSquareTest:
    """A statistic for each good. It is NaN for a good whose share never varies."""

    statistic: Array
    df: int
    law: Law = field(default=NORMAL, kw_only=True, repr=False)

    @property
    def p_value(self) -> Array:
        return self.law.p_value(self.statistic, self.df)


def form_test(
    total: ArrayLike,
    shares: ArrayLike,
    *,
    form: str = "working-leser",
    weights: ArrayLike | None = None,
    controls: ArrayLike | None = None,
    income: ArrayLike | None = None,
    design: Design | None = None,
) -> ChiSquareTest:
    """Test "working-leser" or "quadratic" against a cubic spline with two interior knots.

    This is the heteroskedasticity-robust score test that the spline's further terms are zero.
    With ``income``, the first stage's residual enters both models.
    """
    if form not in DEGREES:
        raise StudyError(f'There is no form "{form}". Choose "working-leser" or "quadratic".')
    sample = Sample.checked(total, shares, weights, controls, income, design)
    sample.require(households=20, totals=5, purpose="a test of form")
    x, weight = sample.log_total, sample.weights
    null = sample.regressors(x - weighted.mean(x, weight), DEGREES[form])
    if sample.log_income is not None:
        null = np.column_stack([null, sample.first_stage().residuals])
    spline = SplineBasis.at_quantiles(x, weight, 2).values(x)
    extra = spline[:, independent_columns(np.hstack([null, spline]), weight)[null.shape[1] :]]
    residuals = least_squares(null, np.hstack([extra, sample.shares]), weight).residuals
    extra, errors = np.hsplit(residuals, [extra.shape[1]])
    law = sample.design.law
    weighted_errors = errors * weight[:, None]
    variances = sample.design.spreads([extra], [weighted_errors])
    statistic = list(map(quadratic_form, weighted_errors.T @ extra, variances))
    return ChiSquareTest(np.array(statistic), extra.shape[1], law=law)


def first_stage_f(sample: Sample, degree: int) -> Array:
    """The robust F of the excluded instruments, for each power of log total."""
    return sample.design.wald(sample.first_stage(degree), slice(1, degree + 1)) / degree


def polynomial_exogeneity(sample: Sample, degree: int) -> ChiSquareTest:
    """Durbin-Wu-Hausman: do the first stage's residuals explain the shares?"""
    residuals = sample.first_stage(degree).residuals
    design = np.column_stack([sample.regressors(sample.log_total, degree), residuals])
    fit = least_squares(design, sample.shares, sample.weights)
    return ChiSquareTest(
        sample.design.wald(fit, slice(-degree, None)), degree, law=sample.design.law
    )
