"""Price errors that differ by good (Blow 2003, section 5), in a QUAIDS with symmetry."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from estimation.data.survey.prices import with_prices
from estimation.demand.almost_ideal import AlmostIdeal
from estimation.demand.almost_ideal_fit import System, fit_almost_ideal
from estimation.demand.equations import Position
from estimation.demand.fit import almost_ideal, check_sample
from estimation.demand.sample import DemandSample, Households
from estimation.demand.specification import Specification
from estimation.errors import FitError, MissingRoleError
from estimation.findings import warning
from estimation.inference.uncertain import (
    Uncertain,
    axes_of,
    delta_method,
    flat_direction,
    inverse,
)
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index, dummies
from estimation.progress import tracked
from estimation.result import long_table
from estimation.trends.regressors import Regressors

RATES = ["errors", "good", "rate", "se", "lower", "upper"]
RELATIVE = ["good", "by", "period", "error", "se", "lower", "upper"]
_ROUNDS = 60


@dataclass(frozen=True)
class Mismeasured:
    """True log prices are those of ``measured`` less ``years`` times a rate for each good.

    ``staged`` is the sample of the first stage, which has the trend among its regressors.
    """

    given: Regressors
    measured: DemandSample
    staged: DemandSample
    years: Array

    @classmethod
    def of(cls, given: Regressors) -> "Mismeasured":
        series = given.series
        survey, prices = with_prices(series.survey, "An error for each good")
        if survey.residual:
            raise MissingRoleError(
                "An error for each good needs a price for the whole budget, and the goods do not "
                "add up to the total. Add the missing goods."
            )
        logs, years = np.log(prices[survey.rows]), series.years[series.period]
        logs -= weighted.mean(logs[years == 0], survey.weights[years == 0])
        at = Households(np.log(survey.total), logs, given.traits[:, 1:], 0 * logs)
        shares = survey.shares / survey.shares.sum(axis=1, keepdims=True)
        measured = DemandSample(
            at, shares, survey.weights / survey.weights.mean(), None, survey.design
        )
        check_sample(measured, Specification())
        income = None if series.log_income is None else series.log_income + series.log_level
        trended = replace(at, traits=np.column_stack([at.traits, years]))
        return cls(given, measured, replace(measured, households=trended, log_income=income), years)

    @cached_property
    def model(self) -> AlmostIdeal:
        real = self.measured.real_log_total(np.zeros_like(self.measured.mean_shares))
        settings = Specification(alpha0=float(self.given.series.means(real)[0]))
        return almost_ideal(self.measured, settings, self.staged.control.shape[1])

    def system(self, rates: Array) -> System:
        at = self.measured.households
        true = replace(
            self.measured, households=at.facing(at.log_prices - np.outer(self.years, rates))
        )
        return System(self.model, true, self.staged.control, True)

    def _derivatives(self, system: System, at: Position, basis: Array) -> Iterator[Array]:
        """Of the shares in the free rates, (n, G, M) for each block of rows."""
        for rows, _ in at.parts:
            response = self.model.respond(at.parameters, system.sample.households[rows])
            pairs = sum(
                left[:, :, None] * (right @ basis)[:, None] for left, right in response.pairs
            )
            yield (pairs - response.fixed @ basis) * self.years[rows, None, None]

    def _moments(self, system: System, at: Position, basis: Array) -> tuple[Array, Array]:
        """The information of coefficients and rates together, and the rates' score."""
        mixed, own, score = np.zeros(()), np.zeros(()), np.zeros(())
        for (rows, part, pull), moves in zip(
            system.pulls(at), self._derivatives(system, at, basis), strict=True
        ):
            pulled = at.precision @ moves * system.sample.weights[rows, None, None]
            mixed = mixed + [part.score(one, full=True) for one in pulled.transpose(2, 0, 1)]
            own = own + np.tensordot(moves, pulled, ([0, 1], [0, 1]))
            score = score + np.tensordot(pull, moves)
        mixed = mixed @ self.model.basis
        return np.block([[system.information(at), mixed.T], [mixed, own]]), score

    def rates(self, basis: Array, start: Array) -> tuple[Array, Array]:
        """Log errors a year in the span of ``basis`` (G, M), from (5.4), and their covariance."""
        rates, system, free = start, self.system(start), basis.shape[1]
        at = system.solve(system.linear_start())[0]
        for _ in tracked(range(_ROUNDS), "Errors by good, round"):
            information, score = self._moments(system, at, basis)
            if flat_direction(information) is not None:
                raise FitError(
                    "The prices follow the trend too closely to tell their errors from their "
                    "effects. Merge goods (`merge`)."
                )
            turn = inverse(information)
            step = turn[:, -free:] @ score
            if step[-free:] @ score < 1e-6:
                within = partial(self._within, system, at, basis)
                whole = self.measured.design.sandwich(
                    self._scores(system, at, basis), information, within
                )
                return rates, basis @ whole[-free:, -free:] @ basis.T
            for size in 0.5 ** np.arange(12):
                moved = rates + size * basis @ step[-free:]
                system = self.system(moved)
                trial = system.solve(at.parameters + size * step[:-free])[0]
                if trial.log_likelihood > at.log_likelihood - 1e-7:
                    break
            rates, at = moved, trial
        raise FitError("The fit did not converge: the data say too little about each good's error.")

    def _within(
        self, system: System, at: Position, basis: Array, members: list[Index]
    ) -> list[Array]:
        """The information of each set of rows."""
        found = []
        for rows in members:
            weights = np.zeros(len(system.sample))
            weights[rows] = system.sample.weights[rows]
            own = replace(system, sample=replace(system.sample, weights=weights))
            found.append(self._moments(own, at, basis)[0])
        return found

    def _scores(self, system: System, at: Position, basis: Array) -> Iterator[tuple[slice, Array]]:
        def each(vectors: list[Array]) -> Iterator[tuple[slice, Array]]:
            pieces = zip(at.parts, vectors, self._derivatives(system, at, basis), strict=True)
            for (rows, part), vector, moves in pieces:
                own = part.scores(vector, full=True) @ self.model.basis
                yield rows, np.hstack([own, (vector[:, None] @ moves)[:, 0]])

        staged, effect = self.staged, None
        if staged.first_stage:
            pull = at.precision @ self.model.table(at.parameters)[-1]
            pulls = [np.outer(staged.weights[rows], pull) for rows, _ in at.parts]
            effect = np.sum(
                [scores.T @ staged.instruments[rows] for rows, scores in each(pulls)], axis=0
            )
        for rows, scores in each([pull for *_, pull in system.pulls(at)]):
            yield (
                rows,
                scores if effect is None else scores + staged.first_stage_errors(rows) @ effect.T,
            )

    def relative(self, base: int, good: int, level: Uncertain) -> Uncertain:
        """Log errors (T, G - 1) over that of ``good``, from (5.2): minus Gamma^-1 times the
        period effects. The price index is first corrected by the yearly error ``level``."""
        series, free = self.given.series, self.model.goods - 1
        shifts = np.hstack([dummies(series.period), self.staged.control])
        model = replace(self.model, shifts=shifts.shape[1])
        true = self.system(np.full(model.goods, level.estimate)).sample
        try:
            found = fit_almost_ideal(System(model, true, shifts, True), "robust")
        except FitError:
            raise FitError(
                "They need relative prices that differ within periods, as between regions."
            ) from None

        turn = np.delete(np.eye(free, free + 1) - np.eye(free, free + 1)[:, [good]], good, axis=1)

        def errors(batch: Array) -> Array:
            table = model.table(batch)[..., :free]
            effects = table[:, model.rows["shift"]][:, : len(series.years) - 1]
            effects = np.concatenate([0 * effects[:, :1], effects], axis=1)
            return (
                (effects[:, [base]] - effects)
                @ np.linalg.inv(table[:, model.rows["gamma"]][:, :free])
                @ turn
            )

        own = delta_method(errors, found.parameters, axes_of(found.covariance), level.law)
        slope = weighted.mean(model.terms(found.parameters, true.households).slope, true.weights)
        gamma = model.table(found.parameters)[model.rows["gamma"]][:free, :free]
        carried = np.outer(
            series.years - series.years[base], np.linalg.solve(gamma, slope[:free]) @ turn
        )
        return Uncertain(own.estimate, np.hypot(own.se, carried * level.se), law=own.law)


def errors_by_good(given: Regressors, base: int) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    problem, goods = Mismeasured.of(given), given.series.survey.goods
    size, shares = len(goods), problem.measured.mean_shares
    with np.errstate(over="ignore", invalid="ignore"):
        equal, spread = problem.rates(np.ones((size, 1)), np.zeros(size))
        rates, covariance = problem.rates(np.eye(size), equal)
    logs = problem.measured.design.uncertain(
        np.r_[rates, shares @ rates, equal[0]],
        np.r_[np.diag(covariance), shares @ covariance @ shares, spread[0, 0]],
    )
    kinds = ["by good"] * size + ["average", "equal"]
    table = pd.DataFrame({"errors": kinds, "good": [*goods, "", ""], **in_levels(logs, "rate")})
    notes = []
    if np.abs(rates).max() > 0.1 or logs.se.max() > 0.05:
        notes.append(
            warning(
                "implausible-value",
                "Some goods' errors are above 10% a year, or very uncertain. They more likely show "
                "drifts in tastes, or too little variation in prices.",
            )
        )
    largest = int(shares.argmax())
    try:
        relative = problem.relative(base, largest, logs[size])
    except FitError as error:
        return (
            table,
            pd.DataFrame(columns=RELATIVE),
            [*notes, f"There are no relative errors by period. {error}"],
        )
    axes = {
        "period": given.series.periods,
        "good": np.delete(goods, largest),
        "by": [goods[largest]],
    }
    return table, long_table(axes, **in_levels(relative, "error"))[RELATIVE], notes


def in_levels(logs: Uncertain, name: str) -> dict[str, Array]:
    """The delta method's error, and limits taken in logs so that they stay above zero."""
    level, lower, upper = np.exp(np.clip([logs.estimate, logs.lower, logs.upper], -500, 500))
    return {name: level, "se": level * logs.se, "lower": lower, "upper": upper}
