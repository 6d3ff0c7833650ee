"""Fits a censored system: a probit for each good, then plain nonlinear least squares.

Shares sum to one, so the covariance of all residuals is nearly singular. Weighting by it would
give up the fit of each share for that of their sum.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np

from estimation.demand.almost_ideal import AlmostIdeal
from estimation.demand.almost_ideal_fit import System, fit_almost_ideal
from estimation.demand.censored import Censored, probit_terms
from estimation.demand.cross_products import Linearised
from estimation.demand.equations import Block, Position
from estimation.demand.ray import RayStart
from estimation.demand.sample import DemandSample, Errors, Estimate
from estimation.errors import FitError, with_way_on
from estimation.inference.uncertain import flat_direction
from estimation.numerics.arrays import Array, Index, blocks
from estimation.numerics.columns import beside, dot, outer, times
from estimation.numerics.linear import independent_columns
from estimation.numerics.probit import Slopes, probit

# A probit needs this many rows of each outcome for each of its terms.
_ROWS_A_TERM = 2
_ROWS_A_PARAMETER = 20


@dataclass(frozen=True)
class _Part:
    """``latent`` has the residuals of the latent shares. The table has one more row, delta's."""

    latent: Linearised
    chance: Array
    slope: Array
    residuals: Array

    def __getitem__(self, rows: Index | slice) -> "_Part":
        return _Part(self.latent[rows], self.chance[rows], self.slope[rows], self.residuals[rows])

    def scores(self, vectors: Array, *, full: bool) -> Array:
        own = self.latent.scores(vectors * self.chance, full=True)
        return beside([own, vectors * self.slope])

    def score(self, vectors: Array, *, full: bool) -> Array:
        own = self.latent.score(vectors * self.chance, full=True)
        return np.append(own, np.vecdot(vectors.T, self.slope.T))

    def information(self, precision: Array, weights: Array, *, left: bool, right: bool) -> Array:
        return precision[0, 0] * self.latent.scaled_information(self.chance, [self.slope], weights)


@dataclass(frozen=True)
class _Squares(System):
    whole: Censored
    probits: Array
    terms: Array
    # Most of its steps make no Jacobian, so NumPy's overhead counts for more than the cache.
    cells: ClassVar[int] = 1_000_000

    @cached_property
    def _buying(self) -> tuple[Array, Array, Array]:
        """The chance of a purchase, its slope, and each share times the chance of none."""
        chance, slope = self.whole.buying(times(self.terms, self.probits))
        return chance, slope, (1 - chance) * self.sample.shares

    def position(self, parameters: Array) -> Position:
        delta, shares = self.model.table(parameters)[-1], self.sample.shares
        parts: list[tuple[slice, Block]] = []
        squares = 0.0
        for rows, latent in self.linearised(parameters):
            chance, slope, rest = (own[rows] for own in self._buying)
            residuals = chance * latent.residuals
            residuals += rest
            residuals -= delta * slope
            squares += self.sample.weights[rows] @ dot(residuals, residuals)[:, 0]
            parts.append((rows, _Part(latent, chance, slope, residuals)))
        variance = squares / shares.size + 1e-16
        value = -shares.size / 2 * np.log(variance) if np.isfinite(variance) else -np.inf
        return Position(parameters, parts, np.eye(len(delta)) / variance, value)

    def guide(self, at: Position, size: float) -> Array:
        """It takes many steps, and evenly spaced rows can point the way for all but the last."""
        step = len(self.sample) // (_ROWS_A_PARAMETER * len(at.parameters))
        if step > 1 and size > 1e-3:
            rough = step * self.information(self._in_pieces(at, step))
            if flat_direction(rough, tolerance=1e-9) is None:
                return rough
        return self.information(self._in_pieces(at))

    def _in_pieces(self, at: Position, step: int = 1) -> Position:
        """Every ``step``-th row, in blocks whose Jacobians fit the processor's cache."""
        pieces: list[tuple[slice, Block]] = []
        width = len(self.model.basis)
        for rows, part in at.parts:
            for own in blocks(len(part.residuals), width, cells=System.cells * step):
                held = slice(rows.start + own.start, min(rows.start + own.stop, rows.stop), step)
                pieces.append((held, part[own.start : own.stop : step]))
        return replace(at, parts=pieces)

    def _steps(self, at: Position, parts: list[tuple[Any, Block]]) -> list["_Step"]:
        return [_Step(self, at, rows, cast(_Part, part)) for rows, part in parts]

    def covariance(self, at: Position, errors: Errors) -> Array:
        """Of the system's parameters and the probits' together."""
        sample, at = self.sample, self._in_pieces(at)
        steps = self._steps(at, at.parts)
        effect = np.sum([step.first_stage() for step in steps], 0) if sample.first_stage else None

        def scores() -> Iterator[tuple[slice, Array]]:
            for (rows, _), step in zip(at.parts, steps, strict=True):
                own = step.scores(times(step.part.residuals, at.precision), step.slopes.first)
                if effect is not None:
                    own += sample.first_stage_errors(rows) @ effect.T
                yield rows, own

        def information(some: list[_Step]) -> Array:
            return np.sum([step.information() for step in some], axis=0)

        return sample.design.sandwich(
            scores(),
            information(steps),
            lambda each: [information(self._steps(at, self.parts_of(at, rows))) for rows in each],
        )


@dataclass(frozen=True)
class _Step:
    """Some households in both steps. ``by_index`` is how their shares move with the probits'
    indices."""

    system: _Squares
    at: Position
    rows: Any
    part: _Part

    @property
    def terms(self) -> Array:
        return self.system.terms[self.rows]

    @property
    def weights(self) -> Array:
        return self.system.sample.weights[self.rows, None]

    @cached_property
    def slopes(self) -> Slopes:
        bought = self.system.sample.shares[self.rows] > 0
        return Slopes.at(times(self.terms, self.system.probits), bought)

    @property
    def by_index(self) -> Array:
        system, part = self.system, self.part
        latent = system.sample.shares[self.rows] - part.latent.residuals
        delta = system.model.table(self.at.parameters)[-1]
        return part.slope * (latent - delta * times(self.terms, system.probits))

    def scores(self, of_shares: Array, of_probits: Array) -> Array:
        own = times(self.part.scores(of_shares * self.weights, full=True), self.system.model.basis)
        rest = outer(self.terms, of_probits * self.weights).T[self.system.whole.free.ravel()]
        return beside([own, rest.T])

    def information(self) -> Array:
        """Minus the derivative of all scores in all parameters."""
        part, basis, free = self.part, self.system.model.basis, self.system.whole.free
        by_index, weights = self.by_index, self.weights
        more = [part.slope, *(by_index * term[:, None] for term in self.terms.T)]
        both = part.latent.scaled_information(part.chance, more, weights[:, 0])[: len(basis)]
        own, mixed = np.hsplit(basis.T @ both * self.at.precision[0, 0], [len(basis)])
        terms, goods = np.nonzero(free)
        bends = (self.terms.T * (self.slopes.second * weights).T[:, None]) @ self.terms
        probits = bends[goods[:, None], terms[:, None], terms] * (goods[:, None] == goods)
        nothing = np.zeros((len(probits), len(own)))
        return np.block([[own @ basis, mixed[:, free.ravel()]], [nothing, probits]])

    def first_stage(self) -> Array:
        """How the scores move with its coefficients. Its residual is each step's last term."""
        system, in_probits = self.system, self.system.probits[-1]
        in_shares = system.model.table(self.at.parameters)[-2]
        moved = times(self.part.chance * in_shares + self.by_index * in_probits, self.at.precision)
        scores = self.scores(moved, self.slopes.second * in_probits)
        return scores.T @ system.sample.instruments[self.rows]


def _probits(terms: Array, sample: DemandSample) -> tuple[Array, Array]:
    """Their coefficients (terms, G), and which of those are free."""
    kept, bought = independent_columns(terms, sample.weights), sample.shares > 0
    least, counts = _ROWS_A_TERM * kept.sum(), bought.sum(axis=0)
    free = np.outer(kept, len(bought) - counts >= least)
    dummies = [at for at in np.flatnonzero(kept)[1:] if np.isin(terms[:, at], (0, 1)).all()]
    found = np.zeros(free.shape)
    for good in np.flatnonzero(free[0]):
        for at in dummies:
            # If all on one side buy, or none, its coefficient has no finite value.
            cells = np.bincount(2 * terms[:, at].astype(int) + bought[:, good], minlength=4)
            free[at, good] = cells.all()
        design = terms[:, free[:, good]]
        own = probit(design, bought[:, good], sample.weights) if counts[good] >= least else None
        if own is None:
            raise FitError(
                f"The probit of good number {good + 1} has no maximum: it has too few buyers, or "
                "prices and demographics foretell who buys it. Drop a demographic, or merge it "
                "with another good (`merge`)."
            )
        found[free[:, good], good] = own
    return found, free


def fit_censored(
    model: AlmostIdeal, sample: DemandSample, start: Mapping[str, Array] | RayStart
) -> tuple[Censored, Estimate]:
    """``start`` is as for ``fit_almost_ideal``. A like model's probits serve again."""
    terms = probit_terms(sample.households, sample.control)
    if isinstance(start, str):
        probits, free = _probits(terms, sample)
    else:
        probits, free = start["probit"], start["probit"] != 0
    if not free.any():
        error = FitError(
            "No good has enough zeros for a probit, so there is nothing to censor. Fit the system "
            "without (`censored`)."
        )
        raise with_way_on(error, "Fit it without censoring", "demand", {"censored": False})
    whole = Censored(replace(model, censored=tuple(free[0].tolist())), free)
    system = _Squares(whole.latent, sample, sample.control, True, whole, probits, terms, near=1e-11)
    # From further away the path bends, and past steps mislead.
    system = replace(system, reach=max(100, len(sample) / 100))
    found = fit_almost_ideal(system, "robust", start)
    parameters = np.r_[found.parameters, probits[free]]
    return whole, replace(found, parameters=parameters, log_likelihood=np.nan)
