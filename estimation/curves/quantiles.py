"""Quantile Engel curves (Koenker and Bassett 1982)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.curves.sample import DEGREES, Bands, Sample, spanning
from estimation.errors import FitError, StudyError
from estimation.inference.design import Design
from estimation.inference.law import Law
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Mask, as_positive
from estimation.numerics.check_loss import regression_quantiles
from estimation.numerics.linear import independent_columns
from estimation.numerics.probit import density
from estimation.numerics.splines import SplineBasis
from estimation.options import check_choice

__all__ = ["QuantileCurves", "quantile_curves"]

Form = Literal["working-leser", "quadratic", "spline"]
_ZERO, _MOST_ZEROS = 1e-8, 1 / 3


@dataclass(frozen=True, eq=False)
class QuantileCurves:
    """Q ``quantiles`` of G goods' shares at m totals; arrays along the curves are (Q, m, G).

    Where a curve is zero, as when that many buy nothing, its error and limits are NaN. So are
    those of a whole curve that runs close to such zeros.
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
    outcomes, each = sample.shares * sample.weights[:, None], []
    for y, fits in zip(outcomes.T, regression_quantiles(terms, outcomes, levels), strict=True):
        residuals = (y - fits @ terms) / sample.weights
        for fit, (spread, law) in zip(
            fits, _errors(terms, residuals, y == 0, levels, sample), strict=True
        ):
            critical = (
                law.uniform(joint @ spread[None] @ joint.T) if bands == "uniform" else law.critical
            )
            se = np.sqrt(((along @ spread) * along).sum(axis=1).clip(0))
            each.append([along @ fit, se, se * critical])
    share, se, margin = np.reshape(each, (-1, len(levels), 3, len(totals))).transpose(2, 1, 3, 0)
    # A form can dip below zero where no share does.
    share[(share < _ZERO) & ((share > -_ZERO) | (sample.shares.min(axis=0) >= 0))] = 0
    se[share == 0] = margin[share == 0] = np.nan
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


def _errors(
    terms: Array, residuals: Array, zeros: Mask, levels: Sequence[float], sample: Sample
) -> Iterator[tuple[Array, Law]]:
    """Powell's sandwich for each quantile, from residuals (Q, n).

    Their density at zero is counted among those within Hall and Sheather's reach of that quantile,
    which follows a skewed share where a kernel of one width does not. Few rows there make the
    errors noisy, and the law allows for that. Where many are ``zeros``, there is no density.
    """
    design, weights, parts = sample.design, sample.weights, np.array(levels)[:, None]
    if design.independent:
        # Each row's score has a known variance, and the terms are orthonormal.
        scores = (parts * (1 - parts))[..., None] * np.eye(len(terms))
    else:
        signs = parts * (np.abs(residuals) > _ZERO) - (residuals < -_ZERO)
        scores = design.spreads([terms.T], [signs.T])
    for level, own, middle in zip(levels, residuals, scores, strict=True):
        # Evenly spaced rows give a large survey's limits well enough.
        some = own[:: 1 + len(own) // 50_000]
        reach = max(_reach(level, len(own)), 2 * len(terms) / len(own))
        below = np.mean(some < -_ZERO) + np.mean(np.abs(some) <= _ZERO) / 2
        low, high = np.quantile(some, np.clip([below - reach, below + reach], 0, 1))
        near = np.flatnonzero((own >= min(low, 0) - _ZERO) & (own <= max(high, 0) + _ZERO))
        inside = terms.take(near, axis=1)
        turn = np.linalg.pinv(inside / weights[near] @ inside.T, hermitian=True) * (high - low)
        turn *= np.nan if zeros[near].mean() > _MOST_ZEROS else 1
        df = max(weighted.effective_size(weights[near]) / len(terms), 3)
        yield turn @ middle @ turn, replace(design.law, df=1 / (1 / design.law.df + 1 / df))


def _reach(level: float, rows: int) -> float:
    z = special.ndtri(level)
    return float(np.cbrt(1.5 * special.ndtri(0.975) ** 2 * density(z) ** 2 / (2 * z**2 + 1) / rows))
