"""A factor as a function of spending: its kernel fit, parametric forms and average derivative."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.errors import FitError
from estimation.inference.law import Law
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, as_matrix, as_weights
from estimation.numerics.kernels import KernelSmoother
from estimation.numerics.linear import chi2_tail, least_squares

__all__ = ["AverageDerivative", "average_derivative"]

TERMS: dict[str, Callable[[Array], Array]] = {
    "x": lambda x: x,
    "x^2": np.square,
    "1/x": np.reciprocal,
    "1/x^2": lambda x: x**-2.0,
    "log x": np.log,
    "(log x)^2": lambda x: np.log(x) ** 2,
    "x log x": lambda x: x * np.log(x),
}
COMBINED = "log x + x^2"
FORMS = {name: [name] for name in TERMS} | {COMBINED: ["log x", "x^2"]}


@dataclass(frozen=True)
class KernelFit:
    """Nadaraya-Watson at the cells, with a cross-validated bandwidth."""

    fit: Array
    se: Array
    r_squared: float

    @classmethod
    def of(cls, x: Array, values: Array, weights: Array) -> "KernelFit":
        outcome = values[:, None]
        kernel = KernelSmoother.fit(x, outcome, weights, degree=0, bandwidth=None)
        operators = kernel.operators(x, outcome)
        fit = operators.level @ values
        variance = operators.level**2 @ kernel.leave_one_out(outcome) ** 2 + operators.bias[0]
        unexplained = weighted.mean((values - fit) ** 2, weights) / weighted.variance(
            values, weights
        )
        return cls(fit, np.sqrt(variance[:, 0]), float(1 - unexplained))

    def bend(self, law: Law) -> str:
        """Says "hump" or "dip" where the middle stands clear of both ends, bands and all."""
        lower, upper = self.fit - law.critical * self.se, self.fit + law.critical * self.se
        if lower.max() > max(upper[0], upper[-1]):
            return "hump"
        return "dip" if upper.min() < min(lower[0], lower[-1]) else ""


@dataclass(frozen=True)
class FormFit:
    """A regression on a constant and a form's terms, with classical errors as in Tables 5-7."""

    coefficients: Array
    t_statistics: Array
    p_values: Array
    adjusted_r_squared: float
    fit: Array
    margin: Array

    @classmethod
    def of(
        cls, form: str, x: Array, values: Array, weights: Array, confidence: float = 0.95
    ) -> "FormFit":
        design = np.column_stack([np.ones(len(x)), *(TERMS[term](x) for term in FORMS[form])])
        fit = least_squares(design, values[:, None], weights)
        df = len(x) - design.shape[1]
        noise = weights @ fit.residuals[:, 0] ** 2 / df
        covariance = noise * fit.influence.T @ (fit.influence / weights[:, None])
        coefficients = fit.coefficients[:, 0]
        t_statistics = coefficients / np.sqrt(np.diag(covariance))
        spread = weights.sum() * weighted.variance(values, weights) / (len(x) - 1)
        return cls(
            coefficients,
            t_statistics,
            2 * special.stdtr(df, -np.abs(t_statistics)),
            float(1 - noise / spread),
            design @ coefficients,
            Law(df, confidence).critical * np.sqrt(((design @ covariance) * design).sum(axis=1)),
        )


@dataclass(frozen=True)
class AverageDerivative:
    """The estimate, its bootstrap error, and the Wald test that it is zero."""

    estimate: float
    se: float
    statistic: float
    p_value: float


def average_derivative(
    x: ArrayLike,
    values: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    draws: int = 999,
    seed: int = 0,
) -> AverageDerivative:
    """Härdle and Stoker's (1989) mean of dy/dx over a few hundred points, in Stoker's ratio form.

    The density's score is an instrument for x. Without that division, the ends of an even grid
    bias the estimate towards zero. The error is a wild bootstrap's, which holds x fixed.
    """
    points = as_matrix(x, "x")[:, 0]
    outcome = as_matrix(values, "values", len(points))[:, :1]
    mass = as_weights(weights, len(points))
    if not 5 <= len(np.unique(points)) <= 2000:
        raise FitError("An average derivative takes 5 to 2,000 values of x. Average into cells.")
    operator = derivative_operator(points, mass)
    smoother = KernelSmoother.fit(points, outcome, mass, degree=1, bandwidth=None)
    errors = smoother.leave_one_out(outcome)[:, 0]
    flips = np.random.default_rng(seed).choice([-1.0, 1.0], (draws, len(points)))
    estimate, se = float(operator @ outcome[:, 0]), float((flips @ (operator * errors)).std(ddof=1))
    statistic = (estimate / max(se, 1e-150)) ** 2
    return AverageDerivative(estimate, se, statistic, float(chi2_tail(statistic, 1)))


def derivative_operator(points: Array, mass: Array) -> Array:
    """Its product with values at the points is their average derivative."""
    bandwidth = 1.06 * np.sqrt(weighted.variance(points, mass)) * len(points) ** -0.2
    gaps = (points[:, None] - points[None, :]) / bandwidth
    kernel = np.exp(-0.5 * gaps**2)
    score = (kernel * gaps) @ mass / (kernel @ mass)
    instrument = mass * (score - weighted.mean(score, mass))
    return instrument / (instrument @ points)
