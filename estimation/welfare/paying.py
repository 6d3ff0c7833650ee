"""Ranked households under a reform, with its revenue handed back if there is a rebate."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from estimation.inference.design import Rows
from estimation.numerics.arrays import Array
from estimation.welfare.burdens import COST, RAISED, Burdens
from estimation.welfare.ranking import Ranking
from estimation.welfare.reform import Reform
from estimation.welfare.sums import Moves, Named, Sums

# The half-width of the window in which households near a threshold are counted, as a part of it.
NEAR = 0.1


@dataclass(frozen=True)
class Paying:
    ranking: Ranking
    reform: Reform
    burdens: Burdens

    @property
    def rebated(self) -> bool:
        return self.reform.options.rebate != "none"

    @cached_property
    def rebate(self) -> float:
        """For each household or head."""
        weights = self.ranking.survey.weights
        raised = weights @ self.burdens.amounts[RAISED] if self.rebated else 0
        return float(raised / (weights @ self.ranking.heads))

    @cached_property
    def net(self) -> Array:
        return self.burdens.amounts[COST] - self.rebate * self.ranking.heads

    def sums(self, columns: Mapping[str, Array | float], moves: Moves, *classes: Rows) -> Sums:
        """With those that ``rebate_of`` needs."""
        usual = {"count": 1.0, "heads": self.ranking.heads, "raised": self.burdens.amounts[RAISED]}
        moves = {"raised": (RAISED, 1.0), **moves}
        return Sums.of(
            self.ranking, self.burdens, {**usual, **columns}, moves, classes or [slice(None)]
        )

    def rebate_of(self, sums: Named) -> Array:
        raised, heads = (sums[name].sum(axis=-1, keepdims=True) for name in ("raised", "heads"))
        return raised / heads * self.rebated
