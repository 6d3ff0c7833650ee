"""Elasticities at a point, or of the demand of several households together."""

from dataclasses import dataclass

import numpy as np

from estimation.demand.fit import Fit
from estimation.demand.sample import Households, Response
from estimation.numerics.arrays import Array
from estimation.numerics.inference import Uncertain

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


def stacked(response: Response, money: Array) -> Array:
    """Shares, expenditure, Marshallian and Hicksian elasticities side by side, (..., G, 2 + 2G).

    Households count by ``money``, so that these are the elasticities of their summed demand.
    """
    money = money / money.sum()

    def crossed(left: Array, right: Array) -> Array:
        return np.swapaxes(left * money[:, None], -1, -2) @ right

    marginal = response.shares + response.by_total
    shares, own, spent = (
        (money @ part)[..., None] for part in (response.shares, response.own, marginal)
    )
    identity = np.eye(shares.shape[-2])
    by_price = response.fixed + identity * own - sum(crossed(*pair) for pair in response.pairs)
    # No elasticity is defined for a good that is not bought.
    unit = 1 / np.where(shares.real > 0, shares, 1) * np.where(shares.real > 0, 1, np.nan)
    marshallian = by_price * unit - identity
    hicksian = marshallian + crossed(marginal, response.shares) * unit
    parts = [np.broadcast_to(shares, spent.shape), spent * unit, marshallian, hicksian]
    return np.concatenate(parts, axis=-1)


def elasticities(
    fit: Fit, at: Households, money: Array, shares: Array | None, exact: bool
) -> Elasticities:
    """``at`` holds m points of n households each. The results have the points as a first axis."""
    goods = fit.model.goods
    found = fit.delta(
        lambda batch: stacked(fit.model.respond(batch[:, None], at, shares, exact), money),
        at.log_prices.size + len(at.log_total) * goods**2,
    )
    return Elasticities(
        found[..., 0], found[..., 1], found[..., 2 : 2 + goods], found[..., 2 + goods :]
    )


def slutsky_eigenvalues(
    fit: Fit, at: Households, money: Array, shares: Array | None, exact: bool
) -> Uncertain:
    """Of the symmetric part of share times Hicksian elasticity, from the highest down."""

    def matrix(batch: Array) -> Array:
        found = stacked(fit.model.respond(batch, at, shares, exact), money)
        substitution = found[..., :1] * found[..., 2 + fit.model.goods :]
        return (substitution + np.swapaxes(substitution, -1, -2)) / 2

    turn = np.linalg.eigh(matrix(fit.estimate.parameters))[1][:, ::-1]
    return fit.delta(lambda batch: (turn * (matrix(batch) @ turn)).sum(-2), at.log_prices.size)
