"""Shape invariance (Pendakur 1999): a group's curves are the reference's, moved along by one log
scale for all goods, and up or down by a constant for each.

Curves are cubics in log spending, which a shift keeps cubic. So each group is fitted once, and the
profile of the system's likelihood follows from the coefficients.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from estimation.errors import FitError
from estimation.findings import warning
from estimation.inference.design import Design
from estimation.numerics.arrays import Array, Index, blocks
from estimation.numerics.linear import independent_columns, least_squares
from estimation.phrases import listed, quoted
from estimation.scales.sample import Groups, Scales

_DEGREE, _FEWEST = 3, 50
# Log scales that are tried: from a seventh to seven times.
_GRID = np.linspace(-2, 2, 401)
_BEND_LEVEL = 0.01


@dataclass(frozen=True)
class _Cubics:
    """One group's ``coefficients`` (3, G) of the first three powers."""

    rows: Index
    coefficients: Array
    influence: Array
    residuals: Array

    @classmethod
    def fit(cls, groups: Groups, group: int) -> "_Cubics":
        survey, rows = groups.survey, groups.rows(group)
        weights, controls = survey.weights[rows], groups.controls[rows]
        if len(rows) < _FEWEST + controls.shape[1]:
            raise FitError(f"A group's curves need {_FEWEST + controls.shape[1]} households.")
        known = np.column_stack([np.ones(len(rows)), controls])
        known = known[:, independent_columns(known, weights)]

        def terms(x: Array) -> Array:
            return np.hstack([np.vander(x[rows], _DEGREE + 1, increasing=True)[:, 1:], known])

        instruments = None if groups.log_income is None else terms(groups.log_income)
        fit = least_squares(
            terms(groups.log_total), survey.shares[rows], weights, instruments=instruments
        )
        design = survey.design.take(rows)
        design.require_variance()
        errors = design.left_out(fit.influence, fit.regressors, fit.residuals)
        if not design.jackknifed:
            # The ends of a cubic rest on few households, whose residuals are too small.
            leverage = (fit.influence * fit.regressors).sum(axis=1)
            errors = errors / np.sqrt(1 - leverage.clip(0, 0.9))[:, None]
        return cls(rows, fit.coefficients[:_DEGREE], fit.influence[:, :_DEGREE], errors)

    @cached_property
    def spread(self) -> Array:
        """Of a good's coefficients, for errors of unit variance."""
        return self.influence.T @ self.influence


def _shifting(log_scale: Array) -> Array:
    """Takes the coefficients of f(x) to those of f(x - log_scale): (..., 3, 3)."""
    low, high = np.ogrid[1 : _DEGREE + 1, 1 : _DEGREE + 1]
    ways = np.vectorize(math.comb)(high, low)
    return ways * (-np.asarray(log_scale)[..., None, None]) ** (high - low).clip(0)


@dataclass(frozen=True)
class _Pair:
    """The reference and another group. ``mixes`` of the goods have unrelated errors of one size."""

    base: _Cubics
    other: _Cubics
    design: Design
    mixes: Array

    @classmethod
    def of(cls, base: _Cubics, other: _Cubics, groups: Groups) -> "_Pair":
        weights = groups.survey.weights[np.r_[base.rows, other.rows]]
        residuals = np.vstack([base.residuals, other.residuals])
        sizes, axes = np.linalg.eigh((residuals.T * weights) @ residuals / weights.sum())
        # Shares add up, exactly or but for rounding.
        kept = (sizes > 1e-12 * sizes[-1] + 1e-24) & (np.arange(len(sizes)) > 0)
        if not kept.any():
            raise FitError("Its shares do not vary around their curves.")
        return cls(base, other, groups.survey.design, axes[:, kept] / np.sqrt(sizes[kept]))

    def _turns(self, log_scale: Array) -> tuple[Array, Array]:
        """Take each group's coefficients to their part in the gap, of unit variance."""
        shift = _shifting(log_scale)
        turn = np.linalg.inv(
            np.linalg.cholesky(self.other.spread + shift @ self.base.spread @ shift.mT)
        )
        return -turn @ shift, turn

    def _combined(self, turns: tuple[Array, Array]) -> Array:
        return (turns[0] @ self.base.coefficients + turns[1] @ self.other.coefficients) @ self.mixes

    def _covariance(self, turns: tuple[Array, Array]) -> Array:
        """Of ``_combined``, by the design."""
        size = len(turns[0]) * self.mixes.shape[1]

        def influence() -> Iterator[tuple[Index, Array]]:
            for own, turn in zip((self.base, self.other), turns, strict=True):
                for part in blocks(len(own.rows), size):
                    terms, errors = own.influence[part] @ turn.T, own.residuals[part] @ self.mixes
                    yield own.rows[part], (terms[:, :, None] * errors[:, None]).reshape(-1, size)

        return self.design.variance(influence())

    def _test(self, squares: float, covariance: Array) -> tuple[float, float, float]:
        law = self.design.law.of_squares(np.trace(covariance), np.sum(covariance**2))
        return (
            float(squares * law.terms / law.mean),
            float(law.terms),
            float(law.p_value(np.array(squares))),
        )

    def distance(self, log_scale: Array) -> Array:
        """Twice the log-likelihood that the shift gives up, for errors of one size."""
        return (self._combined(self._turns(log_scale)) ** 2).sum(axis=(-2, -1))

    def bends(self) -> tuple[float, float, float]:
        """The test that the groups' common square and cube are zero."""
        precisions = [np.linalg.inv(own.spread[1:, 1:]) for own in (self.base, self.other)]
        root = np.linalg.inv(np.linalg.cholesky(sum(precisions)))
        base, other = (root @ own @ np.eye(_DEGREE)[1:] for own in precisions)
        return self._test(
            np.sum(self._combined((base, other)) ** 2), self._covariance((base, other))
        )

    def solved(self) -> tuple[Array, tuple[float, float, float]]:
        """The log scale with its limits, and the test of shape invariance."""
        profile = self.distance(_GRID)
        near = _GRID[(profile.argmin() + np.array([-1, 1])).clip(0, len(_GRID) - 1)]
        best = optimize.minimize_scalar(self.distance, bounds=near, options={"xatol": 1e-10})
        turns = self._turns(best.x)
        moved = (_shifting(best.x + 1e-6) - _shifting(best.x - 1e-6)) @ self.base.coefficients
        along = (turns[1] @ moved @ self.mixes).ravel()
        along /= np.linalg.norm(along)
        covariance, across = self._covariance(turns), np.eye(len(along)) - np.outer(along, along)
        # Rao and Scott's correction: the design's variance over the likelihood's own.
        bar = best.fun + along @ covariance @ along * self.design.law.critical**2
        inside = np.r_[_GRID[profile <= bar], best.x]

        def limit(last: float, outwards: float) -> float:
            beyond = _GRID[(_GRID - last) * outwards > 0][:: int(outwards)]
            if not len(beyond) or abs(last) > _GRID[-2]:
                return outwards * np.inf
            return float(optimize.brentq(lambda at: self.distance(at) - bar, last, beyond[0]))

        logs = np.array([best.x, limit(inside.min(), -1), limit(inside.max(), 1)])
        return logs, self._test(best.fun, across @ covariance @ across)


def shape_scales(groups: Groups) -> Scales:
    """Straight curves say nothing of the scale, since a shift along is then a shift up."""
    logs, tests, failed = np.full((len(groups.names), 3), np.nan), [], {}
    try:
        logs[0], base = 0, _Cubics.fit(groups, 0)
    except FitError as error:
        raise FitError(
            f"The reference has no curves. {error} Choose another (`reference`)."
        ) from None
    for at, name in enumerate(groups.names[1:], 1):
        try:
            pair = _Pair.of(base, _Cubics.fit(groups, at), groups)
        except FitError as error:
            failed[quoted(name)] = str(error)
            continue
        (logs[at], invariance), bends = pair.solved(), pair.bends()
        if not bends[2] < _BEND_LEVEL:
            logs[at, 1:] = -np.inf, np.inf
        tests += [(name, "shape invariance", *invariance), (name, "straight curves", *bends)]
    if not failed:
        return Scales(logs, tests)
    text = (
        f"Shape invariance gives no scale for group {listed(failed)}. {next(iter(failed.values()))}"
    )
    if not tests:
        raise FitError(f"{text} Use broader groups (`group_by`).")
    return Scales(logs, tests, [warning("partial-fit", text)])
