"""Regression quantiles, exactly, by Portnoy and Koenker's (1997) interior-point method.

SciPy's HiGHS gives the same, but takes too long for a large survey.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from estimation.errors import FitError
from estimation.numerics.arrays import Array

# Most fits take under 20 steps, but some of a good that few buy take over 100.
_STEPS, _GAP = 500, 1e-13
# How far towards its bound a step may go.
_NEARLY = 0.98


def regression_quantiles(terms: Array, outcomes: Array, levels: Sequence[float]) -> Iterator[Array]:
    """For each column of ``outcomes`` (n, G), the coefficients (levels, k) that minimise the check
    loss on orthonormal ``terms`` (k, n). Rows are multiplied by their weights beforehand."""
    size, rows = terms.shape
    some = np.random.default_rng(0).permutation(rows)[: 400 * size]
    few = terms[:, some]
    # A term that is rare may be absent from a part of the rows.
    if rows < 3 * len(some) or np.linalg.cond(few @ few.T) > 1e3:
        yield from (np.array([_solve(terms, y, level) for level in levels]) for y in outcomes.T)
        return
    rough = terms.astype(np.float32)
    reach = np.sqrt(np.einsum("kn,kn->n", rough, rough))
    for y in map(np.ascontiguousarray, outcomes.T):
        found = []
        for level in levels:
            residuals = _closer(rough, y, level, _solve(few, y[some], level, gap=1e-3))
            found.append(_near_the_curve(terms, y, level, residuals / reach))
        yield np.array(found)


def _closer(terms: Array, y: Array, level: float, coefficients: Array) -> Array:
    """The residuals after some of Newton's steps, with their density counted near zero.

    They only say which rows to look at, so single precision serves.
    """
    best = residuals = y.astype(np.float32) - coefficients.astype(np.float32) @ terms
    least = np.inf
    for part in (0.04, 0.02, 0.01):
        score = terms @ (np.float32(level) - (residuals < 0))
        if (size := float(score @ score)) >= least:
            return best
        best, least = residuals, size
        width = np.quantile(np.abs(residuals[_every(len(y))]), part)
        near = terms.take(np.flatnonzero(np.abs(residuals) <= width), axis=1)
        residuals = residuals - 2 * width * np.linalg.lstsq(near @ near.T, score)[0] @ terms
    return residuals


def _every(rows: int) -> slice:
    return slice(None, None, 1 + rows // 10_000)


def _near_the_curve(terms: Array, y: Array, level: float, distance: Array) -> Array:
    """Rows at a ``distance`` from a first fit count only by their side, so each side's are summed
    into one. The answer stands once none of them has changed sides."""
    sampled, part = np.abs(distance[_every(len(y))]), np.sqrt(len(terms) / len(y))
    while part < 0.5:
        width = np.quantile(sampled, part) + 1e-6 * sampled.mean()
        side = (distance > width).view(np.int8) - (distance < -width).view(np.int8)
        for _ in range(3):
            near = np.flatnonzero(side == 0)
            sides = np.array([side < 0, side > 0], dtype=float)
            own = np.hstack([terms.take(near, axis=1), (sides @ terms.T).T])
            if np.linalg.cond(own[:, :-2] @ own[:, :-2].T) > 1e10:
                break
            coefficients = _solve(own, np.r_[y[near], sides @ y], level)
            wrong = (y - coefficients @ terms) * side < 0
            if not wrong.any():
                return coefficients
            if wrong.sum() > len(near) / 5:
                break
            side[wrong] = 0
        part *= 3
    return _solve(terms, y, level)


def _solve(terms: Array, y: Array, level: float, *, gap: float = _GAP) -> Array:
    """Mehrotra's steps on the dual: maximise y'a, with terms @ a fixed and a within [0, 1].

    ``above`` and ``below`` become the residual's two parts, and ``spare`` is 1 - a.
    """
    coefficients = np.linalg.solve(terms @ terms.T, terms @ y)
    residuals, size = y - coefficients @ terms, np.abs(y).sum()
    if np.abs(residuals).sum() <= gap * size:
        return coefficients
    a, spare = np.full(len(y), 1 - level), np.full(len(y), level)
    start = np.median(np.abs(residuals)) / 2 + 1e-9 * size / len(y)
    above, below = residuals.clip(0) + start, start - residuals.clip(max=0)
    for _ in range(_STEPS):
        if (left := a @ below + spare @ above) <= gap * size:
            return coefficients
        low, high = below / a, above / spare
        weights = 1 / (low + high)
        weighted, aim = terms * weights, above - below
        information = weighted @ terms.T
        turn = np.linalg.inv(information + 1e-15 * np.diag(np.diag(information)))
        to_below, to_above = -below, -above
        for predicting in (True, False):
            pull = aim + (below + to_below) - (above + to_above)
            step = turn @ (weighted @ pull)
            move = weights * (pull - step @ terms)
            to_below, to_above = to_below - low * move, to_above + high * move
            primal = 1 / max(1, -(move / a).min() / _NEARLY, (move / spare).max() / _NEARLY)
            dual = 1 / max(1, -min((to_below / below).min(), (to_above / above).min()) / _NEARLY)
            if predicting:
                moved = primal * move
                then = (a + moved) @ (below + dual * to_below)
                then += (spare - moved) @ (above + dual * to_above)
                target = (then / left) ** 3 * left / (2 * len(y))
                to_below = (target - move * to_below) / a - below
                to_above = (target + move * to_above) / spare - above
        a, spare = a + primal * move, spare - primal * move
        below, above = below + dual * to_below, above + dual * to_above
        coefficients = coefficients + dual * step
    raise FitError(
        f"The curve of the {level:.0%} quantile did not converge. Use a simpler method, or fewer "
        "controls."
    )
