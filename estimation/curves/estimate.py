"""One call for every method of fitting Engel curves."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from estimation.curves.diagnostics import ChiSquareTest, first_stage_f, polynomial_exogeneity
from estimation.curves.parametric import PolynomialCurves
from estimation.curves.sample import DEGREES, Bands, CurvePoints, Method, Sample, spanning
from estimation.curves.semiparametric import PartiallyLinear
from estimation.errors import FitError
from estimation.inference.design import Design
from estimation.inference.law import NORMAL, Law
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, check_bandwidth
from estimation.numerics.linear import independent_columns
from estimation.options import check_choice

__all__ = ["EngelCurves", "engel_curves"]


@dataclass(frozen=True, eq=False)
class EngelCurves:
    """The curves of G goods at m totals; arrays along the curves are (m, G).

    ``se`` is the root mean squared error, which for a smoother includes its bias. ``slope`` is
    the derivative in log total. ``coefficients`` (k, G) are those of the powers of log total
    (parametric methods), the controls, and the first stage's residual (smoothers with an
    instrument). The four fields before ``law`` are None where they do not apply.
    ``critical`` (G,) is the half-width of a uniform band, in standard errors.
    """

    method: Method
    total: Array
    share: Array
    se: Array
    slope: Array
    elasticity: Array
    elasticity_se: Array
    coefficients: Array
    coefficient_se: Array
    r_squared: Array
    effective_df: float
    bandwidth: float | None
    penalty: float | None
    first_stage_f: Array | None
    exogeneity: ChiSquareTest | None
    law: Law = field(default=NORMAL, kw_only=True, repr=False)
    critical: Array | None = field(default=None, kw_only=True)

    @property
    def _margin(self) -> Array:
        return self.se * (self.law.critical if self.critical is None else self.critical)

    @property
    def lower(self) -> Array:
        return self.share - self._margin

    @property
    def upper(self) -> Array:
        return self.share + self._margin


def engel_curves(
    total: ArrayLike,
    shares: ArrayLike,
    *,
    method: Method = "spline",
    at: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    controls: ArrayLike | None = None,
    income: ArrayLike | None = None,
    bandwidth: float | None = None,
    design: Design | None = None,
    bands: Bands = "pointwise",
) -> EngelCurves:
    """Fit ``shares`` (n, G) as functions of the log of ``total`` (n,), with bands.

    ``total``, ``at`` and ``income`` are in levels; giving ``income`` makes its log the
    instrument. Curves are for the mean of ``controls`` (n, k). ``bandwidth`` is the Gaussian
    kernel's standard deviation in log total. Smoothing is otherwise cross-validated, and is
    the same for all goods, so that fitted shares add up. ``bands = "uniform"`` hold each good's
    whole curve at once.
    """
    check_choice("method", method, Method)
    check_choice("kind of bands", bands, Bands)
    check_bandwidth(bandwidth)
    sample = Sample.checked(total, shares, weights, controls, income, design)
    totals = sample.grid(at)
    return fit_curves(sample, method, totals, bandwidth, totals if bands == "uniform" else None)


def fit_curves(
    sample: Sample, method: Method, totals: Array, bandwidth: float | None, over: Array | None
) -> EngelCurves:
    """The bands are uniform ``over`` some totals, or else pointwise."""
    law, instrumented = sample.design.law, sample.log_income is not None
    degree = DEGREES.get(method, 1)
    _check_instrument(sample)

    fit: PolynomialCurves | PartiallyLinear
    exogeneity = smoother = None
    if method in DEGREES:
        fit = PolynomialCurves.fit(sample, degree)
        errors = fit.standard_errors
        if instrumented:
            exogeneity = polynomial_exogeneity(sample, degree)
    else:
        fit = PartiallyLinear.fit(sample, method, None if method == "spline" else bandwidth)
        smoother, errors = fit.smoother, fit.standard_errors
        if instrumented:
            exogeneity = ChiSquareTest(_ratio(fit.coefficients[-1], errors[-1]) ** 2, 1, law=law)

    points = fit.at(np.log(totals))
    elasticity, elasticity_se = _elasticities(points)
    unexplained = weighted.mean(fit.residuals**2, sample.weights)
    return EngelCurves(
        method=method,
        total=totals,
        share=points.share,
        se=np.sqrt(points.moments[0].clip(0)),
        slope=points.slope,
        elasticity=elasticity,
        elasticity_se=elasticity_se,
        coefficients=fit.coefficients,
        coefficient_se=errors,
        r_squared=1 - _ratio(unexplained, weighted.variance(sample.shares, sample.weights)),
        effective_df=float(smoother.leverage.sum()) if smoother else degree + 1.0,
        bandwidth=getattr(smoother, "bandwidth", None),
        penalty=getattr(smoother, "penalty", None),
        first_stage_f=first_stage_f(sample, degree) if instrumented else None,
        exogeneity=exogeneity,
        law=law,
        critical=None if over is None else law.uniform(fit.joint(spanning(over))),
    )


def _check_instrument(sample: Sample) -> None:
    if sample.log_income is None:
        return
    sample.require(households=6, totals=3, purpose="an instrumented curve")
    design = np.column_stack([sample.regressors(sample.log_income, 1), sample.log_total])
    free = independent_columns(design, sample.weights)
    if not free.all():
        cause = "does not vary apart from the controls" if free[-1] else "equals total spending"
        raise FitError(
            f"Income {cause}, so it cannot be an instrument. Choose another column for income, "
            "or fit without the instrument."
        )


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.full_like(top, np.nan), where=bottom > 1e-15)


def _elasticities(points: CurvePoints) -> tuple[Array, Array]:
    """1 + (dw / d ln x) / w, with delta-method errors; undefined where w is not positive."""
    growth = _ratio(points.slope, points.share)
    level, cross, slope = points.moments
    spread = np.sqrt((slope - 2 * growth * cross + growth**2 * level).clip(0))
    return 1 + growth, _ratio(spread, points.share)
