"""Solves a system's estimating equations J'Wu = 0, and gives the estimates' covariance."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from estimation.demand.sample import DemandSample, Errors, Estimate
from estimation.errors import FitError
from estimation.inference.uncertain import flat_direction, inverse
from estimation.numerics.anderson import Anderson
from estimation.numerics.arrays import Array, Index
from estimation.numerics.columns import times

MAX_ITERATIONS = 1000
# Keeps the residual covariance invertible where the model fits exactly.
_LEAST_VARIANCE = 1e-16


class Block(Protocol):
    """Some households' part in the equations, as in ``Linearised``."""

    @property
    def residuals(self) -> Array: ...

    def __getitem__(self, rows: Index | slice) -> Self: ...

    def scores(self, vectors: Array, *, full: bool) -> Array: ...

    def score(self, vectors: Array, *, full: bool) -> Array: ...

    def information(
        self, precision: Array, weights: Array, *, left: bool, right: bool
    ) -> Array: ...


class Tabled(Protocol):
    """Its coefficients form a table with a column for each good, whose last row is the control's.
    ``basis`` maps the free parameters to the flattened table."""

    @property
    def basis(self) -> Array: ...

    def table(self, parameters: Array) -> Array: ...


M = TypeVar("M", bound=Tabled)


@dataclass(frozen=True)
class Position:
    """The system at some parameters. ``precision`` is the inverse residual covariance, with
    zeros for the last good, whose equation follows from the others."""

    parameters: Array
    parts: list[tuple[slice, Block]]
    precision: Array
    log_likelihood: float


@dataclass(frozen=True)
class Equations(Generic[M]):
    """``shifts`` (n, s) are regressors outside the price indices. With ``ml``, J is the whole
    Jacobian. Otherwise it takes the indices as data."""

    model: M
    sample: DemandSample
    shifts: Array
    ml: bool
    # The squared distance from the solution, in standard errors, that is near enough.
    near: float = field(default=1e-16, kw_only=True)
    # Steps are extrapolated within this distance. That is safe only where a likelihood can turn
    # them down.
    reach: float = field(default=np.inf, kw_only=True)
    patience: int | None = field(default=None, kw_only=True)
    # What a condensed sample leaves out of the residuals' sum of squares.
    scatter: Array | float = field(default=0.0, kw_only=True)

    def position(self, parameters: Array) -> Position:
        raise NotImplementedError

    def not_converged(self) -> FitError:
        raise NotImplementedError

    def estimate(self, start: Array, errors: Errors) -> Estimate:
        try:
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                at, iterations = self.solve(start)
            covariance = self.covariance(at, errors)
        except np.linalg.LinAlgError:
            raise self.not_converged() from None
        return Estimate(at.parameters, covariance, at.log_likelihood, iterations)

    def squares(self, parts: list[tuple[slice, Block]]) -> Array:
        weights = self.sample.weights
        return np.sum(
            [(part.residuals.T * weights[rows]) @ part.residuals for rows, part in parts], 0
        )

    def gaussian(self, parameters: Array, parts: list[tuple[slice, Block]]) -> Position:
        """With a free covariance of all residuals but the last."""
        rows, squares = self.sample.weights.sum(), self.squares(parts) + self.scatter
        free, precision = len(squares) - 1, np.zeros_like(squares)
        covariance = squares[:free, :free] / rows + _LEAST_VARIANCE * np.eye(free)
        if not np.isfinite(covariance).all() or flat_direction(covariance) is not None:
            return Position(parameters, parts, precision, -np.inf)
        precision[:free, :free] = inverse(covariance)
        spread = np.linalg.slogdet(2 * np.pi * np.e * covariance)[1]
        return Position(parameters, parts, precision, -rows / 2 * spread)

    def pulls(self, at: Position) -> Iterator[tuple[slice, Block, Array]]:
        for rows, part in at.parts:
            yield rows, part, times(part.residuals, at.precision) * self.sample.weights[rows, None]

    def score(self, at: Position) -> Array:
        total = np.sum([part.score(pull, full=self.ml) for _, part, pull in self.pulls(at)], axis=0)
        return total @ self.model.basis

    def information(self, at: Position, *, right: bool = True, power: int = 1) -> Array:
        total, basis = np.zeros(()), self.model.basis
        for rows, part in at.parts:
            weights = self.sample.weights[rows] ** power
            total = total + part.information(
                at.precision, weights, left=self.ml and right, right=right
            )
        return basis.T @ total @ basis

    def guide(self, at: Position, size: float) -> Array:
        """What turns the score into a step. ``size`` is that of the last one."""
        return self.information(at, right=self.ml)

    def solve(self, start: Array) -> tuple[Position, int]:
        at = self.position(start)
        if not np.isfinite(at.log_likelihood):
            raise FitError(
                "The residuals of the goods are collinear: one share is a fixed mix of others. "
                "Merge those goods (`merge`)."
            )
        score, size, before, gain = self.score(at), np.inf, np.inf, 0.0
        anderson, rows, due = Anderson(), self.sample.weights.sum(), 0
        for iteration in range(self.patience or MAX_ITERATIONS):
            # The derivatives are the costly part: old ones serve while they make good progress.
            if iteration == due or size > max(1, before / 4) or gain > rows / 20:
                turn, due = inverse(self.guide(at, size)), iteration + 10
            size, before = float(score @ turn @ score), size
            if abs(size) < self.near or before <= abs(size) < 1e-9:
                return at, iteration
            for step in anderson.steps(score, turn):
                trial = self.position(at.parameters + step)
                # The linear iteration climbs no likelihood; it need only not run away.
                allowed = 1e-7 if self.ml else 1 + size
                if trial.log_likelihood > at.log_likelihood - allowed:
                    break
            else:
                break
            reached = self.score(trial)
            if abs(size) < self.reach:
                anderson.took(step, reached - score)
            at, score, gain = trial, reached, trial.log_likelihood - at.log_likelihood
        raise self.not_converged()

    def first_stage_effect(self, at: Position) -> Array:
        """How the score moves with the first stage's coefficients. Its residual is the last
        of the shifts."""
        effect = at.precision @ self.model.table(at.parameters)[-1]
        total = np.zeros(())
        for rows, part in at.parts:
            scores = part.scores(np.outer(self.sample.weights[rows], effect), full=self.ml)
            total = total + scores.T @ self.sample.instruments[rows]
        return self.model.basis.T @ total

    def scores(self, at: Position) -> Iterator[tuple[slice, Array]]:
        """Each household's part in the score, with what it adds through the first stage."""
        effect = self.first_stage_effect(at) if self.sample.first_stage else None
        for rows, part, pull in self.pulls(at):
            scores = part.scores(pull, full=self.ml) @ self.model.basis
            if effect is not None:
                scores += self.sample.first_stage_errors(rows) @ effect.T
            yield rows, scores

    def covariance(self, at: Position, errors: Errors) -> Array:
        information = self.information(at)
        if errors != "classical":
            return self.sample.design.sandwich(
                self.scores(at), information, lambda each: [self._within(at, rows) for rows in each]
            )
        same = self.ml and not np.ptp(self.sample.weights)
        middle = information.copy() if same else self.information(at, right=self.ml, power=2)
        if self.sample.first_stage:
            effect = self.first_stage_effect(at)
            middle += effect @ self.sample.first_stage_covariance() @ effect.T
        turn = inverse(information)
        return turn @ middle @ turn.T

    def parts_of(self, at: Position, rows: Index) -> list[tuple[Any, Block]]:
        """Of some rows, which are in order."""
        cuts = np.searchsorted(rows, [block.start for block, _ in at.parts])
        own = zip(at.parts, np.split(rows, cuts[1:]), strict=True)
        return [(held, part[held - block.start]) for (block, part), held in own if len(held)]

    def _within(self, at: Position, rows: Index) -> Array:
        return self.information(replace(at, parts=self.parts_of(at, rows)))
