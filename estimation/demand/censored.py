"""Shonkwiler and Yen's (1999) expected shares: Phi(k) w* + delta phi(k), for a probit's index k."""

from dataclasses import dataclass

import numpy as np

from estimation.demand.almost_ideal import AlmostIdeal
from estimation.demand.sample import Households, Response
from estimation.errors import StudyError
from estimation.numerics.arrays import Array, Mask
from estimation.numerics.columns import times, with_constant
from estimation.numerics.probit import density, probability

NO_COST = (
    "A censored system has no cost function, and so no exact cost of a price change. Fit it "
    "without censoring (`censored`)."
)


def probit_terms(at: Households, control: Array) -> Array:
    parts = [with_constant(at.traits), at.log_prices, at.log_total[..., None], control]
    return np.concatenate([part.mT for part in parts], axis=-2).mT


@dataclass(frozen=True)
class Censored:
    """The parameters are the ``latent`` model's, then the probits'. ``free`` (terms, G) marks the
    coefficients that they have: none for a good that is always bought, or a term that repeats."""

    latent: AlmostIdeal
    free: Mask

    @property
    def goods(self) -> int:
        return self.latent.goods

    def _split(self, parameters: Array) -> tuple[Array, Array]:
        size = self.latent.basis.shape[1]
        own, rest = parameters[..., :size], parameters[..., size:]
        probits = np.zeros((*rest.shape[:-1], *self.free.shape), dtype=rest.dtype)
        probits[..., self.free] = rest
        return own, probits

    def _delta(self, own: Array) -> Array:
        return (own @ self.latent.basis[-self.goods :].T)[..., None, :]

    def buying(self, index: Array) -> tuple[Array, Array]:
        """The chance of a purchase, and its derivative in the index."""
        censored = self.free.any(axis=0)
        return np.where(censored, probability(index), 1), density(index) * censored

    def _index(self, probits: Array, at: Households) -> tuple[Array, Array, Array]:
        """At a control of zero; and its slopes in log total (..., 1, G) and prices (..., G, G)."""
        known = probit_terms(at, at.traits[..., :0])
        last = known.shape[-1] - 1
        by_prices = probits[..., last - self.goods : last, :].mT
        index = times(known, probits[..., : last + 1, :])
        return index, probits[..., last : last + 1, :], by_prices

    def respond(
        self, parameters: Array, at: Households, shares: Array | None = None, exact: bool = True
    ) -> Response:
        """Always exact, and at fitted shares."""
        own, probits = self._split(parameters)
        latent, delta = self.latent.respond(own, at), self._delta(own)
        index, by_total, by_prices = self._index(probits, at)
        chance, slope = self.buying(index)
        by_index = slope * (latent.shares - delta * index)
        return Response(
            chance * latent.shares + delta * slope,
            chance * latent.by_total + by_index * by_total,
            np.zeros(()),
            latent.own,
            [(chance * left, right) for left, right in latent.pairs],
            [(chance, latent.fixed), (by_index, by_prices)],
        )

    def entry(self, parameters: Array, at: Households, whole: Response) -> Response:
        """The part of the ``whole`` that comes from more or fewer households buying at all."""
        index, by_total, by_prices = self._index(self._split(parameters)[1], at)
        chance, slope = self.buying(index)
        joining = whole.shares * slope / (chance + 1e-300)
        return Response(
            whole.shares, joining * by_total, whole.fixed, whole.own, [], [(joining, by_prices)]
        )

    def log_cost(self, parameters: Array, at: Households, log_prices: Array) -> Array:
        raise StudyError(NO_COST)

    def fitted(self, parameters: Array, at: Households, shares: Array, control: Array) -> Array:
        own, probits = self._split(parameters)
        chance, slope = self.buying(times(probit_terms(at, control), probits))
        delta = self._delta(own)
        return chance * self.latent.fitted(own, at, shares, control) + delta * slope

    def coefficients(self, parameters: Array) -> dict[str, Array]:
        own, probits = self._split(parameters)
        return self.latent.coefficients(own) | {"probit": probits}
