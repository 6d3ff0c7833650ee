"""The linear expenditure system and its likelihood (Lee, equations 4, 8 and 15 to 17)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from estimation.demand.sample import (
    DemandSample,
    Households,
    Response,
)
from estimation.inference.uncertain import inverse
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.numerics.columns import with_constant

Variance = Literal["free", "free-shares", "constant", "quantity", "quantity-squared"]
# A variance cannot follow a fitted share below this part of the good's mean share.
FLOOR = 0.01
POWERS = {"constant": 0, "quantity": 1, "quantity-squared": 2}


@dataclass(frozen=True)
class LinearExpenditure:
    """Coefficients form a table with a column for each good. Its rows are the marginal shares,
    subsistence's constant and ``traits``, its ``shifts``, and with ``habit`` its slope in past
    quantities. Under Pollak and Wales's ``variance`` a last row has the logs of the variances.
    """

    goods: int
    traits: int
    shifts: int
    habit: bool
    variance: Variance

    def table(self, parameters: Array) -> Array:
        first, rest = np.split(parameters, [self.goods - 1], axis=-1)
        flat = np.concatenate([first, 1 - first.sum(axis=-1, keepdims=True), rest], axis=-1)
        return flat.reshape(*parameters.shape[:-1], -1, self.goods)

    def subsistence(self, parameters: Array, at: Households) -> Array:
        table = self.table(parameters)
        needs = with_constant(at.traits) @ table[..., 1 : 2 + self.traits, :]
        row = 2 + self.traits + self.shifts
        return needs + at.habits * table[..., row : row + 1, :] if self.habit else needs

    def respond(
        self, parameters: Array, at: Households, shares: Array | None = None, exact: bool = True
    ) -> Response:
        """Always exact, and at fitted shares: at others, homogeneity would fail."""
        committed = self.subsistence(parameters, at)
        committed = committed * np.exp(at.log_prices - at.log_total[..., None])
        marginal = np.broadcast_to(self.table(parameters)[..., :1, :], committed.shape)
        fitted = committed + marginal * (1 - committed.sum(axis=-1, keepdims=True))
        return Response(fitted, marginal - fitted, np.zeros(()), committed, [(marginal, committed)])

    def log_cost(self, parameters: Array, at: Households, log_prices: Array) -> Array:
        needs, marginal = self.subsistence(parameters, at), self.table(parameters)[..., :1, :]
        spare = np.exp(at.log_total) - (needs * np.exp(at.log_prices)).sum(axis=-1)
        dearer = np.exp((marginal * (log_prices - at.log_prices)).sum(axis=-1))
        return np.log((needs * np.exp(log_prices)).sum(axis=-1) + spare * dearer)

    def fitted(self, parameters: Array, at: Households, shares: Array, control: Array) -> Array:
        found = self.coefficients(parameters)
        shift = control @ found["rho"] * np.exp(at.log_prices - at.log_total[:, None])
        moved = shift - shift.sum(axis=-1, keepdims=True) * found["marginal_share"]
        return self.respond(parameters, at).shares + moved

    def coefficients(self, parameters: Array) -> dict[str, Array]:
        ends = np.cumsum([1, 1 + self.traits, self.shifts, self.habit])
        *parts, log_variances = np.split(self.table(parameters), ends, axis=-2)
        names = ("marginal_share", "subsistence", "rho", "habit", "sigma")
        return dict(zip(names, [*parts, np.exp(log_variances / 2)], strict=True))


@dataclass(frozen=True)
class Likelihood:
    """The density of all spendings but one, so that every variant is on the same scale."""

    model: LinearExpenditure
    sample: DemandSample
    control: Array

    @cached_property
    def _data(self) -> tuple[Array, Array, Array, Array]:
        at = self.sample.households
        total = np.exp(at.log_total)
        design = np.hstack([with_constant(at.traits), self.control])
        return total, np.exp(at.log_prices), self.sample.shares * total[:, None], design

    @cached_property
    def _floor(self) -> Array:
        return FLOOR * np.outer(self._data[0], self.sample.mean_shares)

    @cached_property
    def _price_factor(self) -> Array:
        """Turns a variance in quantities into one in spending."""
        return self._data[1] ** (2 - POWERS[self.model.variance])

    def pieces(self, parameters: Array) -> tuple[float, list[Array]]:
        """The value, and weighted derivatives (n, G) in marginal shares, subsistence and, if
        there are any, log variances."""
        model, weights = self.model, self.sample.weights[:, None]
        total, prices, spending, design = self._data
        table = model.table(parameters)
        marginal, needs = table[0], design @ table[1 : 1 + design.shape[1]]
        if model.habit:
            needs += self.sample.households.habits * table[1 + design.shape[1]]
        committed = needs * prices
        spare = (total - committed.sum(axis=1))[:, None]
        fitted = committed + spare * marginal
        errors, power = spending - fitted, POWERS.get(model.variance)
        if power is None:
            value, pull = self._free(errors)
            direct, extra = np.zeros(()), []
        else:
            level, rate = _floored(fitted, self._floor) if power else (fitted, 0.0)
            spread = np.exp(table[-1]) * self._price_factor * (level**power if power else 1)
            value, pull, direct, by_spread = _pollak_wales(errors, marginal, spread, weights)
            pull = pull + power * by_spread * rate
            extra = [by_spread * weights]
        pull = pull * weights
        by_needs = prices * (pull - (pull @ marginal)[:, None])
        return value, [pull * spare + direct * weights, by_needs, *extra]

    def _free(self, errors: Array) -> tuple[float, Array]:
        """Barten's: the covariance is concentrated out."""
        total, weights = self._data[0], self.sample.weights
        unit = total if self.model.variance == "free-shares" else np.full_like(total, total.mean())
        scaled = errors[:, :-1] / unit[:, None]
        covariance = (scaled.T * weights) @ scaled / len(scaled)
        covariance += 1e-16 * np.eye(len(covariance))
        spread = np.linalg.slogdet(2 * np.pi * np.e * covariance)[1]
        value = -len(scaled) / 2 * spread - scaled.shape[1] * weights @ np.log(unit)
        pull = scaled @ inverse(covariance) / unit[:, None]
        return value, np.column_stack([pull, np.zeros(len(pull))])

    def __call__(self, parameters: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            try:
                value, pieces = self.pieces(parameters)
            except np.linalg.LinAlgError:
                value = -np.inf
        if not np.isfinite(value):
            return -np.inf, parameters
        by_marginal, by_needs, *extra = pieces
        first = by_marginal.sum(axis=0)
        habit = [by_needs * self.sample.households.habits] * self.model.habit
        rest = [(self._data[3].T @ by_needs).ravel(), *(part.sum(axis=0) for part in habit + extra)]
        return value, np.concatenate([first[:-1] - first[-1], *rest])

    def scores(self, pieces: list[Array], rows: slice | Index) -> Array:
        by_marginal, by_needs, *extra = (piece[rows] for piece in pieces)
        columns = [by_needs * term[:, None] for term in self._data[3][rows].T]
        columns += [by_needs * self.sample.households.habits[rows]] * self.model.habit
        return np.hstack([by_marginal[:, :-1] - by_marginal[:, -1:], *columns, *extra])

    def start(self) -> Array:
        """Fixed shares, which keep every fitted quantity above zero."""
        model, sample = self.model, self.sample
        total, prices, spending, design = self._data
        rows = [sample.mean_shares[:-1], np.zeros(model.goods * (design.shape[1] + model.habit))]
        if (power := POWERS.get(model.variance)) is not None:
            fitted = np.outer(total, sample.mean_shares)
            squares = ((spending - fitted) / prices) ** 2 / (fitted / prices) ** power
            rows.append(np.log(weighted.mean(squares, sample.weights)))
        return np.concatenate(rows)


def _floored(fitted: Array, floor: Array) -> tuple[Array, Array]:
    """``fitted``, bent smoothly below ``floor`` to half of it; and the derivative of its log."""
    low = fitted < floor
    if not low.any():
        return fitted, 1 / fitted
    part = (fitted / floor).clip(0, 1)
    level = np.where(low, floor * (1 + part**2) / 2, fitted)
    return level, part / level


def _pollak_wales(
    errors: Array, marginal: Array, spread: Array, weights: Array
) -> tuple[float, Array, Array, Array]:
    """Spending errors (I - a 1') u, with u independent of variances ``spread``.

    The covariance of all but one has the determinant prod(spread) sum(a^2 / spread), and the
    quadratic form is the least sum of u^2 / spread that gives these errors. Returns the value,
    and derivatives in fitted spending, in a directly, and in log spread.
    """
    lean = marginal / spread
    mass = (lean @ marginal)[:, None]
    common = np.einsum("ng,ng->n", errors, lean)[:, None] / mass
    own = errors - common * marginal
    pull = own / spread
    squares = own * pull
    each = (np.log(2 * np.pi * spread) + squares).sum(axis=1) + np.log(mass[:, 0] / (2 * np.pi))
    by_spread = (squares + lean * marginal / mass - 1) / 2
    return -float(weights[:, 0] @ each) / 2, pull, common * pull - lean / mass, by_spread
