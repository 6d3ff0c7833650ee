"""How many common factors a panel has. Zero is a possible answer."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import FitError
from estimation.numerics.arrays import Array, Index, as_matrix

__all__ = ["FactorCounts", "count_factors"]

MIN_SERIES = 8
MOST = 10
ABC_CONSTANTS = 0.001 + 0.01 * np.arange(200)


@dataclass(frozen=True, eq=False)
class FactorCounts:
    """``counts`` by criterion: IC1, IC2, ABC, Onatski, and ER, the eigenvalue ratio.

    ``ic1``, ``ic2`` and ``ratios`` are indexed by the number of factors, from zero.
    ``abc_factors`` and ``abc_variance`` run along ``abc_constants``. ``abc_stable`` is false
    where no second interval of stability exists, and ABC is the least unstable choice.
    """

    counts: dict[str, int]
    eigenvalues: Array
    ic1: Array
    ic2: Array
    ratios: Array
    abc_constants: Array
    abc_factors: Index
    abc_variance: Array
    abc_stable: bool


def count_factors(panel: ArrayLike, *, standardise: bool = True, most: int = MOST) -> FactorCounts:
    """Count the factors, up to ``most``, of ``panel``: H observations of J series."""
    values = as_matrix(panel, "panel")
    values = values - values.mean(axis=0)
    spread = np.sqrt((values**2).sum(axis=0) / max(len(values) - 1, 1))
    values = values[:, spread > 0]
    return count_prepared(values / spread[spread > 0] if standardise else values, most)


def count_prepared(values: Array, most: int = MOST) -> FactorCounts:
    """As ``count_factors``, for a panel that is already centred, weighted and scaled."""
    rows, series = values.shape
    eigenvalues = spectrum(values)
    most = ceiling(eigenvalues, most)
    fit = _log_residual(eigenvalues * (rows - 1) / rows, series, most)
    factors = np.arange(most + 1)
    ic1 = fit + factors * _rate(rows, series) * np.log(1 / _rate(rows, series))
    ic2 = fit + factors * _second_penalty(rows, series)
    # Ahn and Horenstein's mock eigenvalue lets the ratio choose zero.
    padded = np.r_[eigenvalues.sum() / np.log(min(rows, series)), eigenvalues[: most + 1]]
    ratios = padded[:-1] / padded[1:]
    path, variance = _abc_path(values, most)
    abc, stable = _abc_choice(path, variance, most)
    counts = {
        "IC1": int(ic1.argmin()),
        "IC2": int(ic2.argmin()),
        "ABC": abc,
        "Onatski": onatski(eigenvalues, most),
        "ER": int(ratios.argmax()),
    }
    return FactorCounts(
        counts, eigenvalues, ic1, ic2, ratios, ABC_CONSTANTS, path, variance, stable
    )


def spectrum(values: Array) -> Array:
    """The covariance's eigenvalues that are above zero, largest first (divisor H - 1)."""
    rows, series = values.shape
    gram = values.T @ values if series < rows else values @ values.T
    eigenvalues = np.linalg.eigvalsh(gram)[::-1] / max(rows - 1, 1)
    return eigenvalues[eigenvalues > 1e-12 * eigenvalues.max(initial=0)]


def ceiling(eigenvalues: Array, most: int = MOST) -> int:
    """The most factors worth trying. Onatski's rule needs five eigenvalues beyond them."""
    if len(eigenvalues) < MIN_SERIES:
        raise FitError(
            f"The panel varies in only {len(eigenvalues)} directions, and counting factors needs "
            f"at least {MIN_SERIES}. Use more goods, periods or cells."
        )
    return min(most, len(eigenvalues) // 2, len(eigenvalues) - 5)


def onatski(eigenvalues: Array, most: int) -> int:
    """The edge-distribution estimator of Onatski (2010)."""
    gaps = -np.diff(eigenvalues[: most + 1])
    count = most
    for _ in range(10):
        edge = np.arange(count, count + 5) ** (2 / 3)
        edge -= edge.mean()
        slope = edge @ eigenvalues[count : count + 5] / (edge @ edge)
        wide = np.flatnonzero(gaps > 2 * abs(slope))
        previous, count = count, int(wide[-1]) + 1 if len(wide) else 0
        if count == previous:
            break
    return count


def _rate(rows: float, series: int) -> float:
    return (rows + series) / (rows * series)


def _second_penalty(rows: float, series: int) -> float:
    return _rate(rows, series) * np.log(min(rows, series))


def _log_residual(eigenvalues: Array, series: int, most: int) -> Array:
    """log V(k) of (7), for k from 0 to ``most``."""
    rest = eigenvalues.sum() - np.r_[0, np.cumsum(eigenvalues[:most])]
    return np.log(rest.clip(1e-300) / series)


def _abc_path(values: Array, most: int) -> tuple[Index, Array]:
    """IC2 with its penalty times a constant, on ten nested panels, as the R package fnets has it.

    Returns the whole panel's choice at each constant, and the variance of the ten choices.
    """
    rows, series = values.shape
    choices = []
    for step in range(1, 11):
        size = (30 + step) * series // 40
        eigenvalues = np.r_[spectrum(values[:, :size]), np.zeros(most)]
        # fnets takes five rows off a step, a twentieth of its usual hundred.
        penalty = _second_penalty(rows - min(5, rows / 20) * (10 - step), size)
        penalties = np.outer(ABC_CONSTANTS, np.arange(most + 1)) * penalty
        choices.append((_log_residual(eigenvalues, size, most) + penalties).argmin(axis=1))
    return choices[-1], np.var(choices, axis=0, ddof=1)


def _abc_choice(path: Index, variance: Array, most: int) -> tuple[int, bool]:
    """The choice in the first stable interval after the one that merely returns the ceiling."""
    below = np.flatnonzero(path < most)
    if not len(below):
        return most, False
    best = below[variance[below].argmin()]
    return int(path[best]), bool(variance[best] == 0)
