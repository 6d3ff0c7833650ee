"""Three rows in place of all the households that share their prices and demographics.

Among those, QUAIDS is a quadratic in log spending, so the fit needs only sums of polynomials of up
to the fourth degree. Gauss's three-point rule for their own distribution gives such sums exactly.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.demand.sample import DemandSample, Households
from estimation.inference.design import INDEPENDENT
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index

_LEAST_ROWS_A_CELL = 10


@dataclass(frozen=True)
class Condensed:
    """The weights of ``sample`` sum to the number of households. ``scatter`` (G, G) is the sum of
    squares of their shares around each cell's own quadratic."""

    sample: DemandSample
    scatter: Array


def _cells(at: Households) -> tuple[Index, Index] | None:
    """Each row's, and a row of each. None if there are too many to gain by."""
    columns = [*at.log_prices.T, *at.traits.T]
    key = sum(column * np.sqrt(2 + place * np.pi) for place, column in enumerate(columns))
    cell, found = pd.factorize(np.asarray(key))
    if _LEAST_ROWS_A_CELL * len(found) > len(cell):
        return None
    one = np.empty(len(found), dtype=int)
    one[cell] = np.arange(len(cell))
    return (cell, one) if all((own[one][cell] == own).all() for own in columns) else None


def condense(sample: DemandSample) -> Condensed | None:
    at, weights = sample.households, sample.weights
    if not (found := _cells(at)):
        return None
    (cell, one), x = found, at.log_total
    count = len(one)

    def sums(values: Array) -> Array:
        return np.bincount(cell, weights * values, count)

    # Stieltjes's recurrence for each cell's orthonormal polynomials fills its Jacobi matrix.
    jacobi, mass = np.zeros((count, 3, 3)), sums(np.ones(len(x)))
    values = [mass[cell] ** -0.5]
    for k in range(3):
        jacobi[:, k, k] = sums(x * values[k] ** 2)
        if k < 2:
            rest = (x - jacobi[cell, k, k]) * values[k] - k * jacobi[cell, 1, 0] * values[0]
            jacobi[:, k + 1, k] = np.sqrt(sums(rest**2)).clip(1e-4)
            values.append(rest / jacobi[cell, k + 1, k])
    # A cell with under three distinct totals keeps its rows.
    sound = np.minimum(jacobi[:, 1, 0], jacobi[:, 2, 1]) > 1e-4
    kept = ~sound[cell]
    nodes, turn = np.linalg.eigh(jacobi[sound])
    parts = [weighted.sums_by(cell, sample.shares * (weights * v)[:, None], count) for v in values]
    errors = sample.shares - sum(
        v[:, None] * own[cell] for v, own in zip(values, parts, strict=True)
    )
    roots = turn[:, 0] * np.sqrt(mass[sound, None])
    shares = turn.mT @ np.stack(parts, axis=1)[sound] / roots[..., None]
    like = at[np.r_[one[sound].repeat(3), np.flatnonzero(kept)]]
    few = DemandSample(
        Households(np.r_[nodes.ravel(), x[kept]], like.log_prices, like.traits, like.habits),
        np.vstack([shares.reshape(-1, errors.shape[1]), sample.shares[kept]]),
        np.r_[roots.ravel() ** 2, weights[kept]],
        None,
        INDEPENDENT,
    )
    return Condensed(few, (errors.T * (weights * ~kept)) @ errors)
