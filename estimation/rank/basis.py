"""Basis functions from the user's priors, and their likeness to known functions (section 3)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import linalg

from estimation.errors import StudyError
from estimation.numerics.arrays import Array
from estimation.rank.local import LocalRank

Candidate = Literal["log x", "(log x)^2", "x", "1/x", "x log x"]
# x is spending relative to the middle of the range, so that units do not matter.
CANDIDATES: dict[Candidate, Callable[[Array], Array]] = {
    "log x": np.log,
    "(log x)^2": lambda x: np.log(x) ** 2,
    "x": lambda x: x,
    "1/x": np.reciprocal,
    "x log x": lambda x: x * np.log(x),
}


def _candidates(total: Array, names: Sequence[Candidate]) -> Array:
    relative = total / np.sqrt(total[0] * total[-1])
    return np.array([CANDIDATES[name](relative) for name in names]).reshape(-1, len(total)).T


def with_priors(
    fit: LocalRank, candidates: Sequence[Candidate], matrix: Sequence[Sequence[float]]
) -> LocalRank:
    """The constant, then the nearest to each candidate (12), then each row's mix of shares (13).

    Whatever the rank leaves no room for is dropped; what it leaves over is filled in.
    """
    if not candidates and not matrix:
        return fit
    if any(len(row) != len(fit.loadings) for row in matrix):
        raise StudyError(
            f"Each row of `matrix` needs {len(fit.loadings)} numbers, one for each good."
        )
    rank = fit.test.rank
    nearest = np.linalg.lstsq(fit.basis, _candidates(fit.total, candidates))[0]
    mixed = fit.loadings.T @ np.reshape(matrix, (-1, len(fit.loadings))).T
    change = np.hstack([np.eye(rank, 1), nearest, mixed])[:, :rank]
    if np.linalg.matrix_rank(change, tol=1e-9) < change.shape[1]:
        raise StudyError(
            "The candidates and the rows of `matrix` repeat each other or the constant. Drop one."
        )
    change = np.hstack([change, linalg.null_space(change.T)])
    return replace(
        fit,
        basis=fit.basis @ change,
        basis_covariance=change.T @ fit.basis_covariance @ change,
        loadings=fit.loadings @ np.linalg.inv(change).T,
    )


def likeness(fit: LocalRank) -> Array:
    """The R-squared (rank - 1, candidates) of each non-constant function on each candidate."""
    both = np.hstack([fit.basis[:, 1:], _candidates(fit.total, list(CANDIDATES))])
    return np.corrcoef(both.T)[: fit.test.rank - 1, fit.test.rank - 1 :] ** 2


def reading(fit: LocalRank) -> str:
    """The family of demand systems that the functions point to."""
    rank = fit.test.rank
    if rank == 1:
        return "the curves are flat, as far as can be seen"
    if rank > 3:
        return "the curves have more shapes than QUAIDS allows"
    if _follows(fit, list(CANDIDATES)[: rank - 1]):
        if rank == 2:
            return "the curves are straight in log spending, consistent with PIGLOG"
        return "the system needs a quadratic term in log spending, as in QUAIDS"
    if rank == 2:
        nearest = list(CANDIDATES)[likeness(fit)[0].argmax()]
        return (
            f"one function describes every good, but it bends; the nearest simple one is {nearest}"
        )
    return "the system needs two functions of spending, and a quadratic in its log is not enough"


def _follows(fit: LocalRank, names: Sequence[Candidate]) -> bool:
    """Whether some mix of the candidates stays in each function's band at 9 points in 10."""
    design = np.column_stack([np.ones(len(fit.total)), _candidates(fit.total, names)])
    for values, se in zip(fit.basis.T[1:], fit.basis_se.T[1:].clip(1e-12), strict=True):
        gaps = values - design @ np.linalg.lstsq(design / se[:, None], values / se)[0]
        if np.mean(np.abs(gaps) <= fit.law.critical * se) < 0.9:
            return False
    return True
