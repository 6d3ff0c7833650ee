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

    def _terms(self, points: Array) -> Array:
        powers = np.vander(points, self.degree + 1, increasing=True)
        return np.column_stack([powers, np.tile(self.mean_controls, (len(points), 1))])

    def at(self, points: Array) -> CurvePoints:
        """The curves of a household with the mean controls."""
        level = self._terms(points)
        slope = np.zeros_like(level)
        slope[:, 1 : self.degree + 1] = level[:, : self.degree] * np.arange(1, self.degree + 1)
        return CurvePoints.linear(level, slope, self.coefficients, self.covariances)

    def joint(self, points: Array) -> Array:
        """The covariances (G, m, m) of each curve's errors at m points."""
        level = self._terms(points)
        return level @ self.covariances @ level.T
