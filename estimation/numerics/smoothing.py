"""What kernels and splines have in common: a cross-validated choice of their smoothing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from estimation.numerics import weighted
from estimation.numerics.arrays import Array


@dataclass(frozen=True)
class Loss:
    """Scores errors of prediction (n, G): their mean square, relative to each outcome's variance.

    Households over five standard deviations from the mean are not scored, because predicting
    them is extrapolation and would decide the smoothing for everyone else.
    """

    rows: Array
    outcomes: Array

    @classmethod
    def of(cls, x: Array, outcomes: Array, weights: Array) -> "Loss":
        near = np.abs(x - weighted.mean(x, weights)) <= 5 * np.sqrt(weighted.variance(x, weights))
        spread = weighted.variance(outcomes, weights)
        varies = spread > 1e-20
        scale = np.divide(1, spread * varies.sum(), out=np.zeros_like(spread), where=varies)
        return cls(weights * near / (weights * near).sum(), scale)

    def __call__(self, errors: Array) -> float:
        return float(self.rows @ errors**2 @ self.outcomes)


def minimise_on_log_scale(
    loss: Callable[[float], float], low: float, high: float, *, steps: int
) -> float:
    """Search a grid, since the loss may have several dips, then refine the best one."""
    grid = np.linspace(np.log(high), np.log(low), steps)
    best = int(np.argmin([loss(float(np.exp(point))) for point in grid]))
    if best in (0, steps - 1):
        return float(np.exp(grid[best]))
    refined = optimize.minimize_scalar(
        lambda point: loss(float(np.exp(point))),
        bounds=(grid[best + 1], grid[best - 1]),
        method="bounded",
        options={"xatol": 1e-5},
    )
    return float(np.exp(refined.x))
