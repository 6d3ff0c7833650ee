"""The share equations of LA-AIDS, AIDS and QUAIDS (Blow 2003, equation 3.4)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import linalg

from estimation.demand.sample import DemandSample, Households, Response
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.numerics.columns import dot, times, with_constant

Restriction = Literal["none", "homogeneity", "symmetry"]
PriceIndex = Literal["stone", "laspeyres", "tornqvist"]


@dataclass(frozen=True)
class LinearIndex:
    """ln P = w0'p0 + (own w + (1 - own) w0)'(p - p0), with w the household's own shares."""

    own: float
    shares: Array
    log_prices: Array

    @classmethod
    def of(cls, name: PriceIndex, sample: DemandSample) -> "LinearIndex":
        base = weighted.mean(sample.households.log_prices, sample.weights)
        own = {"stone": 1.0, "laspeyres": 0.0, "tornqvist": 0.5}[name]
        return cls(own, sample.mean_shares, base * (name != "stone"))

    def basket(self, shares: Array) -> Array:
        return self.own * shares + (1 - self.own) * self.shares

    def value(self, log_prices: Array, shares: Array) -> Array:
        moved = log_prices - self.log_prices
        return self.shares @ self.log_prices + (self.basket(shares) * moved).sum(axis=-1)


@dataclass(frozen=True)
class Terms:
    """Each household's alpha, beta and lambda (..., n, G), ln(x / a) and 1 / b (..., n, 1).

    ``gamma`` has a row for each price and a column for each good.
    """

    alpha: Array
    gamma: Array
    beta: Array
    curvature: Array
    real: Array
    shrink: Array

    @property
    def bend(self) -> Array:
        return self.curvature * (self.real**2 * self.shrink)

    @property
    def slope(self) -> Array:
        return self.beta + self.curvature * (2 * self.real * self.shrink)

    def shares(self, log_prices: Array) -> Array:
        return self.alpha + times(log_prices, self.gamma) + self.beta * self.real + self.bend


@dataclass(frozen=True)
class AlmostIdeal:
    """Coefficients form a table with a column for each good. Its rows are Ray's ``scales``,
    which are the same for all goods, alpha's terms, the prices, beta's, lambda's, and ``shifts``
    that enter no price index.

    ``sizes`` counts the terms of alpha, beta and lambda: a constant, then demographics. Without
    ``index`` the price index is the translog.

    With a mark for each good that is ``censored``, these are the latent shares of ``Censored``.
    They need not add up, and a last row has the deltas.
    """

    goods: int
    sizes: tuple[int, int, int]
    shifts: int
    restrict: Restriction
    alpha0: float
    index: LinearIndex | None
    scales: int = 0
    censored: tuple[bool, ...] = ()

    @cached_property
    def rows(self) -> dict[str, slice]:
        alpha, beta, curvature = self.sizes
        ends = np.cumsum(
            [0, self.scales, alpha, self.goods, beta, curvature, self.shifts, bool(self.censored)]
        ).tolist()
        names = ("scale", "alpha", "gamma", "beta", "lambda", "shift", "delta")
        return {name: slice(ends[i], ends[i + 1]) for i, name in enumerate(names)}

    @cached_property
    def basis(self) -> Array:
        """Maps the free parameters to the flattened table, so that the restrictions hold."""
        adding = adding_up(self.goods)
        turn = np.eye(self.goods) if self.restrict == "none" else adding
        prices = price_effects(turn, self.goods, self.restrict)
        usual = np.eye(self.goods) if self.censored else adding
        alpha, beta, curvature = self.sizes
        return linalg.block_diag(
            *[np.ones((self.goods, 1))] * self.scales,
            *[usual] * alpha,
            prices,
            usual,
            *[adding] * (beta - 1),
            *[usual] * curvature,
            *[usual] * self.shifts,
            *([usual[:, list(self.censored)]] if self.censored else []),
        )

    def table(self, parameters: Array) -> Array:
        table = (parameters @ self.basis.T).reshape(*parameters.shape[:-1], -1, self.goods)
        table[..., self.scales, -1] += not self.censored
        return table

    def parameters(self, coefficients: Mapping[str, Array]) -> Array:
        """The free parameters nearest to a like model's coefficients. What that lacks is zero."""
        origin = self.table(np.zeros(self.basis.shape[1]))
        table = np.zeros_like(origin)
        for name, rows in self.rows.items():
            known = coefficients["rho" if name == "shift" else name]
            if len(known) == len(table[rows]):
                table[rows] = known.T if name == "gamma" else known
        return np.linalg.solve(self.basis.T @ self.basis, self.basis.T @ (table - origin).ravel())

    def scale(self, table: Array, traits: Array) -> Array:
        """Ray's 1 + rho'z, (..., n, 1)."""
        return 1 + traits @ table[..., self.rows["scale"], :1]

    def deflated(self, table: Array, at: Households, shares: Array | None) -> tuple[Array, Array]:
        """ln(x / a) and 1 / b. Only a linear index needs ``shares``."""
        prices, total = at.log_prices, at.log_total[..., None]
        if self.scales:
            total = total - np.log(self.scale(table, at.traits))
        if self.index is not None:
            assert shares is not None
            real = total - self.index.value(prices, shares)[..., None]
            return real, np.ones_like(real)
        priced = times(prices, table[..., : self.rows["beta"].stop, :].mT)
        in_a, in_b = (
            own[..., :1] + dot(own[..., 1:], at.traits[..., : own.shape[-1] - 1])
            for own in (priced[..., self.rows["alpha"]], priced[..., self.rows["beta"]])
        )
        in_a = in_a + dot(priced[..., self.rows["gamma"]], prices) / 2
        return total - self.alpha0 - in_a, np.exp(-in_b)

    def terms(self, parameters: Array, at: Households, shares: Array | None = None) -> Terms:
        """A linear index uses ``shares``, or else those that solve it and the model together."""
        table, prices = self.table(parameters), at.log_prices
        traits = with_constant(at.traits)
        alpha, beta, curvature = (
            times(traits[..., :size], table[..., self.rows[name], :])
            for name, size in zip(("alpha", "beta", "lambda"), self.sizes, strict=True)
        )
        gamma = table[..., self.rows["gamma"], :]
        if self.index is None or shares is not None:
            return Terms(alpha, gamma, beta, curvature, *self.deflated(table, at, shares))
        real, shrink = self.deflated(table, at, alpha + prices @ gamma)
        real = real / (1 + self.index.own * dot(beta, prices - self.index.log_prices))
        return Terms(alpha, gamma, beta, curvature, real, shrink)

    def respond(
        self, parameters: Array, at: Households, shares: Array | None = None, exact: bool = True
    ) -> Response:
        """The textbook's formulas (not ``exact``) hold the shares in a linear index fixed, and
        take gamma in the translog to be symmetric."""
        terms, prices = self.terms(parameters, at, shares), at.log_prices
        shares = terms.shares(prices) if shares is None else shares
        slope, turned = terms.slope, np.swapaxes(terms.gamma, -1, -2)
        if self.index is None:
            gamma = (terms.gamma + turned) / 2 if exact else terms.gamma
            basket = terms.alpha + times(prices, gamma)
        else:
            moved = exact * self.index.own * (prices - self.index.log_prices)
            basket = self.index.basket(shares) + moved @ turned
            slope = slope / (1 + dot(slope, moved))
        pairs = [(slope, basket), (terms.bend, terms.beta)]
        return Response(shares, slope, turned, np.zeros_like(slope), pairs)

    def log_cost(self, parameters: Array, at: Households, log_prices: Array) -> Array:
        old, new = self.terms(parameters, at), self.terms(parameters, at.facing(log_prices))
        utility = old.real * old.shrink
        utility = utility / (1 + utility * dot(old.curvature, at.log_prices - log_prices))
        return at.log_total + (utility / new.shrink - new.real)[..., 0]

    def fitted(self, parameters: Array, at: Households, shares: Array, control: Array) -> Array:
        shifted = times(control, self.table(parameters)[..., self.rows["shift"], :])
        return self.terms(parameters, at, shares).shares(at.log_prices) + shifted

    def coefficients(self, parameters: Array) -> dict[str, Array]:
        table = self.table(parameters)
        found = {name: table[..., rows, :] for name, rows in self.rows.items()}
        found["gamma"], found["scale"] = found["gamma"].mT, found["scale"][..., :1]
        shown = ("alpha", "gamma", "beta", "lambda", "scale", "delta")
        return {name: found[name] for name in shown} | {"rho": found["shift"]}


def adding_up(goods: int) -> Array:
    """Maps values for all goods but the last to ones that sum to zero."""
    return np.vstack([np.eye(goods - 1), -np.ones(goods - 1)])


def price_effects(turn: Array, goods: int, restrict: Restriction) -> Array:
    """The basis of a table's rows for prices. ``turn`` maps the free rows to those."""
    basis, free = np.kron(turn, adding_up(goods)), goods - 1
    if restrict != "symmetry":
        return basis
    i, j = np.triu_indices(free)
    return basis[:, i * free + j] + basis[:, j * free + i] * (i != j)
