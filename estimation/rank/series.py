"""The series rank test: Robin and Smith's (2000) statistic on spline coefficients."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from estimation.errors import DataError, FitError, StudyError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, as_matrix, as_positive, as_weights, blocks
from estimation.numerics.linear import chi2_critical, chi2_tail, orthonormal_basis
from estimation.numerics.splines import SplineBasis
from estimation.phrases import counted

__all__ = ["RankTest", "rank_test"]

TERMS = 4
LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class RankTest:
    """Entry L - 1 of ``statistic`` and ``p_value`` tests "the rank is at most L".

    ``rank`` is the first L that stands; the constant counts. ``at_least`` says that every test
    rejected, so the rank may be higher than can be seen. ``critical`` holds the statistics'
    critical values.
    """

    rank: int
    at_least: bool
    statistic: Array
    p_value: Array
    critical: Array


@dataclass(frozen=True)
class SeriesFit:
    """Shares regressed on spline terms and other regressors.

    ``scaled`` is T = A P S^(-1/2), of shape (m, r), and ``covariance`` (m, r, m, r) is its HC2
    covariance. ``unscale`` is the inverse of A, and ``colour`` (r, G) turns whitened shares back
    into shares, so that P = unscale @ scaled @ colour.
    """

    scaled: Array
    covariance: Array
    unscale: Array
    colour: Array

    @classmethod
    def fit(cls, terms: Array, others: Array, shares: Array, weights: Array) -> "SeriesFit":
        """``terms`` (n, m) are the spline's, and ``others`` (n, k) may be collinear."""
        root = np.sqrt(weights)[:, None]
        nuisance = orthonormal_basis(others * root)
        _require_households(weights, nuisance.shape[1] + terms.shape[1] + shares.shape[1])
        rest = terms * root - nuisance @ (nuisance.T @ (terms * root))
        spread, turn = linalg.eigh(rest.T @ rest)
        seen = spread > 1e-10 * (weights @ terms**2).max()
        if not seen.any():
            raise FitError(
                "Total spending does not vary apart from the controls and periods. Drop a "
                "control, or widen the selection."
            )
        unscale = turn[:, seen] / np.sqrt(spread[seen])
        directions = rest @ unscale
        outcomes = shares * root
        effects = directions.T @ outcomes
        residuals = outcomes - nuisance @ (nuisance.T @ outcomes) - directions @ effects
        whiten, colour = _whitening(residuals, weighted.effective_size(weights))
        leverage = (nuisance**2).sum(axis=1) + (directions**2).sum(axis=1)
        errors = residuals @ whiten / np.sqrt((1 - leverage).clip(1e-8))[:, None]
        size = directions.shape[1] * errors.shape[1]
        covariance = np.zeros((size, size))
        for rows in blocks(len(errors), size):
            scores = (directions[rows, :, None] * errors[rows, None, :]).reshape(-1, size)
            covariance += scores.T @ scores
        scaled = effects @ whiten
        return cls(scaled, covariance.reshape(scaled.shape * 2), unscale, colour)

    def test(self, level: float = LEVEL) -> RankTest:
        left, values, right = np.linalg.svd(self.scaled)
        rotated = np.einsum("ia,ijkl->ajkl", left, self.covariance)
        rotated = np.einsum("bj,ajkl->abkl", right, rotated)
        rotated = np.einsum("kc,abkl->abcl", left, rotated) @ right.T
        statistic = np.cumsum(values[::-1] ** 2)[::-1]
        # The law is a weighted sum of chi-squares; match its first two moments.
        tails = [rotated[k:, k:, k:, k:] for k in range(len(values))]
        mean = np.array([np.einsum("abab->", tail) for tail in tails])
        scale = np.array([(tail**2).sum() for tail in tails]) / mean
        p_value = chi2_tail(statistic / scale, mean / scale)
        standing = np.flatnonzero(p_value >= level)
        return RankTest(
            rank=int(standing[0] if len(standing) else len(values)) + 1,
            at_least=not len(standing),
            statistic=statistic,
            p_value=p_value,
            critical=scale * chi2_critical(level, mean / scale),
        )


def rank_test(
    total: ArrayLike,
    shares: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    controls: ArrayLike | None = None,
    level: float = LEVEL,
) -> RankTest:
    """Find the rank of ``shares`` (n, G), which sum to one, as functions of ``total`` (n,).

    ``controls`` (n, k) shift the intercepts; pass dummies for periods among them.
    """
    check_level(level)
    x = np.log(as_positive(total, "total"))
    weight = as_weights(weights, len(x))
    others = np.column_stack([np.ones(len(x)), as_matrix(controls, "controls", len(x))])
    terms = spline_for(x, weight).values(x)[:, 1:]
    return SeriesFit.fit(terms, others, closed(shares, len(x)), weight).test(level)


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise StudyError(f"A level of {level} cannot be used. Give one between 0 and 1.")


def spline_for(x: Array, weights: Array) -> SplineBasis:
    if x.min() == x.max():
        raise FitError(
            f"It has {counted(len(x), 'household')} and one value of total spending. Widen the "
            "selection or use broader groups."
        )
    return SplineBasis.at_quantiles(x, weights, TERMS - 3)


def closed(shares: ArrayLike, rows: int) -> Array:
    """Shares that sum to one exactly, so that rounding is not mistaken for a further good."""
    values = as_matrix(shares, "shares", rows)
    sums = values.sum(axis=1, keepdims=True)
    if values.shape[1] < 2 or np.abs(sums - 1).max() > 0.05:
        raise DataError("The shares do not sum to one. Add a column for all other spending.")
    return values / sums


def _require_households(weights: Array, parameters: int) -> None:
    size, needed = weighted.effective_size(weights), parameters + 20
    if size < needed - 1e-6:
        have = counted(len(weights), "household")
        if len(weights) >= needed:
            have = f"the weight of only {counted(round(size), 'household')}"
        raise FitError(
            f"It has {have}, and the rank test needs at least {needed}. Widen the selection or "
            "use broader groups."
        )


def _whitening(residuals: Array, size: float) -> tuple[Array, Array]:
    """S^(-1/2) and its inverse, on the directions in which shares vary.

    Adding-up removes one direction. This equals leaving out a good, whichever it is.
    """
    spread, turn = linalg.eigh(residuals.T @ residuals / size)
    varies = spread > max(1e-12 * spread[-1], 1e-24)
    if not varies.any():
        raise FitError(
            "The shares have no scatter around the curves, so there is nothing to test against. "
            "Use household data, not fitted values."
        )
    root = np.sqrt(spread[varies])
    return turn[:, varies] / root, (turn[:, varies] * root).T
