"""What every demand system can do. Elasticities, tests, welfare and the pages use nothing else."""

from typing import Protocol

from estimation.demand.sample import Households, Response
from estimation.numerics.arrays import Array


class Model(Protocol):
    """Each method takes a batch of ``parameters`` (..., P), which may be complex."""

    @property
    def goods(self) -> int: ...

    def respond(
        self, parameters: Array, at: Households, shares: Array | None = None, exact: bool = True
    ) -> Response:
        """Shares and their derivatives. A model may evaluate them at given ``shares``."""

    def log_cost(self, parameters: Array, at: Households, log_prices: Array) -> Array:
        """What keeps each household as well off at other prices."""

    def fitted(self, parameters: Array, at: Households, shares: Array, control: Array) -> Array:
        """As in the estimating equation, which may use the observed ``shares`` in an index."""

    def coefficients(self, parameters: Array) -> dict[str, Array]:
        """By name, each with a column for each good. Those named gamma have a row for each good
        and a column for each price. ``rho`` is that of the ``control``; Ray's ``scale`` has one
        column."""
