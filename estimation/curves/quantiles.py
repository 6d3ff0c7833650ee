"""Quantile Engel curves (Koenker and Bassett 1982)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.curves.sample import DEGREES, Bands, Sample, spanning
from estimation.errors import FitError, StudyError
from estimation.inference.design import Design
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, as_positive, blocks
from estimation.numerics.check_loss import regression_quantiles
from estimation.numerics.linear import independent_columns
from estimation.numerics.splines import SplineBasis
from estimation.options import check_choice

__all__ = ["QuantileCurves", "quantile_curves"]

Form = Literal["working-leser", "quadratic", "spline"]
_ZERO = 1e-8


@dataclass(frozen=True, eq=False)
class QuantileCurves:
    """Q ``quantiles`` of G goods' shares at m totals; arrays along the curves are (Q, m, G).

    Where a curve is zero or less, as when that many buy nothing, its error and limits are NaN.
    """

    quantiles: Array
    total: Array
    share: Array
    se: Array
    lower: Array
    upper: Array


def quantile_curves(
    total: ArrayLike,
    shares: ArrayLike,
    *,
    quantiles: Sequence[float] = (0.1, 0.25, 0.5, 0.75, 0.9),
    method: Form = "spline",
    at: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    controls: ArrayLike | None = None,
    knots: ArrayLike | None = None,
    design: Design | None = None,
    bands: Bands = "pointwise",
) -> QuantileCurves:
    """The share below which each of ``quantiles`` of households lie, as a function of log total.

    The arguments are those of ``engel_curves``. The spline has no penalty, and its inner ``knots``
    are in levels: by default the quartiles of ``total``, or its terciles under 500 rows.
    """
    check_choice("form of quantile curves", method, Form)
    check_choice("kind of bands", bands, Bands)
    if not len(quantiles) or not all(0 < level < 1 for level in quantiles):
        raise StudyError("Quantiles lie between 0 and 1. Give some such as 0.1, 0.5 and 0.9.")
    sample = Sample.checked(total, shares, weights, controls, None, design)
    inner = None if knots is None else np.log(as_positive(knots, "knots"))
    return fit_quantiles(sample, method, quantiles, sample.grid(at), bands, inner)


def fit_quantiles(
    sample: Sample,
    method: str,
    levels: Sequence[float],
    totals: Array,
    bands: Bands,
    knots: Array | None = None,
) -> QuantileCurves:
    sample.require(households=20, totals=DEGREES.get(method, 4) + 1, purpose="a quantile curve")
    terms, terms_at = _terms(sample, method, knots)
    along, joint = terms_at(np.log(totals)), terms_at(spanning(totals))
    outcomes, law = sample.shares * sample.weights[:, None], sample.design.law
    each = []
    for y, fits in zip(outcomes.T, regression_quantiles(terms, outcomes, levels), strict=True):
        spread = _covariances(terms, y - fits @ terms, np.array(levels), sample.design)
        critical = law.uniform(joint @ spread @ joint.T)[:, None] if bands == "uniform" else None
        se = np.sqrt(((along @ spread) * along).sum(axis=2).clip(0))
        each.append([fits @ along.T, se, se * (law.critical if critical is None else critical)])
    share, se, margin = np.moveaxis(np.array(each), 0, 3)
    share[np.abs(share) < _ZERO] = 0
    se[share <= 0] = margin[share <= 0] = np.nan
    return QuantileCurves(np.array(levels), totals, share, se, share - margin, share + margin)


def _terms(
    sample: Sample, method: str, knots: Array | None
) -> tuple[Array, Callable[[Array], Array]]:
    """The weighted regressors (k, n), made orthonormal; and their values (m, k) at log totals."""
    x, weights = sample.log_total, sample.weights
    centre = weighted.mean(x, weights)
    spline = None if method in DEGREES else _spline(sample, knots)

    def curve(points: Array) -> Array:
        return spline.values(points) if spline else np.vander(points - centre, DEGREES[method] + 1)

    both = np.hstack([curve(x), sample.controls - sample.mean_controls]) * weights[:, None]
    triangle = np.asarray(np.linalg.qr(both, mode="r"))
    if not independent_columns(triangle, np.ones(len(triangle))).all():
        raise FitError(
            "Spending takes too few values for these quantile curves, or a control repeats it. "
            "Use Working-Leser (`method`), or drop a control."
        )
    turn = np.linalg.inv(triangle)
    own = turn[: both.shape[1] - sample.controls.shape[1]]
    return turn.T @ both.T, lambda points: curve(points) @ own


def _spline(sample: Sample, knots: Array | None) -> SplineBasis:
    x = sample.log_total
    if knots is None:
        return SplineBasis.at_quantiles(x, sample.weights, 2 + (len(x) >= 500))
    if knots.min() <= x.min() or knots.max() >= x.max():
        raise StudyError("A knot lies outside the totals. Give `knots` within them, in levels.")
    return SplineBasis(np.r_[[x.min()] * 4, np.unique(knots), [x.max()] * 4])


def _covariances(terms: Array, residuals: Array, levels: Array, design: Design) -> Array:
    """(Q, k, k), by Powell's sandwich, from residuals (Q, n)."""
    if design.independent:
        # Each row's score has a known variance, and the terms are orthonormal.
        scores = np.multiply.outer(levels * (1 - levels), np.eye(len(terms)))
    else:
        signs = levels[:, None] - (residuals < -_ZERO) - levels[:, None] * (abs(residuals) <= _ZERO)
        scores = design.spreads([terms.T], [signs.T])
    turns = np.array([_sparsity(terms, *own) for own in zip(residuals, levels, strict=True)])
    return turns @ scores @ turns


def _sparsity(terms: Array, residuals: Array, level: float) -> Array:
    """The inverse of X'FX, for the residuals' density at zero by a Gaussian kernel of Hall and
    Sheather's width."""
    z, rows = special.ndtri(level), len(residuals)
    step = (1.5 * special.ndtri(0.975) ** 2 * np.exp(-(z**2)) / (2 * np.pi) / rows) ** (1 / 3)
    step /= (2 * z**2 + 1) ** (1 / 3)
    while not step < level < 1 - step:
        step /= 2
    # Evenly spaced rows give a large survey's quartiles well enough.
    low, high = np.quantile(residuals[:: 1 + rows // 50_000], [0.25, 0.75])
    spread = residuals.std(ddof=1)
    spread = min(spread, (high - low) / 1.34) if high - low > _ZERO else spread
    width = (special.ndtri(level + step) - special.ndtri(level - step)) * spread + 1e-100
    near = np.flatnonzero(np.abs(residuals) < 7 * width)
    total = np.zeros((len(terms), len(terms)))
    for part in blocks(len(near), len(terms), cells=60_000):
        own = terms.take(near[part], axis=1) * np.exp(-((residuals[near[part]] / width) ** 2) / 4)
        total += own @ own.T
    return np.linalg.pinv(total, hermitian=True) * width * np.sqrt(2 * np.pi)
