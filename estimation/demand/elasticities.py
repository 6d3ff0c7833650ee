"""Elasticities at a point, or of the demand of several households together."""

from dataclasses import dataclass

import numpy as np

from estimation.demand.almost_ideal import adding_up
from estimation.demand.censored import Censored
from estimation.demand.fit import Fit
from estimation.demand.sample import Households, Response
from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import Array, Mask

__all__ = ["Elasticities"]


@dataclass(frozen=True)
class Elasticities:
    """``shares`` and ``expenditure`` are (G,). The others have a row for each good and a column
    for each price."""

    shares: Uncertain
    expenditure: Uncertain
    marshallian: Uncertain
    hicksian: Uncertain

    def __getitem__(self, point: int) -> "Elasticities":
        parts = (self.shares, self.expenditure, self.marshallian, self.hicksian)
        return Elasticities(*(part[point] for part in parts))


def _averaged(response: Response, money: Array) -> tuple[Array, Array, Array, Array]:
    """Shares and marginal shares (..., G, 1); and shares times the Marshallian and the Hicksian
    elasticities (..., G, G), of which the last is the Slutsky matrix.

    Households count by ``money``, so that these are of their summed demand.
    """
    money = money / money.sum()

    def crossed(left: Array, right: Array) -> Array:
        return np.swapaxes(left * money[:, None], -1, -2) @ right

    marginal = response.shares + response.by_total
    shares, own, spent = (
        (money @ part)[..., None] for part in (response.shares, response.own, marginal)
    )
    identity = np.eye(shares.shape[-2])
    moved = (
        response.fixed + identity * (own - shares) - sum(crossed(*pair) for pair in response.pairs)
    )
    moved = moved + sum((money @ factor)[..., None] * matrix for factor, matrix in response.varying)
    return (
        np.broadcast_to(shares, spent.shape),
        spent,
        moved,
        moved + crossed(marginal, response.shares),
    )


def _per_share(shares: Array) -> Array:
    """No elasticity is defined for a good that is not bought."""
    return 1 / np.where(shares.real > 0, shares, 1) * np.where(shares.real > 0, 1, np.nan)


def _stacked(response: Response, money: Array) -> Array:
    """Shares, then expenditure, Marshallian and Hicksian elasticities, (..., G, 2 + 2G)."""
    shares, *slopes = _averaged(response, money)
    unit = _per_share(shares)
    return np.concatenate([shares, *(slope * unit for slope in slopes)], axis=-1)


def elasticities(
    fit: Fit, at: Households, money: Array, shares: Array | None, exact: bool
) -> Elasticities:
    """``at`` holds m points of n households each. The results have the points as a first axis."""
    goods = fit.model.goods
    found = fit.delta(
        lambda batch: _stacked(fit.respond(batch[:, None], at, shares, exact), money),
        at.log_prices.size + len(at.log_total) * goods**2,
    )
    return Elasticities(
        found[..., 0], found[..., 1], found[..., 2 : 2 + goods], found[..., 2 + goods :]
    )


def leading(fit: Fit, at: Households) -> Uncertain:
    """Each household's expenditure and own-price elasticities, at fitted shares: (n, 2, G)."""

    def both(batch: Array) -> Array:
        found = fit.respond(batch, at)
        own = found.own - sum(left * right for left, right in found.pairs)
        for factor, matrix in [*found.varying, *[(1, found.fixed)] * (found.fixed.ndim > 0)]:
            own = own + factor * np.diagonal(matrix, axis1=-2, axis2=-1)[..., None, :]
        unit = _per_share(found.shares)
        return np.stack([1 + found.by_total * unit, own * unit - 1], axis=-2)

    return fit.delta(both, at.log_prices.size)


def slutsky_eigenvalues(
    fit: Fit, at: Households, money: Array, shares: Array | None, exact: bool
) -> Uncertain:
    """Of the symmetric part of share times Hicksian elasticity, from the highest down."""

    def matrix(batch: Array) -> Array:
        substitution = _averaged(fit.respond(batch, at, shares, exact), money)[3]
        return (substitution + np.swapaxes(substitution, -1, -2)) / 2

    turn = np.linalg.eigh(matrix(fit.estimate.parameters))[1][:, ::-1]
    return fit.delta(lambda batch: (turn * (matrix(batch) @ turn)).sum(-2), at.log_prices.size)


def is_regular(fit: Fit, at: Households) -> Mask:
    """For each household: no fitted share is below zero, and no Slutsky eigenvalue above."""
    response = fit.respond(fit.estimate.parameters, at[:, None])
    shares, *_, substitution = _averaged(response, np.ones(1))
    # Only relative prices count, so that a system that is not homogeneous is judged alike.
    relative = adding_up(fit.model.goods)
    roots = np.linalg.eigvalsh(
        relative.T @ np.nan_to_num(substitution + substitution.mT) @ relative
    )
    return (shares[..., 0] >= 0).all(axis=1) & (roots[:, -1] < 1e-9)


def margins(fit: Fit, model: Censored, at: Households, money: Array) -> Uncertain:
    """Of whether households buy, and of how much buyers do: (2, G, 1 + G). The first column is the
    elasticity in spending, and the others are Marshallian."""
    goods, seen = model.goods, fit.origin.moved(at)
    of_shares = np.hstack([np.ones((goods, 1)), -np.eye(goods)])

    def both(batch: Array) -> Array:
        found = model.respond(batch, seen)
        whole, entry = (
            _stacked(part, money)[..., 1 : 2 + goods]
            for part in (found, model.entry(batch, seen, found))
        )
        return np.stack([entry - of_shares, whole - entry + of_shares], axis=1)

    return fit.delta(both, at.log_prices.size + goods**2)
