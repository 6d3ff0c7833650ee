"""The weighted probit."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.numerics.arrays import Array, Mask


def density(index: Array) -> Array:
    return np.exp(index * index * -0.5) * (2 * np.pi) ** -0.5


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
        toward = sign * index
        if toward.min(initial=0) > -30:
            first = sign * density(index) / special.ndtr(toward)
        else:
            # Half as fast, but that ratio would be zero over zero.
            first = sign * np.sqrt(2 / np.pi) / special.erfcx(-toward / np.sqrt(2))
        return cls(first, first * (first + index))


def probit(design: Array, happened: Mask, weights: Array) -> Array | None:
    """By Newton's method; the first column is the constant. None if there is no maximum."""
    coefficients = np.zeros(design.shape[1])
    coefficients[0] = special.ndtri(weights @ happened / weights.sum())
    scale = np.sqrt(weights @ design**2)
    design, index = np.asfortranarray(design / scale), np.full(len(design), coefficients[0])
    for _ in range(100):
        slopes = Slopes.at(index, happened)
        information = (design.T * (weights * slopes.second)) @ design
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e13:
            return None
        score = (weights * slopes.first) @ design
        step = np.linalg.solve(information, score)
        coefficients += step / scale
        index += (moved := design @ step)
        # The error that a step leaves is of the order of its square.
        if (most := abs(moved).max()) < 1e-5 or step @ score < 1e-10:
            # Where the outcome can be foretold, the index runs on though the likelihood is flat.
            return coefficients if most < 1e-2 else None
    return None
