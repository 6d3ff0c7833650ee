"""The weighted probit."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.numerics.arrays import Array, Mask


def density(index: Array) -> Array:
    return np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)


def probability(index: Array) -> Array:
    """It carries a complex step."""
    value = special.ndtr(index.real)
    return value + 1j * index.imag * density(index.real) if np.iscomplexobj(index) else value


@dataclass(frozen=True)
class Slopes:
    """The first and minus the second derivative of each row's log-likelihood in its index."""

    first: Array
    second: Array

    @classmethod
    def at(cls, index: Array, happened: Mask) -> "Slopes":
        sign = 2.0 * happened - 1
        first = sign * np.sqrt(2 / np.pi) / special.erfcx(-sign * index / np.sqrt(2))
        return cls(first, first * (first + index))


def probit(design: Array, happened: Mask, weights: Array) -> Array | None:
    """By Newton's method; the first column is the constant. None if there is no maximum."""
    coefficients = np.zeros(design.shape[1])
    coefficients[0] = special.ndtri(weights @ happened / weights.sum())
    scale = np.sqrt(weights @ design**2)
    for _ in range(100):
        index = design @ coefficients
        slopes = Slopes.at(index, happened)
        information = (design.T * (weights * slopes.second)) @ design / np.outer(scale, scale)
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e13:
            return None
        score = (weights * slopes.first) @ design
        step = np.linalg.solve(information, score / scale) / scale
        coefficients += step
        if step @ score < 1e-10:
            # Where the outcome can be foretold, the index runs on though the likelihood is flat.
            return coefficients if abs(design @ step).max() < 1e-2 else None
    return None
