"""Lewbel and Pendakur's (2009) exact affine Stone index system."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import linalg

from estimation.demand.almost_ideal import Restriction, adding_up, price_effects
from estimation.demand.sample import Households, Response
from estimation.numerics.arrays import Array
from estimation.numerics.columns import dot, with_constant

Interaction = Literal["y*prices", "y*demographics", "prices*demographics"]
MAX_DEGREE = 6


@dataclass(frozen=True)
class _Curves:
    """Some households' shares as polynomials in utility y, with the ``powers``' coefficients. The
    scalar ``level`` is p'A(z)p / 2, and ``lean`` is 1 - p'Bp / 2."""

    powers: list[Array]
    level: Array
    lean: Array


def _polynomial(powers: list[Array], y: Array) -> tuple[Array, Array]:
    """Its value and its derivative."""
    value, slope = powers[-1], 0 * powers[-1]
    for coefficient in powers[-2::-1]:
        value, slope = value * y + coefficient, slope * y + value
    return value, slope


@dataclass(frozen=True)
class Easi:
    """Coefficients form a table with a column for each good, and a row for each ``regressors``.

    Utility is counted from ``centre``, which keeps its powers apart and changes no result.
    """

    goods: int
    degree: int
    traits: int
    interactions: tuple[Interaction, ...]
    shifts: int
    restrict: Restriction
    centre: float

    @cached_property
    def _turn(self) -> Array:
        """Under homogeneity, prices enter less the last good's."""
        return np.eye(self.goods) if self.restrict == "none" else adding_up(self.goods)

    @cached_property
    def _sizes(self) -> dict[str, int]:
        """The rows of the table, and for the prices' matrices their numbers."""
        return {
            "powers": self.degree + 1,
            "z": self.traits,
            "yz": self.traits * ("y*demographics" in self.interactions),
            "A": 1,
            "B": int("y*prices" in self.interactions),
            "Az": self.traits * ("prices*demographics" in self.interactions),
            "shift": self.shifts,
        }

    @cached_property
    def basis(self) -> Array:
        prices = price_effects(np.eye(self._turn.shape[1]), self.goods, self.restrict)
        each = (
            [prices if name[0] in "AB" else adding_up(self.goods)] * size
            for name, size in self._sizes.items()
        )
        return linalg.block_diag(*(block for blocks in each for block in blocks))

    def table(self, parameters: Array) -> Array:
        table = (parameters @ self.basis.T).reshape(*parameters.shape[:-1], -1, self.goods)
        table[..., 0, -1] += 1
        return table

    def _parts(self, parameters: Array) -> dict[str, Array]:
        """Matrices come as (..., count, price, good)."""
        table, found, start = self.table(parameters), {}, 0
        for name, size in self._sizes.items():
            each = self._turn.shape[1] if name[0] in "AB" else 1
            rows = table[..., start : start + size * each, :]
            if name[0] in "AB":
                rows = self._turn @ rows.reshape(*rows.shape[:-2], size, each, self.goods)
            found[name], start = rows, start + size * each
        return found

    def regressors(self, y: Array, at: Households, control: Array) -> Array:
        """``y`` is (n, 1)."""
        sizes, relative = self._sizes, at.log_prices @ self._turn
        by = [np.ones_like(y), *[y] * sizes["B"], *at.traits.T[: sizes["Az"], :, None]]
        powers = np.vander(y[:, 0], self.degree + 1, increasing=True)
        mixed = y * at.traits[:, : sizes["yz"]]
        return np.hstack([powers, at.traits, mixed, *(own * relative for own in by), control])

    def _matrices(self, parts: dict[str, Array], at: Households) -> list[tuple[Array, Array]]:
        """A(z), as factors (..., n, 1) and matrices."""
        both = np.concatenate([parts["A"], parts["Az"]], axis=-3)
        traits = with_constant(at.traits)
        return [(traits[..., i, None], both[..., i, :, :]) for i in range(both.shape[-3])]

    def _curves(self, parts: dict[str, Array], at: Households) -> _Curves:
        prices = at.log_prices
        fixed = sum(factor * (prices @ matrix) for factor, matrix in self._matrices(parts, at))
        moving = prices @ parts["B"].sum(axis=-3)
        powers = np.split(parts["powers"], self.degree + 1, axis=-2)
        powers[0] = powers[0] + at.traits @ parts["z"] + fixed
        powers[0] = powers[0] if at.tastes is None else powers[0] + at.tastes
        powers[1] = powers[1] + at.traits[..., : self._sizes["yz"]] @ parts["yz"] + moving
        return _Curves(powers, dot(np.asarray(fixed), prices) / 2, 1 - dot(moving, prices) / 2)

    def utility(self, parameters: Array, at: Households, shares: Array) -> Array:
        """Of households with these shares, (..., n, 1)."""
        curves = self._curves(self._parts(parameters), at)
        real = at.log_total[..., None] - self.centre - dot(shares, at.log_prices)
        return (real + curves.level) / curves.lean

    def _solved(self, curves: _Curves, at: Households) -> tuple[Array, Array]:
        """The y at which the cost is the total, and the log cost's slope there. NaN if none."""
        cost = [dot(own, at.log_prices) for own in curves.powers]
        cost[0] = cost[0] - curves.level + self.centre - at.log_total[..., None]
        cost[1] = cost[1] + curves.lean
        y = -cost[0] / cost[1]
        for _ in range(50):
            gap, slope = _polynomial(cost, y)
            y = y - gap / slope
            if not (unsettled := ~(abs(gap) < 1e-10)).any():
                break
        return np.where(unsettled, np.nan, y), _polynomial(cost, y)[1]

    def _state(
        self, parameters: Array, at: Households
    ) -> tuple[Array, Array, list[tuple[Array, Array]]]:
        """Shares, their slopes in log total, and A(z) + B y as in ``_matrices``."""
        parts = self._parts(parameters)
        curves = self._curves(parts, at)
        y, steepness = self._solved(curves, at)
        shares, slopes = _polynomial(curves.powers, y)
        moving = [(y, parts["B"][..., 0, :, :])] if self._sizes["B"] else []
        return shares, slopes / steepness, self._matrices(parts, at) + moving

    def respond(
        self, parameters: Array, at: Households, shares: Array | None = None, exact: bool = True
    ) -> Response:
        """Always exact, and at fitted shares."""
        shares, slopes, matrices = self._state(parameters, at)
        basket = shares
        if self.restrict != "symmetry":
            basket = shares + sum(f * (at.log_prices @ (m.mT - m)) for f, m in matrices) / 2
        varying = [(factor, matrix.mT) for factor, matrix in matrices]
        return Response(
            shares, slopes, np.zeros(()), np.zeros_like(shares), [(slopes, basket)], varying
        )

    def log_cost(self, parameters: Array, at: Households, log_prices: Array) -> Array:
        """The log cost function is quadratic in log prices."""
        shares, _, matrices = self._state(parameters, at)
        change = log_prices - at.log_prices
        midway = shares + sum(factor * (change @ matrix) for factor, matrix in matrices) / 2
        return at.log_total + dot(midway, change)[..., 0]

    def fitted(self, parameters: Array, at: Households, shares: Array, control: Array) -> Array:
        parts, y = self._parts(parameters), self.utility(parameters, at, shares)
        return _polynomial(self._curves(parts, at).powers, y)[0] + control @ parts["shift"]

    def coefficients(self, parameters: Array) -> dict[str, Array]:
        """With y counted from zero. ``beta`` is that of y, and ``beta2`` that of its square."""
        parts, degrees = self._parts(parameters), range(self.degree + 1)
        expand = [
            [math.comb(s, r) * (-self.centre) ** max(s - r, 0) for s in degrees] for r in degrees
        ]
        first, second, *higher = np.split(np.array(expand) @ parts["powers"], len(expand), axis=-2)
        levels = parts["z"] - self.centre * parts["yz"] if self._sizes["yz"] else parts["z"]
        return {
            "alpha": np.concatenate([first, levels], axis=-2),
            "beta": np.concatenate([second, parts["yz"]], axis=-2),
            **{f"beta{power}": own for power, own in enumerate(higher, 2)},
            "gamma": (parts["A"].sum(axis=-3) - self.centre * parts["B"].sum(axis=-3)).mT,
            "gamma_y": parts["B"].mT,
            "gamma_z": parts["Az"].mT,
            "rho": parts["shift"],
        }
