"""Hadi's multivariate outliers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import FitError, StudyError
from estimation.inference.uncertain import flat_direction, inverse
from estimation.numerics.arrays import Array, Mask, as_matrix
from estimation.numerics.linear import chi2_critical

__all__ = ["Outliers", "hadi_outliers"]


@dataclass(frozen=True)
class Outliers:
    """``distance`` is each row's Mahalanobis distance from the rows that are not outliers."""

    outlier: Mask
    distance: Array
    cutoff: float


def hadi_outliers(values: ArrayLike, *, level: float = 0.05) -> Outliers:
    """Grow a clean subset of the rows (n, p) from the centre, until the next one is too far.

    For normal data, ``level`` is the chance that any row is called an outlier. The stopping rule
    is that of Hadi (1994). Far from it, the subset grows by several rows at a time.
    """
    data = as_matrix(values, "values")
    rows, width = data.shape
    if not 0 < level < 1:
        raise StudyError(f"A level of {level} cannot be used. Give one between 0 and 1.")
    if rows <= 3 * width + 2:
        raise FitError(f"It has {rows} rows, and screening needs at least {3 * width + 3}.")

    def distances(subset: Array, centre: Array) -> Array | None:
        scatter = (subset - centre).T @ (subset - centre) / (len(subset) - 1)
        if flat_direction(scatter, tolerance=1e-10) is not None:
            return None
        return ((data - centre) @ inverse(scatter) * (data - centre)).sum(axis=1)

    squares, half = distances(data, np.median(data, axis=0)), (rows + width + 1) // 2
    if squares is None:
        raise FitError("Its columns are constant or collinear. Drop one.")
    factor = (1 + (width + 1) / (rows - width) + 2 / (rows - 1 - 3 * width)) ** 2
    cutoff = float(factor * chi2_critical(level / rows, width))
    size, first = half, True
    while True:
        subset = data[np.argsort(squares, kind="stable")[:size]]
        found = distances(subset, subset.mean(axis=0))
        squares = squares if found is None else found
        inside = int((squares < cutoff).sum())
        if size == rows or (found is not None and not first and half <= size and inside <= size):
            return Outliers(squares >= cutoff, np.sqrt(squares), float(np.sqrt(cutoff)))
        growth = size // 10 if found is None or size < half else (inside - size) // 2
        size, first = width + 1 if first else min(size + max(1, growth), rows), False
