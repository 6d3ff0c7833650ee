"""Maximises a smooth log-likelihood whose gradient is known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimation.numerics.arrays import Array

Objective = Callable[[Array], tuple[float, Array]]
_ROUNDS, _STEPS = 20, 200


@dataclass(frozen=True)
class Maximum:
    """``information`` is minus the Hessian there."""

    parameters: Array
    value: float
    information: Array
    iterations: int
    converged: bool


def maximise(objective: Objective, start: Array, information: Array) -> Maximum:
    """BFGS from a guess at the information, restarted from the true Hessian until both agree.

    ``objective`` gives the value and the gradient, or minus infinity outside its domain.
    """
    point, iterations = start, 0
    value, gradient = objective(point)
    for _ in range(_ROUNDS):
        guess, before = _positive_inverse(information), value
        for _ in range(_STEPS):
            step = guess @ gradient
            if step @ gradient < 1e-15 or not (found := _search(objective, point, value, step)):
                break
            moved, change = found[0] - point, gradient - found[2]
            point, value, gradient = found
            iterations += 1
            if (bend := moved @ change) > 0:
                turn = np.eye(len(point)) - np.outer(moved, change) / bend
                guess = turn @ guess @ turn.T + np.outer(moved, moved) / bend
        measured = _information(objective, point, information)
        if measured is None:
            break
        information = measured
        if gradient @ _positive_inverse(information) @ gradient < 1e-9:
            return Maximum(point, value, information, iterations, True)
        if value - before < 1e-10:
            break
    return Maximum(point, value, information, iterations, False)


def _search(
    objective: Objective, point: Array, value: float, step: Array
) -> tuple[Array, float, Array] | None:
    for halvings in range(40):
        trial = point + step / 2**halvings
        reached, gradient = objective(trial)
        # Near the top, gains are smaller than the rounding of the value.
        if reached >= value - 1e-14 * abs(value):
            return trial, reached, gradient
    return None


def _positive_inverse(information: Array) -> Array:
    scale = np.sqrt(np.abs(np.diag(information)).clip(1e-8))
    spread, turn = np.linalg.eigh(information / np.outer(scale, scale))
    turn = turn / scale[:, None]
    return turn / np.abs(spread).clip(1e-13) @ turn.T


def _information(objective: Objective, point: Array, guess: Array) -> Array | None:
    """By central differences of the gradient. None at the edge of the domain."""
    sizes = 1e-4 / np.sqrt(np.abs(np.diag(guess)).clip(1e-4))
    rows = []
    for size, step in zip(sizes, np.diag(sizes), strict=True):
        (low, below), (high, above) = objective(point - step), objective(point + step)
        if not np.isfinite(low + high):
            return None
        rows.append((below - above) / (2 * size))
    return (np.array(rows) + np.array(rows).T) / 2
