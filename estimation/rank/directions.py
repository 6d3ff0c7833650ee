"""Nearest-neighbour inverse regression (Hsing 1999; Chen 2008, appendix B)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from estimation.errors import FitError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index, as_matrix, as_weights, blocks

__all__ = ["Directions", "inverse_regression"]

MOST_DIRECTIONS = 4
BANDWIDTHS = (0.4, 0.6, 0.8, 1.1, 1.6, 2.2, 3.2)


@dataclass(frozen=True, eq=False)
class Directions:
    """``regressors @ directions`` are uncorrelated with unit variance, the most telling first."""

    directions: Array
    eigenvalues: Array


def inverse_regression(
    regressors: ArrayLike, outcomes: ArrayLike, *, weights: ArrayLike | None = None
) -> Directions:
    """The directions of ``regressors`` (n, J) in which households with like ``outcomes`` agree."""
    x = as_matrix(regressors, "regressors")
    y, weight = as_matrix(outcomes, "outcomes", len(x)), as_weights(weights, len(x))
    centred = x - weighted.mean(x, weight)
    spread, axes = np.linalg.eigh(centred.T @ (centred * weight[:, None]) / len(x))
    seen = spread > max(1e-10 * spread[-1], 1e-20)
    if len(x) < 30 or not seen.any():
        raise FitError("Inverse regression needs 30 households whose prices or spending vary.")
    whitening = axes[:, seen] / np.sqrt(spread[seen])
    white = centred @ whitening
    # Among equal outcomes, a household need not come first in its own list.
    pairs = KDTree(y).query(y, k=2)[1]
    neighbour = np.where(pairs[:, 0] == np.arange(len(y)), pairs[:, 1], pairs[:, 0])
    products = (white * weight[:, None]).T @ white[neighbour] / len(x)
    eigenvalues, vectors = np.linalg.eigh((products + products.T) / 2)
    directions = whitening @ vectors[:, ::-1]
    largest = directions[np.abs(directions).argmax(axis=0), np.arange(directions.shape[1])]
    return Directions(directions * np.sign(largest), eigenvalues[::-1])


def epanechnikov(points: Array, variates: Array, bandwidth: float) -> Array:
    """The product kernel (m, n), with its factor h^-d."""
    kernel = np.ones((len(points), len(variates)))
    for at, column in zip(points.T, variates.T, strict=True):
        kernel *= _parabola(np.subtract.outer(at, column), bandwidth)
    return kernel * (0.75 / bandwidth) ** variates.shape[1]


def _parabola(gaps: Array, bandwidth: float) -> Array:
    values = gaps * gaps
    values *= -1 / bandwidth**2
    values += 1
    return values.clip(0, out=values)


def scored_households(count: int) -> Index:
    """All of a small survey, and an even sample of a large one, so the cost stays linear."""
    size = int(np.clip(1e7 // count, 600, max(count, 600)))
    return np.unique(np.linspace(0, count - 1, size).round().astype(int))


def cross_validation(
    variates: Array, outcomes: Array, weights: Array, bandwidths: tuple[float, ...]
) -> Array:
    """The leave-one-out squared error (directions, bandwidths), over the outcomes' variance."""
    scored = scored_households(len(variates))
    centred = outcomes - weighted.mean(outcomes, weights)
    scaled = centred / np.sqrt(weighted.variance(outcomes, weights)).clip(1e-12)
    summed = (np.column_stack([np.ones(len(scaled)), scaled]) * weights[:, None]).astype(np.float32)
    narrow = variates.astype(np.float32)
    loss = np.zeros((variates.shape[1], len(bandwidths)))
    for part in blocks(len(scored), len(variates), cells=200_000):
        rows = scored[part]
        gaps = [np.subtract.outer(column[rows], column) for column in narrow.T]
        for position, bandwidth in enumerate(bandwidths):
            kernel = np.ones_like(gaps[0])
            kernel[np.arange(len(rows)), rows] = 0
            for direction, gap in enumerate(gaps):
                kernel *= _parabola(gap, bandwidth)
                sums = kernel @ summed
                # A household with no neighbours is predicted by the mean.
                errors = scaled[rows] - sums[:, 1:] / sums[:, :1].clip(1e-30)
                loss[direction, position] += weights[rows] @ (errors**2).sum(axis=1)
    return loss / (weights[scored] @ (scaled[scored] ** 2).sum(axis=1))
