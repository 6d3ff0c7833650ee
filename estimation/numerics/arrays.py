"""Array types, and the checks at the entry of each public estimator."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimation.errors import DataError, StudyError

# Floats. The dtype is open because NumPy's stubs take a weighted ``bincount`` for integers.
Array = NDArray[Any]
Mask = NDArray[np.bool_]
Index = NDArray[np.integer[Any]]


def as_matrix(values: ArrayLike | None, name: str, rows: int | None = None) -> Array:
    """Return finite floats of shape (rows, k). None gives no columns."""
    if values is None:
        return np.empty((rows or 0, 0))
    try:
        matrix = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"`{name}` holds something that is not a number. Pass numbers.") from None
    if matrix.ndim < 2:
        matrix = matrix.reshape(-1, 1)
    if matrix.ndim != 2 or len(matrix) == 0 or rows not in (None, len(matrix)):
        wanted = "at least one row" if rows is None else f"{rows:,} rows"
        raise DataError(f"`{name}` has shape {matrix.shape}. Pass a table with {wanted}.")
    if not np.isfinite(matrix).all():
        raise DataError(f"`{name}` has missing or infinite values. Leave those rows out.")
    return matrix


def as_positive(values: ArrayLike, name: str, rows: int | None = None) -> Array:
    """Return a vector of numbers above zero."""
    matrix = as_matrix(values, name, rows)
    if matrix.shape[1] != 1:
        raise DataError(f"`{name}` has {matrix.shape[1]} columns. Pass one.")
    if (matrix <= 0).any():
        raise DataError(f"`{name}` has values of zero or less. Pass levels above zero, not logs.")
    return matrix[:, 0]


def as_weights(weights: ArrayLike | None, rows: int) -> Array:
    """Return sampling weights with mean one."""
    if weights is None:
        return np.ones(rows)
    values = as_positive(weights, "weights", rows)
    return values / values.mean()


def check_bandwidth(bandwidth: float | None) -> None:
    if bandwidth is not None and not 1e-6 <= bandwidth <= 1e9:
        raise StudyError(f"A bandwidth of {bandwidth} cannot be used. Give one from 1e-6 to 1e9.")


def blocks(count: int, width: int, *, cells: int = 1_000_000) -> Iterator[slice]:
    """Cut ``count`` items of ``width`` numbers each into slices of bounded memory."""
    step = max(1, cells // max(1, width))
    for start in range(0, count, step):
        yield slice(start, start + step)


def dummies(codes: Index) -> Array:
    """One indicator for each value that occurs, except the first."""
    return (codes[:, None] == np.unique(codes)[1:]).astype(float)


def compact(codes: Index) -> tuple[Index, Index]:
    """The codes numbered anew from zero without gaps, in their order, and those that occur."""
    if codes.max(initial=0) > 20 * len(codes):
        present, numbered = np.unique(codes, return_inverse=True)
        return numbered, present
    seen = np.bincount(codes) > 0
    return (np.cumsum(seen) - 1)[codes], np.flatnonzero(seen)
