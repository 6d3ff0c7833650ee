"""Working-Leser and quadratic curves, by least squares or 2SLS."""

from dataclasses import dataclass

import numpy as np

from estimation.curves.sample import CurvePoints, Sample
from estimation.numerics.arrays import Array
from estimation.numerics.linear import least_squares


@dataclass(frozen=True)
class PolynomialCurves:
    """w = a + b ln x [+ c (ln x)^2] + z'd. Coefficients (k, G); covariances (G, k, k)."""

    degree: int
    coefficients: Array
    covariances: Array
    residuals: Array
    mean_controls: Array

    @classmethod
    def fit(cls, sample: Sample, degree: int) -> "PolynomialCurves":
        sample.require(households=degree + 4, totals=degree + 1, purpose="this curve")
        income = sample.log_income
        fit = least_squares(
            sample.regressors(sample.log_total, degree),
            sample.shares,
            sample.weights,
            instruments=None if income is None else sample.regressors(income, degree),
        )
        covariances = sample.design.covariances(fit)
        return cls(degree, fit.coefficients, covariances, fit.residuals, sample.mean_controls)

    @property
    def standard_errors(self) -> Array:
        return np.sqrt(np.einsum("gkk->kg", self.covariances))

    def at(self, points: Array) -> CurvePoints:
        """The curves of a household with the mean controls."""
        powers = np.vander(points, self.degree + 1, increasing=True)
        level = np.column_stack([powers, np.tile(self.mean_controls, (len(points), 1))])
        slope = np.zeros_like(level)
        slope[:, 1 : self.degree + 1] = powers[:, :-1] * np.arange(1, self.degree + 1)
        return CurvePoints.linear(level, slope, self.coefficients, self.covariances)
