"""Errors in the price index, read from the drift of one Engel curve (Blow 2003, 3.3 and 3.5).

    w = alpha + gamma r + beta y + lambda y^2 / b,    y = ln(x / index) + ln e,

where r is the log relative price, and e the measured over the true price level.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from estimation.errors import FitError, MissingRoleError
from estimation.inference.design import Design
from estimation.inference.uncertain import Uncertain, flat_direction, inverse
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index, Mask, blocks
from estimation.trends.regressors import Regressors

Model = Literal[1, 2, 3, 4, 5, 6, "hamilton"]
FEW_ROWS = 20
_FLAT = 3.0


@dataclass(frozen=True)
class BiasFit:
    """``log_error`` (T,) is zero in the first period, and has the covariance ``covariance``."""

    terms: list[str]
    coefficients: Uncertain
    log_error: Array
    covariance: Array

    def contrast(self, rows: Array) -> Uncertain:
        variance = np.einsum("...s,...s->...", rows @ self.covariance, rows)
        return Uncertain(
            rows @ self.log_error, np.sqrt(variance.clip(0)), law=self.coefficients.law
        )


@dataclass(frozen=True)
class _Slopes:
    """Derivatives in the coefficients, and ``slope`` for those in each period's error."""

    columns: Array
    slope: Array


@dataclass(frozen=True)
class _Equation:
    """``slopes`` and ``bends`` mark the ``traits`` in beta and lambda. ``time`` (T, M) turns the
    last parameters into log errors. ``gamma`` is None where it is estimated."""

    share: Array
    weights: Array
    period: Index
    time: Array
    price: Array
    gamma: float | None
    slopes: Mask
    bends: Mask
    translog: bool

    def split(self, parameters: Array) -> list[Array]:
        sizes = [len(self.slopes), self.gamma is None, self.slopes.sum(), self.bends.sum()]
        return np.split(parameters, np.cumsum(sizes))

    def at(self, parameters: Array, real: Array, traits: Array) -> tuple[Array, _Slopes]:
        """Fitted shares and their derivatives."""
        first, own, second, third, errors = self.split(parameters)
        slopes, bends = traits[:, self.slopes], traits[:, self.bends]
        alpha, beta, curvature = traits @ first, slopes @ second, bends @ third
        gamma = own[0] if self.gamma is None else self.gamma
        inside = self.price * self.translog
        y = real + (self.time @ errors)[self.period] - (alpha + gamma * inside / 2) * inside
        shrink = np.exp(-beta * inside)
        square = y**2 * shrink
        slope = beta + 2 * curvature * y * shrink
        columns = [
            traits * (1 - slope * inside)[:, None],
            *[self.price - slope * inside**2 / 2] * (self.gamma is None),
            slopes * (y - curvature * square * inside)[:, None],
            bends * square[:, None],
        ]
        fitted = alpha + gamma * self.price + beta * y + curvature * square
        return fitted, _Slopes(np.column_stack(columns), slope)

    def cross(self, left: _Slopes, right: _Slopes, weights: Array) -> Array:
        def by_period(slope: Array, columns: Array) -> Array:
            sums = weighted.sums_by(
                self.period, columns * (weights * slope)[:, None], len(self.time)
            )
            return self.time.T @ sums

        both = np.bincount(self.period, weights * left.slope * right.slope)
        return np.block(
            [
                [
                    (left.columns.T * weights) @ right.columns,
                    by_period(right.slope, left.columns).T,
                ],
                [by_period(left.slope, right.columns), (self.time.T * both) @ self.time],
            ]
        )

    def score(self, slopes: _Slopes, residuals: Array) -> Array:
        pull = self.weights * residuals
        return np.r_[
            pull @ slopes.columns, np.bincount(self.period, pull * slopes.slope) @ self.time
        ]


def fit_bias(given: Regressors, model: Model) -> BiasFit:
    """Nonlinear least squares. With instruments, the derivatives that weigh the residuals are
    taken at the first stage's predictions, which for model 2 is two-stage least squares."""
    series, number = given.series, 1 if model == "hamilton" else model
    share, real = series.share, series.log_real
    if model == "hamilton" and series.log_income is not None:
        share, real = share * np.exp(real - series.log_income), series.log_income
    if number >= 5:
        if series.log_prices is None:
            raise MissingRoleError(
                f"Model {model} needs the good's price, and it has none. Name it (`prices`), or "
                "choose one of models 1 to 4."
            )
        part = series.means(series.share)[series.period] * (number == 5)
        real = real + series.log_level - series.log_prices[:, 1] - part * given.price
    real = real - series.means(real)[0]
    constant = np.arange(len(given.terms)) == 0
    slopes = constant | (given.interacted & (number >= 4))
    equation = _Equation(
        share, series.survey.weights, series.period, given.time, given.price, given.gamma,
        slopes, slopes & (number >= 3), number == 6,
    )  # fmt: skip
    actual, design = (real, given.traits), series.survey.design
    predicted = given.predicted(real) if number >= 2 and given.instrumented else actual
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            parameters, covariance = _solve(
                equation, _start(equation, actual, predicted), actual, predicted, design
            )
    except np.linalg.LinAlgError:
        raise _not_converged() from None
    except FitError:
        if predicted is not actual and (weak := series.weak_instrument()):
            raise FitError(f"{weak[0]} Model 1 needs none.") from None
        raise
    terms = [*given.terms, *["log_relative_price"] * (given.gamma is None)]
    for name, marked in (("log_total", equation.slopes), ("log_total_sq", equation.bends)):
        terms += [f"{name}:{given.terms[i]}" if i else name for i in np.flatnonzero(marked)]
    size, time = len(terms), given.time
    coefficients = design.uncertain(parameters[:size], np.diag(covariance)[:size])
    return BiasFit(
        terms, coefficients, time @ parameters[size:], time @ covariance[size:, size:] @ time.T
    )


def _start(
    equation: _Equation, actual: tuple[Array, Array], predicted: tuple[Array, Array]
) -> Array:
    """From the linear model with additive period effects, which must have a clear slope."""
    constant = np.arange(len(equation.slopes)) == 0
    line = replace(equation, slopes=constant, bends=constant & False, translog=False)
    at = len(constant) + (line.gamma is None)
    zero, ones = np.zeros(at + 1 + line.time.shape[1]), np.ones(len(line.share))
    (fitted, right), (_, left) = (line.at(zero, *values) for values in (actual, predicted))
    left, right = _Slopes(left.columns, ones), _Slopes(right.columns, ones)
    if (
        len(ones) <= len(zero) + 1
        or flat_direction(line.cross(left, left, line.weights)) is not None
    ):
        raise FitError(
            "Spending or its instrument does not vary within periods, apart from the controls, so "
            "there is no Engel curve to read the bias from. Use several rows a period."
        )
    turn = inverse(line.cross(left, right, line.weights))
    found = turn @ line.score(left, line.share - fitted)
    residuals = line.share - fitted - right.columns @ found[: at + 1]
    residuals -= (line.time @ found[at + 1 :])[line.period]
    spread = np.sqrt(turn[at] @ line.cross(left, left, (line.weights * residuals) ** 2) @ turn[at])
    if abs(found[at]) <= max(_FLAT * spread, 1e-9):
        raise FitError(
            f"The Engel curve is flat: its slope is {found[at]:.2g}, with a standard error of "
            f"{spread:.2g}. A drift in the share then says nothing of real spending. Choose a "
            "clear necessity or luxury, such as food (`good`)."
        )
    more = np.zeros(equation.slopes.sum() - 1 + equation.bends.sum())
    return np.r_[found[: at + 1], more, found[at + 1 :] / found[at]]


def _solve(
    equation: _Equation,
    parameters: Array,
    actual: tuple[Array, Array],
    predicted: tuple[Array, Array],
    design: Design,
) -> tuple[Array, Array]:
    weights = equation.weights
    fitted, right = equation.at(parameters, *actual)
    for iteration in range(200):
        left = right if predicted is actual else equation.at(parameters, *predicted)[1]
        residuals, bread = equation.share - fitted, equation.cross(left, right, weights)
        normal = bread if left is right else equation.cross(left, left, weights)
        if not iteration and flat_direction(normal) is not None:
            raise FitError(
                "The controls' interactions with spending are collinear. Interact fewer "
                "(`interact`), or choose one of models 1 to 3."
            )
        score, turn, metric = equation.score(left, residuals), inverse(bread), inverse(normal)
        size = score @ metric @ score
        if size < 1e-12 * max(float(weighted.mean(residuals**2, weights)), 1e-10):
            return parameters, _covariance(equation, left, right, residuals, design)
        for halvings in range(30):
            trial = parameters + turn @ score / 2**halvings
            fitted, right = equation.at(trial, *actual)
            left_over = equation.score(left, equation.share - fitted)
            if left_over @ metric @ left_over < size:
                break
        else:
            break
        parameters = trial
    raise _not_converged()


def _covariance(
    equation: _Equation, left: _Slopes, right: _Slopes, residuals: Array, design: Design
) -> Array:
    weights, period = equation.weights, equation.period
    information = equation.cross(left, right, weights)
    if design.independent:
        # A small period's own effect takes up its residuals, so it gets the usual variance.
        few = (np.bincount(period) < FEW_ROWS)[period]
        residuals = np.where(few, np.sqrt(weighted.mean(residuals**2, weights)), residuals)

    def derivatives(slopes: _Slopes, rows: slice | Index) -> Array:
        by_period = equation.time[period[rows]] * slopes.slope[rows, None]
        return np.hstack([slopes.columns[rows], by_period])

    def within(members: list[Index]) -> list[Array]:
        return [(derivatives(left, r).T * weights[r]) @ derivatives(right, r) for r in members]

    size, errors = len(information), (weights * residuals)[:, None]
    scores = ((rows, derivatives(left, rows) * errors[rows]) for rows in blocks(len(period), size))
    return design.sandwich(scores, information, within, terms=min(size, len(period) - 1))


def _not_converged() -> FitError:
    return FitError(
        "The fit did not converge. That happens where the Engel curve turns within the data, so "
        "that a drift can be read in two ways. Choose a simpler model, or a trend (`trend`)."
    )
