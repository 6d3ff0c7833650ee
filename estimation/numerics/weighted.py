"""Descriptive statistics under sampling weights."""

import numpy as np
from numpy.typing import ArrayLike

from estimation.numerics.arrays import Array, Index

FEWEST_EFFECTIVE = 3


def mean(values: Array, weights: Array) -> Array:
    return weights @ values / weights.sum()


def variance(values: Array, weights: Array) -> Array:
    return mean((values - mean(values, weights)) ** 2, weights)


def quantiles(values: Array, weights: Array, levels: ArrayLike) -> Array:
    """Invert the weighted distribution, so that a weight of two equals a repeated row."""
    order = np.argsort(values)
    cumulative = np.cumsum(weights[order])
    # The margin keeps rounding from moving a quantile that falls exactly on a step.
    targets = (np.asarray(levels) - 1e-10) * cumulative[-1]
    return values[order][np.searchsorted(cumulative, targets).clip(max=len(values) - 1)]


def central_grid(values: Array, weights: Array, points: int, *, tail: float = 0.01) -> Array:
    """An even grid over all but the tails, where a curve would rest on a few households."""
    low, high = quantiles(values, weights, [tail, 1 - tail])
    return np.linspace(low, high, points)


def effective_size(weights: Array) -> float:
    """Kish's effective number of households."""
    return float(weights.sum() ** 2 / (weights @ weights))


def sums_by(codes: Index, values: Array, size: int) -> Array:
    """Sum the columns of ``values`` (n, k) within each code, giving (size, k)."""
    sums = np.empty((size, values.shape[1]))
    for column in range(values.shape[1]):
        sums[:, column] = np.bincount(codes, values[:, column], size)
    return sums


def too_unequal(rows: int, effective: float) -> str:
    return (
        f"The survey weights are so unequal that {rows:,} households count as {effective:.0f}. "
        "Check that column (`weight`), or cap its largest values."
    )
