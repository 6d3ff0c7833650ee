"""Weighted least squares and two-stage least squares, for several outcomes at once."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from estimation.errors import FitError
from estimation.numerics.arrays import Array, Mask

# Prices stored in single precision are collinear to about 1e-7.
COLLINEAR = 1e-6


@dataclass(frozen=True)
class LinearFit:
    """Coefficients (k, G), residuals (n, G), and ``influence`` (n, k).

    The coefficients are ``influence.T @ outcomes``, and ``triangle.T @ triangle`` is the inverse
    of their covariance for unit errors.
    """

    coefficients: Array
    residuals: Array
    influence: Array
    regressors: Array
    triangle: Array


def independent_columns(design: Array, weights: Array) -> Mask:
    """Mark the columns that are not combinations of the ones before them."""
    triangle = np.asarray(np.linalg.qr(design * np.sqrt(weights)[:, None], mode="r"))
    basis = np.empty((len(triangle), 0))
    keep = np.zeros(design.shape[1], dtype=bool)
    for position, column in enumerate(triangle.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        size = np.linalg.norm(rest)
        if size > COLLINEAR * np.linalg.norm(column):
            keep[position] = True
            basis = np.column_stack([basis, rest / size])
    return keep


def least_squares(
    design: Array, outcomes: Array, weights: Array, *, instruments: Array | None = None
) -> LinearFit:
    """Regress ``outcomes`` (n, G) on ``design`` (n, k), by 2SLS if there are instruments."""
    regressors = design
    if instruments is not None:
        regressors = design - least_squares(instruments, design, weights).residuals
    root = np.sqrt(weights)[:, None]
    orthogonal, triangle = np.linalg.qr(regressors * root)
    lengths = np.linalg.norm(triangle, axis=0)
    if len(triangle) < design.shape[1] or (np.abs(np.diag(triangle)) <= 1e-10 * lengths).any():
        raise FitError(
            "The regressors are collinear: spending or an instrument hardly varies, or a "
            "control repeats it. Drop a control or select more households."
        )
    inverse = linalg.solve_triangular(triangle, np.eye(len(triangle)))
    influence = (orthogonal @ inverse.T) * root
    coefficients = influence.T @ outcomes
    return LinearFit(coefficients, outcomes - design @ coefficients, influence, design, triangle)


def quadratic_form(vector: Array, covariance: Array) -> float:
    """v' V^-1 v, or NaN where there is no variance to test against."""
    scale = np.sqrt(np.diag(covariance))
    if (scale < 1e-13).any():
        return float("nan")
    scaled = vector / scale
    return float(scaled @ np.linalg.pinv(covariance / np.outer(scale, scale)) @ scaled)


def chi2_tail(statistic: Array | float, df: Array | float) -> Array:
    return special.chdtrc(df, statistic)


def chi2_critical(level: float, df: Array | float) -> Array:
    return special.chdtri(df, level)


def orthonormal_basis(columns: Array) -> Array:
    """An orthonormal basis (n, r) for the span of ``columns``, which may be collinear."""
    gram = columns.T @ columns
    lengths = np.sqrt(np.diag(gram))
    scale = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0)
    spread, turn = linalg.eigh(gram * np.outer(scale, scale))
    seen = spread > COLLINEAR**2 * len(spread)
    basis = columns @ (scale[:, None] * turn[:, seen] / np.sqrt(spread[seen]))
    # Cross-products lose half the digits; a second pass wins them back, faster than QR would.
    return basis @ np.linalg.inv(np.linalg.cholesky(basis.T @ basis)).T
