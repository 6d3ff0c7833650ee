"""Smoothed curves in Robinson's partially linear form (Blow 2003, appendix A)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.curves.sample import CurvePoints, Sample
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, blocks
from estimation.numerics.kernels import KernelSmoother
from estimation.numerics.linear import LinearFit, independent_columns, least_squares
from estimation.numerics.splines import SplineBasis, SplineSmoother

Smoother = KernelSmoother | SplineSmoother
# The error of m linear estimates: an operator (m, n) on the share equation's errors, and one on the
# first stage's where there is one.
Scores = list[Array]


@dataclass(frozen=True)
class PartiallyLinear:
    """w = f(ln x) + z'b + rho v + e, where v is the first stage's residual.

    ``linear`` (n, k) holds the centred controls and then v. ``adjusted`` is w less their part.
    """

    sample: Sample
    smoother: Smoother
    linear: Array
    coefficients: Array
    influence: Array
    adjusted: Array
    residuals: Array
    first_stage: LinearFit | None

    @classmethod
    def fit(cls, sample: Sample, method: str, bandwidth: float | None = None) -> "PartiallyLinear":
        sample.require(households=20, totals=5, purpose="a smoothed curve")
        linear = sample.controls - sample.mean_controls
        first_stage = None if sample.log_income is None else sample.first_stage()
        if first_stage is not None:
            linear = np.column_stack([linear, first_stage.residuals])
        smoother = _choose_smoother(sample, linear, method, bandwidth)
        coefficients: Array = np.empty((0, sample.shares.shape[1]))
        influence = linear
        if linear.shape[1]:
            robinson = least_squares(
                linear - smoother.fitted(linear),
                sample.shares - smoother.fitted(sample.shares),
                sample.weights,
            )
            coefficients, influence = robinson.coefficients, robinson.influence
        adjusted = sample.shares - linear @ coefficients
        residuals = adjusted - smoother.fitted(adjusted)
        return cls(
            sample, smoother, linear, coefficients, influence, adjusted, residuals, first_stage
        )

    @cached_property
    def _errors(self) -> list[Array]:
        """Residuals scaled up by their leverage (HC3), which matters in the sparse tails; for the
        jackknife, by their cluster's. Then what the first stage's carry into the shares."""
        design = self.sample.design
        leverage = self.smoother.leverage + (self.influence * self.linear).sum(axis=1)
        errors = self.residuals / (1 - leverage).clip(0.1)[:, None]
        if design.jackknifed and design.folds is not None:
            errors = self.smoother.left_out(self.adjusted, design.folds)
            if self.linear.shape[1]:
                errors = design.left_out(self.influence, self.linear, errors)
            else:
                errors *= 1 - 1 / (design.folds.max() + 1)
        if self.first_stage is None:
            return [errors]
        return [errors, self.linear[:, -1:] * self.coefficients[-1]]

    @cached_property
    def noise(self) -> Array:
        return weighted.mean(self.residuals**2, self.sample.weights)

    def scores(self, operator: Array, offset: Array | float = 0.0) -> Scores:
        """For the estimates ``operator @ adjusted + offset @ coefficients``."""
        direct = operator
        if self.linear.shape[1]:
            direct = operator + (offset - operator @ self.linear) @ self.influence.T
        if self.first_stage is None or self.sample.log_income is None:
            return [direct]
        instruments = self.sample.regressors(self.sample.log_income, 1)
        return [direct, direct @ instruments @ self.first_stage.influence.T]

    def contributions(self, scores: Scores) -> Array:
        """What each household adds to the error of each estimate (m, n), for the first good."""
        return np.sum([own * e[:, 0] for own, e in zip(scores, self._errors, strict=True)], axis=0)

    @property
    def standard_errors(self) -> Array:
        if not (terms := self.linear.shape[1]):
            return self.coefficients
        scores = self.scores(np.zeros_like(self.linear.T), np.eye(terms))
        return np.sqrt(self.sample.design.moments([scores], self._errors)[0])

    def at(self, points: Array) -> CurvePoints:
        """The curves of a household with the mean controls, and a first-stage residual of zero."""
        if isinstance(self.smoother, SplineSmoother):
            return self._spline_at(self.smoother, points)
        shares, slopes, moments = [], [], []
        for block in blocks(len(points), len(self.adjusted), cells=4_000_000):
            operators = self.smoother.operators(points[block], self.adjusted)
            shares.append(operators.level @ self.adjusted)
            slopes.append(operators.slope @ self.adjusted)
            scores = [self.scores(operators.level), self.scores(operators.slope)]
            moments.append(operators.bias + self.sample.design.moments(scores, self._errors))
        return CurvePoints(np.vstack(shares), np.vstack(slopes), np.concatenate(moments, axis=1))

    def joint(self, points: Array) -> Array:
        """The covariances (G, m, m) of each curve's errors at m points, with its bias."""
        if isinstance(self.smoother, SplineSmoother):
            level = self.smoother.terms(points)
            return level @ self._spline_errors @ level.T
        level, bias = np.empty((len(points), len(self.adjusted))), []
        for block in blocks(*level.shape, cells=4_000_000):
            operators = self.smoother.operators(points[block], self.adjusted)
            level[block] = operators.level
            bias.append(operators.bias[0])
        noise = self.sample.design.spreads([own.T for own in self.scores(level)], self._errors)
        # The estimated bias is rougher than the curve, and so is taken as unrelated between points.
        return noise + np.eye(len(points)) * np.vstack(bias).T[:, None]

    @cached_property
    def _spline_errors(self) -> Array:
        assert isinstance(self.smoother, SplineSmoother)
        scores = [own.T for own in self.scores(self.smoother.influence)]
        bias = np.diag(self.smoother.bias_variance) * self.noise[:, None, None]
        return self.sample.design.spreads(scores, self._errors) + bias

    def _spline_at(self, spline: SplineSmoother, points: Array) -> CurvePoints:
        """Through its few coefficients, whose covariance serves every point."""
        level, slope = spline.terms(points), spline.basis.slopes(points) @ spline.rotation
        coefficients = spline.influence @ self.adjusted
        return CurvePoints.linear(level, slope, coefficients, self._spline_errors)


def _choose_smoother(
    sample: Sample, linear: Array, method: str, bandwidth: float | None
) -> Smoother:
    x, weights, outcomes = sample.log_total, sample.weights, sample.shares
    if linear.shape[1] and bandwidth is None:
        # Smoothing is chosen net of the controls, whose effect a rough spline can estimate.
        rough = SplineBasis.at_quantiles(x, weights, 2).values(x)
        design = np.column_stack([rough[:, independent_columns(rough, weights)], linear])
        pilot = least_squares(design, outcomes, weights).coefficients[-linear.shape[1] :]
        outcomes = outcomes - linear @ pilot
    if method == "spline":
        return SplineSmoother.fit(x, outcomes, weights, sample.design.folds)
    degree = int(method == "local-linear")
    return KernelSmoother.fit(
        x, outcomes, weights, degree=degree, bandwidth=bandwidth, folds=sample.design.folds
    )
